using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;
using EctTrace.Reporting;
using ZstdSharp;
using ZstdSharp.Unsafe;

namespace EctTrace.History.Records;

/// <summary>A transfer as it is stored.</summary>
/// <param name="Facts">JSON, compressed.</param>
/// <param name="Messages">The messages one after another, compressed.</param>
internal sealed record Record(byte[] Facts, byte[] Messages);

/// <summary>
/// Turns a transfer into the record that docs/history-format.md describes, without its credentials. It is for one
/// thread.
/// </summary>
internal sealed class RecordWriter : IDisposable
{
    private readonly ArrayBufferWriter<byte> _facts = new();
    private readonly ArrayBufferWriter<byte> _messages = new();
    private readonly Compressor _compressor = new(level: 1);
    private readonly List<int> _sources = [];
    private readonly List<Endpoint> _endpoints = [];
    private readonly Utf8JsonWriter _json;

    public RecordWriter()
    {
        // No page or terminal gets this JSON, so it escapes only what JSON itself needs.
        _json = new Utf8JsonWriter(
            _facts,
            new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping, SkipValidation = true });
        _compressor.SetParameter(ZSTD_cParameter.ZSTD_c_checksumFlag, 1);
    }

    /// <summary>The run's numbers for the last record's sources, in the order in which the record numbers them.</summary>
    public IReadOnlyList<int> Sources => _sources;

    /// <summary>The endpoints of the last record's messages.</summary>
    public IReadOnlyList<Endpoint> Endpoints => _endpoints;

    public Record Write(JudgedTransfer judged)
    {
        _facts.ResetWrittenCount();
        _messages.ResetWrittenCount();
        _sources.Clear();
        _endpoints.Clear();
        _json.Reset();
        _sources.AddRange(judged.Transfer.Ladder.Messages.Select(message => message.Envelope.Frame.Source).Distinct().Order());

        _json.WriteStartObject();
        WriteTransfer(judged.Transfer);
        Choice("profile"u8, judged.Profile);
        Choice("verdict"u8, judged.Verdict);
        WireText("circumstances"u8, judged.Circumstances);
        List("hints"u8, judged.Hints, WriteHint);
        List("products"u8, [.. ProductsOf(judged)], WriteProduct);
        List("results"u8, judged.Results, WriteResult);
        WriteLadder(judged.Transfer);
        _json.WriteEndObject();
        _json.Flush();
        return new Record(_compressor.Wrap(_facts.WrittenSpan).ToArray(), _compressor.Wrap(_messages.WrittenSpan).ToArray());
    }

    public void Dispose()
    {
        _json.Dispose();
        _compressor.Dispose();
    }

    /// <summary>The product in each role, and that of each server which differs from it.</summary>
    private static IEnumerable<(Role Role, string? Node, string? Name)> ProductsOf(JudgedTransfer judged)
    {
        Transfer transfer = judged.Transfer;
        foreach (Role role in Enum.GetValues<Role>())
        {
            string? name = transfer.ImplementationOf(role);
            if (name is not null)
                yield return (role, null, name);
            IEnumerable<string?> nodes = judged.Results.Where(result => result.Iut == role).Select(result => result.Node)
                .Concat(transfer.Ladder.Participants.Where(column => column.Role == role).Select(column => column.Name))
                .Append(transfer.Cause?.Party == role ? transfer.Cause.Node : null);
            foreach (string node in nodes.OfType<string>().Distinct())
            {
                if (transfer.ImplementationOf(role, node) is var own && own != name)
                    yield return (role, node, own);
            }
        }
    }

    private static int IndexIn<T>(List<T> list, T item)
    {
        if (list.IndexOf(item) is >= 0 and var index)
            return index;
        list.Add(item);
        return list.Count - 1;
    }

    private void WriteTransfer(Transfer transfer)
    {
        _json.WriteString("id"u8, transfer.Id);
        Choice("protocol"u8, transfer.Protocol);
        _json.WriteNumber("start"u8, transfer.Start);
        _json.WriteNumber("finish"u8, transfer.Finish);
        _json.WriteNumber("observedUntil"u8, transfer.ObservedUntil);
        Choice("kind"u8, transfer.Kind);
        Choice("outcome"u8, transfer.Outcome);
        Choice("outcomeFrom"u8, transfer.OutcomeFrom);
        WireText("transferor"u8, transfer.Parties.Transferor);
        WireText("transferee"u8, transfer.Parties.Transferee);
        WireText("target"u8, transfer.Parties.Target);
        Object("cause"u8, transfer.Cause, WriteCause);
        List("troubles"u8, transfer.Troubles, WriteTrouble);
        List("dialogs"u8, transfer.Dialogs, WriteDialog);
        List("losses"u8, transfer.Losses, WriteLoss);
    }

    private void WriteCause(Cause cause)
    {
        _json.WriteString("code"u8, cause.Code);
        if (cause.Status is { } status)
            _json.WriteNumber("status"u8, status);
        Choice("party"u8, cause.Party);
        WireText("node"u8, cause.Node);
        WireText("summary"u8, cause.Summary);
        WireText("reason"u8, cause.Reason);
        Frames(cause.Frames);
    }

    private void WriteTrouble(Trouble trouble)
    {
        _json.WriteString("code"u8, trouble.Code);
        Choice("party"u8, trouble.Party);
        WireText("summary"u8, trouble.Summary);
        Frames(trouble.Frames);
    }

    private void WriteHint(Hint hint)
    {
        _json.WriteString("id"u8, hint.Id);
        _json.WriteString("explains"u8, hint.Explains);
        WireText("text"u8, hint.Text);
        Frames(hint.Frames);
    }

    private void WriteDialog(DialogLink dialog)
    {
        _json.WriteString("callId"u8, dialog.CallId);
        _json.WriteString("purpose"u8, dialog.Purpose);
        _json.WriteString("linkedBy"u8, dialog.LinkedBy);
    }

    private void WriteLoss(Loss loss)
    {
        Choice("kind"u8, loss.Kind);
        _json.WriteNumber("from"u8, loss.From);
        _json.WriteNumber("until"u8, loss.Until);
        if (loss.Path is not var (first, second))
            return;
        _json.WriteString("host"u8, first.ToString());
        _json.WriteString("peer"u8, second.ToString());
    }

    private void WriteProduct((Role Role, string? Node, string? Name) product)
    {
        Choice("role"u8, product.Role);
        WireText("node"u8, product.Node);
        WireText("name"u8, product.Name);
    }

    private void WriteResult(Result result)
    {
        _json.WriteString("tp"u8, result.Purpose.Id);
        _json.WriteString("title"u8, result.Purpose.Title);
        _json.WriteString("clause"u8, result.Purpose.Clause);
        Choice("iut"u8, result.Iut);
        WireText("node"u8, result.Node);
        Choice("verdict"u8, result.Verdict);
        Choice("byTheLetter"u8, result.ByTheLetter);
        List("findings"u8, result.Findings, WriteFinding);
        List("steps"u8, result.Steps, WriteStep);
    }

    private void WriteFinding(Finding finding)
    {
        Choice("severity"u8, finding.Severity);
        Choice("effect"u8, finding.Effect);
        _json.WriteString("clause"u8, finding.Clause);
        WireText("expected"u8, finding.Expected);
        WireText("observed"u8, finding.Observed);
        WireText("header"u8, finding.Header);
        WireText("waived"u8, finding.Waived);
        Flag("common"u8, finding.IsCommon);
        Frames(finding.Frames);
        Object("missing"u8, finding.Missing, WriteMissing);
        Object("spot"u8, finding.Spot, WriteSpot);
    }

    private void WriteMissing(MissingMessage missing)
    {
        Choice("from"u8, missing.From);
        Choice("to"u8, missing.To);
        _json.WriteString("label"u8, missing.Label);
        _json.WriteNumber("due"u8, missing.Due);
    }

    private void WriteSpot(Spot spot)
    {
        WireText("line"u8, spot.Line);
        _json.WriteNumber("index"u8, spot.Index);
        WireText("problem"u8, spot.Problem);
    }

    private void WriteStep(StepTrace step)
    {
        _json.WriteString("text"u8, step.Text);
        Choice("state"u8, step.State);
        if (step.Frame is { } frame)
            Frame(frame);
    }

    private void WriteLadder(Transfer transfer)
    {
        List("participants"u8, transfer.Ladder.Participants, column =>
        {
            Choice("role"u8, column.Role);
            WireText("name"u8, column.Name);
            _json.WriteString("address"u8, column.Address);
        });
        List("messages"u8, transfer.Ladder.Messages, message => WriteMessage(message, transfer));
        _json.WriteStartArray("endpoints"u8);
        foreach (Endpoint endpoint in _endpoints)
            _json.WriteStringValue(endpoint.ToString());
        _json.WriteEndArray();
    }

    private void WriteMessage(LadderMessage message, Transfer transfer)
    {
        Envelope envelope = message.Envelope;
        _json.WriteNumber("at"u8, envelope.Time - transfer.Start);
        Frame(envelope.Frame);
        _json.WriteNumber("length"u8, message.Text.Length);
        _json.WriteNumber("sender"u8, IndexIn(_endpoints, envelope.Source));
        _json.WriteNumber("receiver"u8, IndexIn(_endpoints, envelope.Destination));
        Choice("transport"u8, envelope.Transport);
        _json.WriteNumber("from"u8, message.From);
        _json.WriteNumber("to"u8, message.To);
        _json.WriteNumber("dialog"u8, message.Dialog);
        WireText("label"u8, message.Label);
        Flag("repeat"u8, message.IsRepeat);

        MessageText.WriteWithoutSecrets(message.Text.Span, _messages);

        // SIP's packets would bring the credentials back, and can be built again. An ISDN message's text is only a listing.
        if (transfer.Protocol != Protocol.Sip)
            List("packets"u8, message.Packets, WritePacket);
    }

    private void WritePacket(RawFrame packet)
    {
        Frame(packet.Frame);
        _json.WriteNumber("time"u8, packet.Time);
        _json.WriteNumber("interface"u8, packet.Interface);
        _json.WriteNumber("linkType"u8, packet.LinkType);
        _json.WriteNumber("originalLength"u8, packet.OriginalLength);
        _json.WriteBase64String("data"u8, packet.Data.Span);
    }

    private void Frames(IReadOnlyList<FrameRef> frames) => List("frames"u8, frames, Frame);

    private void Frame(FrameRef frame)
    {
        if (IndexIn(_sources, frame.Source) is > 0 and var source)
            _json.WriteNumber("source"u8, source);
        _json.WriteNumber("frame"u8, frame.Number);
    }

    private void WireText(ReadOnlySpan<byte> name, string? text)
    {
        if (text is not null)
            _json.WriteString(name, MessageText.BlankSecrets(text));
    }

    private void Flag(ReadOnlySpan<byte> name, bool isSet)
    {
        if (isSet)
            _json.WriteBoolean(name, true);
    }

    private void Choice<T>(ReadOnlySpan<byte> name, T value) where T : struct, Enum => _json.WriteString(name, Names.Of(value));

    private void Choice<T>(ReadOnlySpan<byte> name, T? value) where T : struct, Enum
    {
        if (value is { } known)
            Choice(name, known);
    }

    private void Object<T>(ReadOnlySpan<byte> name, T? value, Action<T> writeFields) where T : class
    {
        if (value is null)
            return;
        _json.WriteStartObject(name);
        writeFields(value);
        _json.WriteEndObject();
    }

    private void List<T>(ReadOnlySpan<byte> name, IReadOnlyList<T> items, Action<T> writeFields)
    {
        if (items.Count == 0)
            return;
        _json.WriteStartArray(name);
        for (int index = 0; index < items.Count; index++)
        {
            _json.WriteStartObject();
            writeFields(items[index]);
            _json.WriteEndObject();
        }
        _json.WriteEndArray();
    }
}
