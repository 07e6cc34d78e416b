using System.Text.Json;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Data;

/// <summary>A transfer as the JSON object that docs/report.schema.json describes.</summary>
internal sealed class TransferJson(ReportOptions options)
{
    public static readonly JsonWriterOptions Options = new() { Encoder = ReadableJsonEncoder.Instance, SkipValidation = true };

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
        if (transfer.OutcomeFrom is { } basis)
            json.WriteString("outcomeFrom"u8, Names.Of(basis));
        json.WriteString("verdict"u8, Names.Of(judged.Verdict));
        if (transfer.Cause is { } cause)
            WriteCause(json, cause, Answer.ProductOfCause(transfer), judged.HintFor(cause.Code));
        WriteTroubles(json, judged);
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
            if (result is { Verdict: Verdict.Pass, ByTheLetter: Verdict.Pass, Findings.Count: 0, Node: null }
                && result.Iut == result.Purpose.Iut)
                json.WriteRawValue(PlainPass(result), skipInputValidation: true);
            else
                WriteResult(json, result, result.Verdict == Verdict.Fail ? transfer.ImplementationOf(result.Iut, result.Node) : null);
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
            WriteResult(json, result, null);
        return _plainPasses[result.Purpose] = buffer.ToArray();
    }

    private void WriteCause(Utf8JsonWriter json, Cause cause, string? product, Hint? hint)
    {
        json.WriteStartObject("cause"u8);
        json.WriteString("code"u8, cause.Code);
        if (cause.Status is { } status)
            json.WriteNumber("status"u8, status);
        if (cause.Party is { } party)
            json.WriteString("party"u8, Names.Of(party));
        if (cause.Node is not null)
            json.WriteString("node"u8, cause.Node);
        if (product is not null)
            json.WriteString("product"u8, product);
        WriteFrames(json, "frames"u8, cause.Frames);
        json.WriteString("summary"u8, cause.Summary);
        if (cause.Reason is not null)
            json.WriteString("reason"u8, cause.Reason);
        WriteHint(json, hint);
        json.WriteEndObject();
    }

    private void WriteTroubles(Utf8JsonWriter json, JudgedTransfer judged)
    {
        json.WriteStartArray("troubles"u8);
        foreach (Trouble trouble in judged.Transfer.Troubles)
        {
            json.WriteStartObject();
            json.WriteString("code"u8, trouble.Code);
            if (trouble.Party is { } party)
                json.WriteString("party"u8, Names.Of(party));
            WriteFrames(json, "frames"u8, trouble.Frames);
            json.WriteString("summary"u8, trouble.Summary);
            WriteHint(json, judged.HintFor(trouble.Code));
            json.WriteEndObject();
        }
        json.WriteEndArray();
    }

    private void WriteHint(Utf8JsonWriter json, Hint? hint)
    {
        if (hint is null)
            return;
        json.WriteString("hint"u8, hint.Text);
        json.WriteString("hintId"u8, hint.Id);
        WriteFrames(json, "hintFrames"u8, hint.Frames);
    }

    private void WriteFrames(Utf8JsonWriter json, ReadOnlySpan<byte> name, IReadOnlyList<FrameRef> frames)
    {
        json.WriteStartArray(name);
        foreach (FrameRef frame in frames)
        {
            json.WriteStartObject();
            json.WriteNumber("source"u8, frame.Source);
            if (options.NameSources)
                json.WriteString("sourceName"u8, Wording.Source(frame.Source, options.Sources));
            json.WriteNumber("frame"u8, frame.Number);
            json.WriteEndObject();
        }
        json.WriteEndArray();
    }

    private static void WriteSpot(Utf8JsonWriter json, Spot spot)
    {
        json.WriteStartObject("spot"u8);
        if (SpotText.Of(spot) is not null)
        {
            json.WriteString("line"u8, spot.Line);
            json.WriteNumber("index"u8, spot.Index);
        }
        json.WriteString("problem"u8, spot.Problem);
        json.WriteEndObject();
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

    private void WriteResult(Utf8JsonWriter json, Result result, string? product)
    {
        json.WriteStartObject();
        json.WriteString("tp"u8, result.Purpose.Id);
        json.WriteString("iut"u8, Names.Of(result.Iut));
        if (result.Node is not null)
            json.WriteString("node"u8, result.Node);
        if (product is not null)
            json.WriteString("product"u8, product);
        json.WriteString("verdict"u8, Names.Of(result.Verdict));
        json.WriteString("byTheLetter"u8, Names.Of(result.ByTheLetter));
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
        if (finding.Effect is { } effect)
            json.WriteString("effect"u8, Names.Of(effect));
        json.WriteString("clause"u8, finding.Clause);
        WriteFrames(json, "frames"u8, finding.Frames);
        json.WriteString("expected"u8, finding.Expected);
        json.WriteString("observed"u8, finding.Observed);
        if (finding.Header is not null)
            json.WriteString("header"u8, finding.Header);
        if (finding.Waived is not null)
            json.WriteString("waived"u8, finding.Waived);
        if (finding.Spot is { } spot)
            WriteSpot(json, spot);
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
