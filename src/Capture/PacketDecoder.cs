using System.Runtime.CompilerServices;
using EctTrace.Capture.Decoding;
using EctTrace.Capture.Files;
using EctTrace.Capture.Reassembly;

namespace EctTrace.Capture;

/// <summary>
/// Turns packets into signalling messages and signs of loss, for files and live taps alike. One thread drives it.
/// Each layer's method returns the reason under which the packet is counted if it gives no message.
/// </summary>
internal sealed partial class PacketDecoder
{
    /// <summary>How often the sink is told the time.</summary>
    private const long TickInterval = 250 * CaptureTime.Millisecond;

    private readonly IMessageFramer _framer;
    private readonly bool _keepPackets;
    private readonly HepStreams _hepStreams;
    private long _now;
    private long _nextTick;
    private EvidenceNotes? _evidence;
    private long _evidenceUntil;

    /// <param name="keepPackets">Give each message a copy of the frames that carried it.</param>
    public PacketDecoder(IPayloadSink sink, IMessageFramer framer, CaptureCounters counters, bool keepPackets)
    {
        _framer = framer;
        _keepPackets = keepPackets;
        Counters = counters;
        Output = new DecoderOutput(sink, framer, counters);
        _fragments = new FragmentTable(counters, OnIncomplete);
        _connections = new ConnectionTable(Output);
        _hepStreams = Output.HepStreams;
    }

    public CaptureCounters Counters { get; }

    public DecoderOutput Output { get; }

    /// <summary>
    /// Keeps the frames of D channels even when others are not kept, since they cannot be built again from a message.
    /// </summary>
    public bool KeepsIsdnPackets { get; init; }

    /// <summary>The time before which a packet sets off no expiry and no tick.</summary>
    public long NextDue => Math.Min(Math.Min(_nextTick, _hepStreams.Due), Math.Min(_connections.Due, _fragments.Due));

    public TapCoverage? Coverage { get => Output.Coverage; set => Output.Coverage = value; }

    /// <summary>The notes of the evidence file that the next packets come from, if they do.</summary>
    public EvidenceNotes? Evidence
    {
        get => _evidence;
        set
        {
            (_evidence, Output.MuteLosses) = (value, value is not null);
            _evidenceUntil = Math.Max(_evidenceUntil, value?.ObservedUntil ?? 0);
        }
    }

    /// <summary>Whether HEP inside a packet gives its message's time. A live tap keeps its own clock instead.</summary>
    public bool UseHepTimes { get => Output.UseHepTimes; set => Output.UseHepTimes = value; }

    /// <param name="originalLength">The packet's length on the wire, of which <paramref name="data"/> may be only the start.</param>
    /// <param name="interfaceId">Tells apart the D channels of one source.</param>
    /// <returns>Whether it was plain media.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Decode(FrameRef frame, long time, int linkType, ReadOnlySpan<byte> data, int originalLength, int interfaceId = 0)
    {
        long before = Begin(time, data.Length);
        bool isMedia = IsPlainMedia(linkType, data);
        if (isMedia)
            End(time, before, SkipReason.NotSignalling);
        else if (_keepPackets || originalLength > data.Length || !DecodePlainSip(frame, time, linkType, data))
            DecodeLayers(frame, time, linkType, data, originalLength, interfaceId, before);
        return isMedia;
    }

    /// <summary>Stands for decoding a run of plain media that is not the first packet, and ends before <see cref="NextDue"/>.</summary>
    public void CountMedia(int packets, long bytes, long lastTime)
    {
        Counters.Packets += packets;
        Counters.Bytes += bytes;
        Counters.Skip(SkipReason.NotSignalling, packets);
        if (lastTime > _now)
            Counters.LastTime = _now = lastTime;
    }

    /// <summary>Takes a HEP packet from a collector's socket, at the collector's time. Its message has no frames.</summary>
    public void DecodeHep(FrameRef frame, long time, in HepPacket hep, Endpoint sender = default)
    {
        long before = Begin(time, hep.Length);
        End(time, before, Output.OnHep(new Envelope(time, frame, sender, default, Transport.Udp), hep, sentAt: 0, null));
    }

