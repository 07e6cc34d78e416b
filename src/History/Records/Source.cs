using System.Buffers;
using System.Text;
using System.Text.Json;
using EctTrace.Reporting;
using EctTrace.Reporting.Data;

namespace EctTrace.History.Records;

/// <summary>A capture file, log, interface or collector that a stored transfer's frame numbers refer to.</summary>
/// <param name="IsLog">Its frame numbers are line numbers.</param>
internal sealed record Source(string Name, bool IsLog = false)
{
    /// <summary>The source that has this number in a run.</summary>
    public static Source At(int index, IReadOnlyList<string> sources) =>
        new(Wording.Source(index, sources), SourceNames.IsLog(sources, index));

    public static string ToJson(IEnumerable<Source> sources)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer, TransferJson.Options))
        {
            json.WriteStartArray();
            foreach (Source source in sources)
            {
                json.WriteStartObject();
                json.WriteString("name"u8, source.Name);
                if (source.IsLog)
                    json.WriteBoolean("log"u8, true);
                json.WriteEndObject();
            }
            json.WriteEndArray();
        }
        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    public static Source[] FromJson(string text) =>
        [.. JsonElement.Parse(text).EnumerateArray().Select(source => new Source(source.Text("name"), source.Flag("log")))];
}
