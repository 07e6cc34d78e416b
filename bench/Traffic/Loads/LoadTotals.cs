using System.Text.Json;

namespace EctTrace.Traffic;

/// <summary>The true totals of a load, known from how it was made.</summary>
/// <param name="Calls">Calls placed by the load, without the consultation and new calls of their transfers.</param>
/// <param name="Truths">How many transfers there are of each combination of kind, outcome and verdict.</param>
public sealed record LoadTotals(long Messages, long Calls, IReadOnlyDictionary<Truth, long> Truths)
{
    public long Packets { get; init; }

    public long Bytes { get; init; }

    public long Transfers => Truths.Values.Sum();

    public long Pass => Truths.Where(entry => entry.Key.Verdict == "pass").Sum(entry => entry.Value);

    public long Fail => Transfers - Pass;

    /// <summary>Writes JSON whose <c>summary</c> has the names of a report's, and whose <c>transfers</c> counts by <c>kind outcome verdict</c>.</summary>
    public void WriteJson(Stream stream)
    {
        using var json = new Utf8JsonWriter(stream, new JsonWriterOptions { Indented = true });
        json.WriteStartObject();
        json.WriteNumber("bytes", Bytes);
        json.WriteNumber("calls", Calls);
        json.WriteStartObject("summary");
        json.WriteNumber("packets", Packets);
        json.WriteNumber("sipMessages", Messages);
        json.WriteNumber("transfers", Transfers);
        json.WriteNumber("pass", Pass);
        json.WriteNumber("fail", Fail);
        json.WriteNumber("inconclusive", 0);
        json.WriteEndObject();
        json.WriteStartObject("transfers");
        foreach (var (name, count) in Truths.Select(entry => ($"{entry.Key.Kind} {entry.Key.Outcome} {entry.Key.Verdict}", entry.Value)).Order())
            json.WriteNumber(name, count);
        json.WriteEndObject();
        json.WriteEndObject();
    }
}
