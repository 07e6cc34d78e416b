using System.Text.Json;
using EctTrace.Capture;

namespace EctTrace.History.Records;

/// <summary>Reads a record's frames.</summary>
/// <param name="sources">For each of the record's sources, its place in the report's list.</param>
internal sealed class FrameReader(IReadOnlyList<int> sources)
{
    public FrameRef One(JsonElement owner) => new(sources[owner.Optional("source")?.GetInt32() ?? 0], owner.Long("frame"));

    public FrameRef[] All(JsonElement owner) => owner.List("frames", One);
}
