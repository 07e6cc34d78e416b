using System.Net;
using System.Text.Json;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;
using ZstdSharp;

namespace EctTrace.History.Records;

/// <summary>Turns records back into transfers. Nothing is judged again, so a verdict stays what it was when it was given.</summary>
/// <param name="path">The history, for messages.</param>
internal sealed class RecordReader(string path)
{
    /// <summary>Far above any real transfer. A damaged frame could otherwise ask for any amount of memory.</summary>
    private const int MostBytes = 512 << 20;

    /// <summary>Reports keep what they know of a test purpose by its object.</summary>
    private readonly Dictionary<(string Id, string Title, string Clause, Role Iut), TestPurpose> _purposes = [];

    /// <param name="sources">For each of the record's sources, its place in the report's list.</param>
    /// <exception cref="IOException">The record is damaged. Asking for its ladder may throw the same.</exception>
    public JudgedTransfer Read(string id, Record record, IReadOnlyList<int> sources) => Checked(id, () =>
    {
        JsonElement facts = JsonElement.Parse(Unpack(record.Facts));
        var frames = new FrameReader(sources);
        var transfer = new StoredTransfer(facts, frames, () => Checked(id, () => ReadLadder(facts, frames, Unpack(record.Messages))));
        Result[] results = facts.List("results", result => ReadResult(result, transfer.Protocol, frames));
        return new JudgedTransfer(transfer, facts.Choice<Profile>("profile"), facts.Choice<Verdict>("verdict"), results)
        {
            Circumstances = facts.OptionalText("circumstances"),
            Hints = facts.List("hints", hint => new Hint(hint.Text("id"), hint.Text("explains"), hint.Text("text"), frames.All(hint))),
        };
    });

    /// <exception cref="IOException">The list is damaged.</exception>
    public Source[] ReadSources(string id, string json) => Checked(id, () => Source.FromJson(json));

    private static byte[] Unpack(byte[] frame)
    {
        using var decompressor = new Decompressor();
        return decompressor.Unwrap(frame, MostBytes).ToArray();
    }

    private static Finding ReadFinding(JsonElement finding, FrameReader frames) =>
        new(finding.Choice<Severity>("severity"), finding.Text("clause"), frames.All(finding),
            finding.Text("expected"), finding.Text("observed"))
        {
            Header = finding.OptionalText("header"),
            Effect = finding.OptionalChoice<Effect>("effect"),
            Waived = finding.OptionalText("waived"),
            IsCommon = finding.Flag("common"),
            Spot = finding.Optional("spot") is { } spot ? new(spot.Text("line"), spot.Int("index"), spot.Text("problem")) : null,
            Missing = finding.Optional("missing") is { } missing
                ? new(missing.Choice<Role>("from"), missing.Choice<Role>("to"), missing.Text("label"), missing.Long("due"))
                : null,
        };

    private static StepTrace ReadStep(JsonElement step, FrameReader frames) =>
        new(step.Text("text"), step.Choice<StepState>("state"), step.Optional("frame") is null ? null : frames.One(step));

    private static Ladder ReadLadder(JsonElement facts, FrameReader frames, byte[] texts)
    {
        Endpoint[] endpoints = facts.List("endpoints", ReadEndpoint);
        long start = facts.Long("start");
        int offset = 0;
        LadderMessage[] messages = facts.List("messages", message =>
        {
            (Endpoint sender, Endpoint receiver) = (endpoints[message.Int("sender")], endpoints[message.Int("receiver")]);
            var envelope = new Envelope(
                start + message.Long("at"), frames.One(message), sender, receiver, message.Choice<Transport>("transport"));
            ReadOnlyMemory<byte> text = texts.AsMemory(offset, message.Int("length"));
            offset += text.Length;
            RawFrame[] packets = message.List("packets", packet => ReadPacket(packet, frames));
            return new LadderMessage(
                envelope, message.Int("from"), message.Int("to"), message.Int("dialog"), message.Text("label"),
                text, message.Flag("repeat"), packets);
        });
        return new(
            facts.List("participants", column => new Participant(
                column.Choice<Role>("role"), column.Text("name"), column.Text("address"))),
            messages);
    }

    private static Endpoint ReadEndpoint(JsonElement text)
    {
        var endpoint = IPEndPoint.Parse(text.GetString() ?? "");
        return new(Address.FromIPAddress(endpoint.Address), (ushort)endpoint.Port);
    }

    private static RawFrame ReadPacket(JsonElement packet, FrameReader frames) =>
        new(frames.One(packet), packet.Long("time"), packet.Int("linkType"), packet.Int("originalLength"),
            packet.GetProperty("data").GetBytesFromBase64())
        {
            Interface = packet.Int("interface"),
        };

    private Result ReadResult(JsonElement result, Protocol protocol, FrameReader frames)
    {
        (string Id, string Title, string Clause, Role Iut) key =
            (result.Text("tp"), result.Text("title"), result.Text("clause"), result.Choice<Role>("iut"));
        if (!_purposes.TryGetValue(key, out TestPurpose? purpose))
            _purposes[key] = purpose = new TestPurpose
            {
                Id = key.Id,
                Title = key.Title,
                Clause = key.Clause,
                Iut = key.Iut,
                Protocol = protocol,
            };
        Finding[] findings = result.List("findings", finding => ReadFinding(finding, frames));
        StepTrace[] steps = result.List("steps", step => ReadStep(step, frames));
        return new Result(purpose, key.Iut, result.OptionalText("node"), result.Choice<Verdict>("verdict"), findings, steps)
        {
            ByTheLetter = result.Choice<Verdict>("byTheLetter"),
        };
    }

    private T Checked<T>(string id, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is ZstdException or JsonException or FormatException or KeyNotFoundException
            or InvalidOperationException or ArgumentException or IndexOutOfRangeException)
        {
            throw new IOException($"the record of transfer {id} in '{path}' is damaged: {error.Message}", error);
        }
    }
}
