using EctTrace.Capture.Files;
using EctTrace.Capture.Isdn;

namespace EctTrace.Capture.Decoding;

/// <summary>The one way from the decoders and reassemblers to the sink. Times come in on the packets' clock.</summary>
internal sealed class DecoderOutput(IPayloadSink sink, IMessageFramer framer, CaptureCounters counters) : IPayloadSink
{
    /// <summary>A loss that repeats with every packet is reported once for this long.</summary>
    private const long LossSpan = CaptureTime.Second;

    private readonly HepClock _hepClock = new();
    private Loss[]? _recentLosses;

    public IMessageFramer Framer => framer;

    public CaptureCounters Counters => counters;

    /// <summary>Messages delivered so far.</summary>
    public long Messages { get; private set; }

    /// <summary>An evidence file states its losses, so the holes that cutting it out has left are none.</summary>
    public bool MuteLosses { get; set; }

    public bool UseHepTimes { get; set; } = true;

    /// <summary>What was added to the times of the present input, and so must be added to those inside its HEP packets.</summary>
    public long ClockOffset { get; set; }

    public TapCoverage? Coverage { get; set; }

    public HepStreams HepStreams => field ??= new HepStreams(this);

    public static (Address, Address) PathOf(Address a, Address b) => (a.High != b.High ? a.High < b.High : a.Low <= b.Low) ? (a, b) : (b, a);

    public static SkipReason ReasonFor(DChannelFrame frame) => frame switch
    {
        DChannelFrame.LinkControl => SkipReason.TransportControl,
        DChannelFrame.Retransmission => SkipReason.Duplicate,
        DChannelFrame.Cut => SkipReason.CutPacket,
        DChannelFrame.Malformed => SkipReason.MalformedPacket,
        DChannelFrame.Segment => SkipReason.MessagePart,
        _ => SkipReason.NotSignalling,
    };

    /// <summary>Skips the line ends that may come before a start line (RFC 3261 7.5).</summary>
    public static ReadOnlySpan<byte> SkipLineEnds(ReadOnlySpan<byte> payload) =>
        payload is [> (byte)'\r', ..] ? payload : payload.TrimStart("\r\n"u8);

