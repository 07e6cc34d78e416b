using System.Text.Json;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Data;

/// <summary>The document that docs/report.schema.json describes, with each transfer on a line of its own.</summary>
internal sealed class JsonReport : IReportWriter
{
    private readonly JsonOutput _output;
    private readonly TransferJson _transfers;
    private long _written;

    public JsonReport(Stream output, ReportOptions options)
    {
        _output = new JsonOutput(output);
        _transfers = new TransferJson(options);
        _output.Literal("{\n\"schema\":1,\n"u8);
        _output.Literal(options.Masked ? "\"masked\":true,\n\"sources\":"u8 : "\"sources\":"u8);
        WriteStrings(_output.Json, options.Sources);
        _output.Literal(",\n\"transfers\":["u8);
    }

    public void Write(JudgedTransfer judged)
    {
        _output.Literal(_written++ == 0 ? "\n"u8 : ",\n"u8);
        _transfers.Write(_output.Json, judged);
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
        json.WriteNumber("transfers"u8, summary.Transfers);
        json.WriteNumber("pass"u8, summary.Pass);
        json.WriteNumber("fail"u8, summary.Fail);
        json.WriteNumber("inconclusive"u8, summary.Inconclusive);
        json.WriteNumber("reported"u8, _written);
        WriteCounts(json, "skipped"u8, summary.Skipped);
        WriteCounts(json, "limits"u8, summary.Limits);
        json.WritePropertyName("warnings"u8);
        WriteStrings(json, summary.Warnings);
        json.WritePropertyName("advice"u8);
        WriteStrings(json, summary.Advice);
        json.WriteBoolean("interrupted"u8, summary.Interrupted);
        json.WriteEndObject();
        _output.Literal("\n}\n"u8);
        Flush();
    }

    public void Dispose() => _output.Dispose();

    private static void WriteStrings(Utf8JsonWriter json, IReadOnlyList<string> values)
    {
        json.WriteStartArray();
        foreach (string value in values)
            json.WriteStringValue(value);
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
