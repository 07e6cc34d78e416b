using System.Text.Encodings.Web;
using System.Text.Json;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Data;

/// <summary>A transfer as the JSON object that docs/report.schema.json describes.</summary>
internal sealed class TransferJson(ReportOptions options)
{
    /// <summary>Relaxed escaping leaves the plus sign of a number readable, and still escapes control characters.</summary>
    public static readonly JsonWriterOptions Options = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping, SkipValidation = true };

    private static readonly Role[] SipRoles = [Role.Transferor, Role.Transferee, Role.Target, Role.TransferorAs, Role.TransfereeAs];
    private static readonly Role[] Dss1Roles = [Role.User, Role.Network];

    /// <summary>Most results are passes with nothing to say, and those of one test purpose are all the same bytes.</summary>
    private readonly Dictionary<TestPurpose, byte[]> _plainPasses = new(ReferenceEqualityComparer.Instance);

    public void Write(Utf8JsonWriter json, JudgedTransfer judged)
    {
        Transfer transfer = judged.Transfer;
        json.WriteStartObject();
        json.WriteString("id"u8, transfer.Id);
        json.WriteString("protocol"u8, Names.Of(transfer.Protocol));
        json.WriteString("start"u8, Wording.Timestamp(transfer.Start, stackalloc char[Wording.TimestampLength + 1]));
        json.WriteNumber("durationMs"u8, (transfer.Finish - transfer.Start) / CaptureTime.Millisecond);
        json.WriteString("profile"u8, Names.Of(judged.Profile));
        json.WriteString("kind"u8, Names.Of(transfer.Kind));
        json.WriteString("outcome"u8, Names.Of(transfer.Outcome));
        json.WriteString("verdict"u8, Names.Of(judged.Verdict));
        if (judged.Circumstances is not null)
            json.WriteString("circumstances"u8, judged.Circumstances);
        if (options.FileOf(judged) is { } file)
            json.WriteString("file"u8, file);
        WriteParties(json, transfer);
        WriteDialogs(json, transfer.Dialogs);
        json.WriteStartArray("results"u8);
        for (int index = 0; index < judged.Results.Count; index++)
        {
            Result result = judged.Results[index];
            if (result is { Verdict: Verdict.Pass, Findings.Count: 0, Node: null } && result.Iut == result.Purpose.Iut)
                json.WriteRawValue(PlainPass(result), skipInputValidation: true);
            else
                WriteResult(json, result);
        }
        json.WriteEndArray();
        json.WriteEndObject();
    }

    private byte[] PlainPass(Result result)
    {
        if (_plainPasses.TryGetValue(result.Purpose, out byte[]? bytes))
            return bytes;
        var buffer = new MemoryStream();
        using (var json = new Utf8JsonWriter(buffer, Options))
            WriteResult(json, result);
        return _plainPasses[result.Purpose] = buffer.ToArray();
    }

    private static void WriteParties(Utf8JsonWriter json, Transfer transfer)
    {
        Parties parties = transfer.Parties;
        json.WriteStartObject("parties"u8);
        json.WriteString("transferor"u8, parties.Transferor);
        json.WriteString("transferee"u8, parties.Transferee);
        json.WriteString("target"u8, parties.Target);
        json.WriteEndObject();
        json.WriteStartObject("implementations"u8);
        foreach (Role role in transfer.Protocol == Protocol.Sip ? SipRoles : Dss1Roles)
        {
            if (transfer.ImplementationOf(role) is { } name)
                json.WriteString(Names.Of(role), name);
        }
        json.WriteEndObject();
    }

    private static void WriteDialogs(Utf8JsonWriter json, IReadOnlyList<DialogLink> dialogs)
    {
        json.WriteStartArray("dialogs"u8);
        foreach (DialogLink dialog in dialogs)
        {
            json.WriteStartObject();
            json.WriteString("callId"u8, dialog.CallId);
            json.WriteString("purpose"u8, dialog.Purpose);
            json.WriteString("linkedBy"u8, dialog.LinkedBy);
            json.WriteEndObject();
        }
        json.WriteEndArray();
    }

    private void WriteResult(Utf8JsonWriter json, Result result)
    {
        json.WriteStartObject();
        json.WriteString("tp"u8, result.Purpose.Id);
        json.WriteString("iut"u8, Names.Of(result.Iut));
        if (result.Node is not null)
            json.WriteString("node"u8, result.Node);
        json.WriteString("verdict"u8, Names.Of(result.Verdict));
        json.WriteStartArray("findings"u8);
        for (int index = 0; index < result.Findings.Count; index++)
            WriteFinding(json, result.Findings[index]);
        json.WriteEndArray();
        json.WriteEndObject();
    }

    private void WriteFinding(Utf8JsonWriter json, Finding finding)
    {
        json.WriteStartObject();
        json.WriteString("severity"u8, Names.Of(finding.Severity));
        json.WriteString("clause"u8, finding.Clause);
        json.WriteStartArray("frames"u8);
        foreach (FrameRef frame in finding.Frames)
        {
            json.WriteStartObject();
            json.WriteNumber("source"u8, frame.Source);
            if (options.NameSources)
                json.WriteString("sourceName"u8, Wording.Source(frame.Source, options.Sources));
            json.WriteNumber("frame"u8, frame.Number);
            json.WriteEndObject();
        }
        json.WriteEndArray();
        json.WriteString("expected"u8, finding.Expected);
        json.WriteString("observed"u8, finding.Observed);
        if (finding.Header is not null)
            json.WriteString("header"u8, finding.Header);
        if (finding.Missing is { } missing)
        {
            json.WriteStartObject("missing"u8);
            json.WriteString("from"u8, Names.Of(missing.From));
            json.WriteString("to"u8, Names.Of(missing.To));
            json.WriteString("message"u8, missing.Label);
            json.WriteString("due"u8, Wording.Timestamp(missing.Due));
            json.WriteEndObject();
        }
        json.WriteEndObject();
    }
}