    public void OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        if (_hepClock.Skew == 0)
            Deliver(envelope, message, packets);
        else
            Deliver(envelope with { Time = _hepClock.ToEngine(envelope.Time) }, message, packets);
    }

    public void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        // An empty message only shows that the link is alive.
        if (!message.IsEmpty)
            Messages++;
        Coverage?.See(envelope);
        sink.OnDss1(envelope with { Time = _hepClock.ToEngine(envelope.Time) }, channel, message, packets);
    }

    public void OnLoss(in Loss loss) => Report(loss);

    /// <summary>Before the first message nothing waits for a timer, and HEP may yet set the clock.</summary>
    public void OnTime(long time)
    {
        Coverage?.Clocks?.Confirm(_hepClock.ToEngine(time));
        if (Messages > 0)
            sink.OnTime(_hepClock.ToEngine(time));
    }

    /// <summary>Delivers a payload that its transport has delimited, if it is SIP.</summary>
    /// <returns>The reason to count if it was not.</returns>
    public SkipReason OnDatagram(in Envelope envelope, ReadOnlySpan<byte> payload, RawFrame[]? packets)
    {
        var message = SkipLineEnds(payload);
        if (message.IsEmpty)
            return SkipReason.KeepAlive;
        if (framer.StartsMessage(message))
        {
            OnSip(envelope, message, packets);
        }
        else if (Bytes.MentionsSip(message))
        {
            Lose(LossKind.Malformed, envelope);
            return SkipReason.MalformedPacket;
        }
        return SkipReason.NotSignalling;
    }

    /// <summary>Delivers the SIP messages in a whole HEP packet.</summary>
    /// <returns>The reason to count if there was none.</returns>
    public SkipReason OnHep(in Envelope outer, ReadOnlySpan<byte> bytes, RawFrame[]? packets)
    {
        if (!Hep.TryParse(bytes, out var hep))
            return LoseHep(LossKind.Malformed, outer.Time, hep) ? SkipReason.MalformedPacket : SkipReason.NotSignalling;
        return OnHep(outer, hep, UseHepTimes && hep.Time != 0 ? FileClock.Moved(hep.Time, ClockOffset) : 0, packets);
    }

    /// <param name="sentAt">The sender's time, or 0 to use the outer one.</param>
    public SkipReason OnHep(in Envelope outer, in HepPacket hep, long sentAt, RawFrame[]? packets)
    {
        if (!hep.IsSip)
            return SkipReason.NotSignalling;

        var payload = hep.Payload;
        if (hep.IsCompressed && !Hep.TryInflate(hep.Payload, out payload))
        {
            LoseHep(LossKind.Malformed, outer.Time, hep);
            return SkipReason.MalformedPacket;
        }

        var sender = (outer.Source.Address, hep.AgentId);
        long time = _hepClock.TimeOf(sentAt, outer.Time, sender, first: Messages == 0);
        var envelope = new Envelope(time, outer.Frame, hep.Source, hep.Destination, hep.Transport);
        return HepStreams.Push(envelope, sender, outer.Time, payload, packets);
    }

    /// <summary>Notes a packet of TLS that cannot be read, and gives the reason to count.</summary>
    public SkipReason OnHiddenTls(in Envelope envelope)
    {
        Lose(LossKind.Encrypted, envelope);
        if (TlsPorts.IsOtherService(envelope))
            counters.TlsOfOtherServices++;
        return SkipReason.Tls;
    }

    /// <summary>Reports a HEP packet that could be read only in part, unless that part shows that it was not SIP.</summary>
    public bool LoseHep(LossKind kind, long time, in HepPacket part)
    {
        if (part.ProtocolType != 0 && !part.IsSip)
            return false;
        bool hostsKnown = part.Source.Address != default && part.Destination.Address != default;
        Lose(kind, time, hostsKnown ? PathOf(part.Source.Address, part.Destination.Address) : null);
        return true;
    }

    public void Lose(LossKind kind, in Envelope envelope) => Lose(kind, envelope.Time, PathOf(envelope.Source.Address, envelope.Destination.Address));

    public void Lose(LossKind kind, in Packet packet) => Lose(kind, packet.Time, PathOf(packet.Source, packet.Destination));

    /// <summary>Reports one lost packet. The first of a series is reported as it is, and the later ones a span at a time.</summary>
    public void Lose(LossKind kind, long time, (Address A, Address B)? path)
    {
        // The hash is fixed so that every run reports the same losses; a collision costs only one more report.
        ulong hash = path is var (a, b) ? (a.High + (a.Low * 31) + (b.High * 961) + (b.Low * 29791)) : 0;
        _recentLosses ??= new Loss[1 << 12];
        ref var recent = ref _recentLosses[((hash + (ulong)kind) * 0x9E3779B97F4A7C15) >> 52];
        bool same = recent.Kind == kind && recent.Path == path && recent.Until > 0 && time >= recent.From;
        if (same && time <= recent.Until)
            return;
        recent = new Loss(kind, time, same && time - recent.Until < LossSpan ? time + LossSpan : time, path);
        Report(recent);
    }

    /// <summary>Time between inputs is lost whatever they are, so that alone is never muted.</summary>
    public void Report(in Loss loss)
    {
        // Frames may be a little out of time order, and then the ends of a loss are too.
        if (!MuteLosses || loss.Kind == LossKind.NotCapturing)
            sink.OnLoss(loss with { From = _hepClock.ToEngine(Math.Min(loss.From, loss.Until)), Until = _hepClock.ToEngine(Math.Max(loss.From, loss.Until)) });
    }

    /// <summary>Passes on a loss that an evidence file recorded on the engine's clock.</summary>
    public void Replay(in Loss loss) => sink.OnLoss(loss);

    /// <summary>Passes on the end of the observation, which an evidence file records on the engine's clock.</summary>
    public void End(long time, bool onEngineClock) => sink.OnTime(onEngineClock ? time : _hepClock.ToEngine(time));

    /// <summary>Passes on a message whose time is on the engine's clock.</summary>
    public void Deliver(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        Messages++;
        Coverage?.See(envelope);
        sink.OnSip(envelope, message, packets);
    }
}
