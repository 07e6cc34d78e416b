using System.Text.Json;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Data;

/// <summary>The document that docs/report.schema.json describes, with each transfer on a line of its own.</summary>
internal sealed class JsonReport : IReportWriter
{
    private const int MostRanked = 100;

    private readonly CauseRanking _causes = new();
    private readonly JsonOutput _output;
    private readonly TransferJson _transfers;
    private long _written;

    public JsonReport(Stream output, ReportOptions options)
    {
        _output = new JsonOutput(output);
        _transfers = new TransferJson(options);
        _output.Literal("{\n\"schema\":1,\n"u8);
        _output.Literal(options.Masked ? "\"masked\":true,\n\"sources\":"u8 : "\"sources\":"u8);
        _output.Json.WriteStrings(options.Sources);
        _output.Literal(",\n\"setup\":"u8);
        SetupJson.Write(_output.Json, options);
        _output.Literal(",\n\"transfers\":["u8);
    }

    public void Write(JudgedTransfer judged)
    {
        _output.Literal(_written++ == 0 ? "\n"u8 : ",\n"u8);
        _transfers.Write(_output.Json, judged);
        _causes.Add(judged);
    }

    public void Flush() => _output.Flush();

    public void Complete(Summary summary)
    {
        _output.Literal("\n],\n\"summary\":"u8);
        Utf8JsonWriter json = _output.Json;
        json.WriteStartObject();
        json.WriteNumber("packets"u8, summary.Packets);
        json.WriteNumber("bytes"u8, summary.Bytes);
        json.WriteString("first"u8, summary.FirstTime is { } first ? Wording.Timestamp(first) : null);
        json.WriteString("last"u8, summary.LastTime is { } last ? Wording.Timestamp(last) : null);
        json.WriteNumber("sipMessages"u8, summary.SipMessages);
        json.WriteNumber("dss1Messages"u8, summary.Dss1Messages);
        json.WriteNumber("calls"u8, summary.Calls);
        json.WriteNumber("otherRefers"u8, summary.OtherRefers);
        json.WriteNumber("otherReplaces"u8, summary.OtherReplaces);
        json.WriteNumber("transfers"u8, summary.Transfers);
        json.WriteNumber("pass"u8, summary.Pass);
        json.WriteNumber("fail"u8, summary.Fail);
        json.WriteNumber("inconclusive"u8, summary.Inconclusive);
        WriteCounts(
            json, "outcomes"u8,
            OutcomeCounts.InOrder.ToDictionary(Names.Of, outcome => summary.Outcomes.GetValueOrDefault(outcome)));
        json.WriteNumber("reported"u8, _written);
        WriteRanking(json, "causes"u8, _causes.Causes, "hints"u8);
        WriteRanking(json, "causesByTarget"u8, _causes.Targets, "causes"u8);
        WriteRanking(json, "causesByProduct"u8, _causes.Products, "causes"u8);
        WriteRanking(json, "troubles"u8, _causes.Troubles, "hints"u8);
        WriteCounts(json, "skipped"u8, summary.Skipped);
        WriteCounts(json, "limits"u8, summary.Limits);
        json.WritePropertyName("warnings"u8);
        json.WriteStrings(summary.Warnings);
        json.WritePropertyName("advice"u8);
        json.WriteStrings(summary.Advice);
        json.WriteBoolean("interrupted"u8, summary.Interrupted);
        json.WriteEndObject();
        _output.Literal("\n}\n"u8);
        Flush();
    }

    public void Dispose() => _output.Dispose();

    private static void WriteRanking(Utf8JsonWriter json, ReadOnlySpan<byte> name, Ranking ranking, ReadOnlySpan<byte> details)
    {
        json.WriteStartArray(name);
        foreach (Ranking.Entry entry in ranking.Entries.Take(MostRanked))
        {
            json.WriteStartObject();
            json.WriteString("name"u8, entry.Name);
            json.WriteNumber("transfers"u8, entry.Transfers);
            WriteCounts(json, details, entry.Details);
            json.WriteEndObject();
        }
        json.WriteEndArray();
    }

    private static void WriteCounts(Utf8JsonWriter json, ReadOnlySpan<byte> name, IReadOnlyDictionary<string, long> counts)
    {
        json.WriteStartObject(name);
        foreach ((string reason, long count) in counts)
            json.WriteNumber(reason, count);
        json.WriteEndObject();
    }
}
