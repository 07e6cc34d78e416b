using EctTrace.Capture.Decoding;
using EctTrace.Capture.Isdn;

namespace EctTrace.Capture.Reassembly;

/// <summary>
/// Takes the chunks of an SCTP association (RFC 9260). SCTP keeps message boundaries, so a user message
/// is delivered as soon as it is whole and never waits behind a hole.
/// </summary>
internal sealed class SctpAssociation : Connection
{
    public const int HeaderLength = 12;

    private const uint SipProtocolId = 0;

    private readonly SctpFlow[] _flows;
    private bool _carriesIua;
    private bool _carriesOther;

    public SctpAssociation(ConnectionTable table, in ConnectionKey key)
        : base(table, key) => _flows = [new SctpFlow(this), new SctpFlow(this)];

    private enum Chunk : byte
    {
        Data = 0,
        Init = 1,
        InitAck = 2,
        Sack = 3,
        Heartbeat = 4,
        HeartbeatAck = 5,
        InterleavedData = 64,
    }

    public override long HeldBytes => _flows[0].HeldBytes + _flows[1].HeldBytes;

    protected override long OwnDue => Math.Min(_flows[0].Due, _flows[1].Due);

    protected override bool SeemsSignalling => SawStartLine || (OnSipPort && !_carriesOther);

    private bool SawStartLine { get; set; }

    /// <param name="bytes">The packet, from its common header on.</param>
    /// <returns>The reason to count if the packet gave no message.</returns>
    public SkipReason Accept(int side, in Envelope envelope, ref Packet packet, ReadOnlySpan<byte> bytes)
    {
        LastSeen = envelope.Time;
        var reason = SkipReason.TransportControl;
        var rest = bytes[HeaderLength..];
        for (; rest.Length >= 4 && rest.U16(2) is >= 4 and var length && length <= rest.Length; rest = rest.After(Bytes.PadTo4(length)))
        {
            var chunk = rest[..length];
            switch ((Chunk)chunk[0])
            {
                case Chunk.Data when length >= 16:
                    reason = Data(_flows[side], bytes.U32(4), envelope, ref packet, chunk, 16);
                    break;
                case Chunk.InterleavedData when length >= 20:
                    reason = Data(_flows[side], bytes.U32(4), envelope, ref packet, chunk, 20);
                    break;
                case Chunk.Init or Chunk.InitAck when length >= 20:
                    _flows[side].Open(chunk.U32(16), envelope.Time);
                    break;
                case Chunk.Sack when length >= 8:
                    _flows[1 - side].Acknowledge(chunk.U32(4), envelope.Time);
                    ReportIuaHole(_flows[1 - side], envelope.Time);
                    break;
                case Chunk.Heartbeat or Chunk.HeartbeatAck when _carriesIua:
                    IuaDecoder.Heartbeat(Output, envelope, packet.KeepForIsdn());
                    break;
            }
        }
        if (rest.Length >= 4 || packet.Missing > 0)
            reason = Unreadable(envelope, packet, rest);
        Table.Watch(this, envelope.Time);
        return reason;
    }

    protected override void ExpireOwn(long now)
    {
        foreach (var flow in _flows)
        {
            if (flow.Due <= now)
                flow.Abandon(LossKind.StreamGap, now);
        }
    }

    protected override void AbandonOwn(LossKind kind, long now) => Array.ForEach(_flows, flow => flow.Abandon(kind, now));

    private SkipReason Data(SctpFlow flow, uint tag, in Envelope envelope, ref Packet packet, ReadOnlySpan<byte> chunk, int header)
    {
        if (!flow.Receive(tag, chunk.U32(4), envelope.Time, out long number))
            return SkipReason.Duplicate;
        ReportIuaHole(flow, envelope.Time);

        bool first = (chunk[1] & 0x02) != 0, last = (chunk[1] & 0x01) != 0;
        uint protocol = chunk.U32(header - 4);
        var payload = chunk[header..];
        if (first && last)
            return Deliver(envelope, protocol, payload, MayMatter(envelope, protocol, payload) ? packet.KeepForIsdn() : null);

        SawStartLine |= first && MayMatter(envelope, protocol, payload);
        var part = new SctpFlow.Part(first, last, protocol, payload.ToArray(), packet.KeepForIsdn());
        return flow.Join(number, part, envelope.Time) is { } whole ? Deliver(envelope, whole.Protocol, whole.Payload, whole.Frames) : SkipReason.MessagePart;
    }

    /// <summary>Call states follow from the order of Q.931 messages, and a transfer may close at the next, so a hole counts at once.</summary>
    private void ReportIuaHole(SctpFlow flow, long now)
    {
        if (_carriesIua && flow.MissingSince is long since)
            Lose(LossKind.StreamGap, since, now);
    }

    private bool MayMatter(in Envelope envelope, uint protocol, ReadOnlySpan<byte> payload) =>
        IuaDecoder.Matches(protocol, envelope.Source.Port, envelope.Destination.Port, payload)
        || Output.Framer.MayStartMessage(DecoderOutput.SkipLineEnds(payload));

    private SkipReason Deliver(in Envelope envelope, uint protocol, ReadOnlySpan<byte> message, RawFrame[]? frames)
    {
        if (IuaDecoder.Matches(protocol, envelope.Source.Port, envelope.Destination.Port, message))
        {
            _carriesIua = true;
            MarkSignalling();
            return DecoderOutput.ReasonFor(IuaDecoder.Decode(Output, envelope, message, frames));
        }
        if (Output.Framer.StartsMessage(DecoderOutput.SkipLineEnds(message)))
            MarkSignalling();
        else if (protocol != SipProtocolId || !Bytes.IsText(message))
            _carriesOther = true;
        return _carriesOther && !IsSignalling ? SkipReason.NotSignalling : Output.OnDatagram(envelope, message, frames);
    }

    /// <summary>A chunk runs past the captured bytes.</summary>
    private SkipReason Unreadable(in Envelope envelope, in Packet packet, ReadOnlySpan<byte> chunk)
    {
        bool cut = packet.Missing > 0;
        SawStartLine |= cut && !_carriesOther && (chunk.Length <= 16 || MayMatter(envelope, chunk.U32(12), chunk[16..]));
        Lose(cut ? packet.MissingKind : LossKind.Malformed, envelope.Time, envelope.Time);
        return !cut ? SkipReason.MalformedPacket : IsSignalling || SeemsSignalling ? SkipReason.CutPacket : SkipReason.NotSignalling;
    }
}