    /// <summary>A source has no more packets, so one that starts later may continue its D channels.</summary>
    public void EndSource(int source) => _lapd?.EndSource(source);

    /// <summary>The observation has reached this time, though no packet came.</summary>
    public void Advance(long time)
    {
        if (time > _now)
            Counters.LastTime = _now = time;
        Expire(_now);
        _nextTick = _now + TickInterval;
        if (Evidence is null)
            Output.End(_now, onEngineClock: false);
    }

    /// <summary>Nothing was captured between two times, so nothing that is half reassembled will be finished.</summary>
    public void Pause(long from, long until)
    {
        Flush();

        // The packet at the later time was captured, and a timer that it starts must not count as disturbed.
        Output.Report(new Loss(LossKind.NotCapturing, from, Math.Max(from, until - 1)));
    }

    /// <summary>The input has ended: gives up on what is unfinished, and tells the sink how far the observation went.</summary>
    public void Complete()
    {
        Flush();
        if (Evidence is not null)
            Output.End(_evidenceUntil, onEngineClock: true);
        else if (_now > 0)
            Output.End(_now, onEngineClock: false);
    }

    private void DecodeLayers(FrameRef frame, long time, int linkType, ReadOnlySpan<byte> data, int originalLength, int interfaceId, long messagesBefore)
    {
        var packet = new Packet { Frame = frame, Time = time, Interface = interfaceId };
        if (originalLength > data.Length)
            packet.Missing = Math.Min(originalLength - data.Length, CaptureLimits.PacketBytes);
        if (_keepPackets || KeepsIsdnPackets)
        {
            packet.IsKeptOnlyForIsdn = !_keepPackets;
            packet.Data = data;
            (packet.LinkType, packet.OriginalLength) = (linkType, originalLength);
        }
        var reason = linkType == LinkTypes.Ethernet ? Ethernet(ref packet, data) : Link(ref packet, linkType, data);
        _tunnelsCarrySignalling |= packet.Addressed > 1 && Output.Messages != messagesBefore;
        End(time, messagesBefore, reason);
    }

    private void Expire(long time)
    {
        _fragments.Expire(time);
        _connections.Expire(time);
        _hepStreams.Expire(time);
    }

    private void Flush()
    {
        _fragments.Expire(long.MaxValue);
        _connections.Flush(_now);
        _hepStreams.Expire(long.MaxValue);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Begin(long time, int bytes)
    {
        var counters = Counters;
        if (counters.Packets++ == 0)
            counters.FirstTime = time;
        counters.Bytes += bytes;
        if (time > _now)
            counters.LastTime = _now = time;

        // Losses that are overdue must be known before this packet moves the sink's clock.
        if (time >= _connections.Due || time >= _fragments.Due || time >= _hepStreams.Due)
            Expire(time);
        return Output.Messages;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void End(long time, long messagesBefore, SkipReason reason)
    {
        if (Output.Messages != messagesBefore)
            return;
        Counters.Skip(reason);
        if (time >= _nextTick)
            Tick(time);
    }

    private void Tick(long time)
    {
        _nextTick = time + TickInterval;
        Output.OnTime(time);
    }

    /// <summary>The bytes ended inside a header that comes before the addresses.</summary>
    private SkipReason ShortHeader(in Packet packet)
    {
        if (packet.Missing == 0)
            return SkipReason.MalformedPacket;
        Output.Lose(packet.MissingKind, packet.Time, null);
        return SkipReason.CutPacket;
    }

    /// <summary>The packet may be signalling between its hosts, but is not all there.</summary>
    private SkipReason Incomplete(in Packet packet)
    {
        Output.Lose(packet.Missing > 0 ? packet.MissingKind : LossKind.Malformed, packet);
        return packet.Missing > 0 ? SkipReason.CutPacket : SkipReason.MalformedPacket;
    }
}
