using System.Buffers.Binary;

namespace EctTrace.Capture.Isdn;

/// <summary>
/// Takes Q.931 messages out of LAPD frames (Q.921). Any other frame of the call control link goes to the sink
/// as an empty message, which shows that its sender is alive.
/// </summary>
internal sealed class LapdDecoder(IPayloadSink sink)
{
    public const int LinuxLapd = 177;
    public const int Lapd = 203;

    /// <summary>Past this many data links their sequence numbers are forgotten, which counts as a loss.</summary>
    public const int MostLinks = 16_384;

    private const int LinuxHeaderLength = 16;
    private const int CallControlSapi = 0;
    private const byte PollBit = 0x10;
    private const byte UnnumberedInformation = 0x03;
    private const byte Sabme = 0x6F;
    private const byte Disconnect = 0x43;

    private readonly Dictionary<(int Source, int Interface), uint> _channels = [];
    private readonly List<(int Interface, uint Channel)> _ended = [];
    private readonly Dictionary<(uint Channel, byte Tei), LapdLink> _links = [];
    private uint _channelCount;

    /// <param name="interfaceId">Tells apart the D channels of one source.</param>
    public DChannelFrame Decode(FrameRef frame, long time, int interfaceId, int linkType, ReadOnlySpan<byte> data, bool isCut, RawFrame[]? packets)
    {
        var place = new Place(frame, time, ChannelOf(frame.Source, interfaceId), packets);
        if (linkType == LinuxLapd)
            data = data[Math.Min(LinuxHeaderLength, data.Length)..];

        DChannelFrame result = data switch
        {
            [var first, var second, _, ..] when (first & 1) == 0 && (second & 1) == 1 => DecodeFrame(place, data, isCut),
            _ => isCut ? DChannelFrame.Cut : DChannelFrame.Malformed,
        };
        if (Q931Framing.LossOf(result) is LossKind kind)
            Lose(kind, time, place);
        return result;
    }

    /// <summary>A source that starts after this one has ended continues its D channels, as a rotated file does.</summary>
    public void EndSource(int source)
    {
        foreach (var (key, channel) in _channels.Where(entry => entry.Key.Source == source).ToList())
        {
            _channels.Remove(key);
            _ended.Add((key.Interface, channel));
        }
    }

    private DChannelFrame DecodeFrame(in Place place, ReadOnlySpan<byte> frame, bool isCut)
    {
        if (frame[0] >> 2 != CallControlSapi)
            return frame[0] >> 2 == 63 ? DChannelFrame.LinkControl : DChannelFrame.NotDss1;

        bool commandBit = (frame[0] & 2) != 0;
        byte tei = (byte)(frame[1] >> 1);
        byte control = frame[2];
        bool isUnnumbered = (control & 3) == 3;
        if (!isUnnumbered && frame.Length < 4)
            return isCut ? DChannelFrame.Cut : DChannelFrame.Malformed;

        LapdLink link = LinkOf(place, tei);
        DChannelFrame result = DChannelFrame.LinkControl;
        ReadOnlySpan<byte> message = [];

        // I and UI frames are always commands, so C/R alone names their sender.
        bool fromNetwork = commandBit;
        if ((control & 1) == 0)
        {
            result = Unwrap(frame, 4, isCut, out message);
            if (!link.OnInformation(fromNetwork, control >> 1, frame[3] >> 1, message, place.Time))
                result = DChannelFrame.Retransmission;
        }
        else if (!isUnnumbered)
        {
            fromNetwork = link.OnSupervisory(commandBit, (frame[3] & 1) != 0, frame[3] >> 1, place.Time);
        }
        else if ((control & ~PollBit) == UnnumberedInformation)
        {
            result = Unwrap(frame, 3, isCut, out message);
        }
        else if ((control & ~PollBit) == Sabme)
        {
            link.OnEstablish(place.Time);
        }
        else if ((control & ~PollBit) != Disconnect)
        {
            fromNetwork = !commandBit;
        }

        link.HasCarriedQ931 |= result == DChannelFrame.Message;
        if (link.TakeGap() is long since)
            Lose(LossKind.StreamGap, since, place);
        Deliver(place, tei, fromNetwork, result == DChannelFrame.Message ? message : []);
        return result;
    }

    private static DChannelFrame Unwrap(ReadOnlySpan<byte> frame, int headerLength, bool isCut, out ReadOnlySpan<byte> message)
    {
        message = frame[headerLength..];
        DChannelFrame result = Q931Framing.Classify(message);
        if (isCut)
            return result == DChannelFrame.NotDss1 && !message.IsEmpty ? result : DChannelFrame.Cut;

        // Some HDLC taps keep the frame check sequence, which reads as a broken last element.
        if (result == DChannelFrame.Malformed && message.Length > 2 && EndsInCheckSequence(frame))
        {
            message = message[..^2];
            return Q931Framing.Classify(message);
        }

        return result;
    }

    /// <summary>The CRC of Q.921 2.7.</summary>
    private static bool EndsInCheckSequence(ReadOnlySpan<byte> frame)
    {
        int crc = 0xFFFF;
        foreach (byte octet in frame[..^2])
        {
            crc ^= octet;
            for (int bit = 0; bit < 8; bit++)
                crc = (crc >> 1) ^ ((crc & 1) * 0x8408);
        }

        return (crc ^ 0xFFFF) == BinaryPrimitives.ReadUInt16LittleEndian(frame[^2..]);
    }

    private void Deliver(in Place place, byte tei, bool fromNetwork, ReadOnlySpan<byte> message)
    {
        var user = new Endpoint(DChannelAddress.User(place.Channel), 0);
        var network = new Endpoint(DChannelAddress.Network(place.Channel), 0);
        var envelope = new Envelope(place.Time, place.Frame, fromNetwork ? network : user, fromNetwork ? user : network, Transport.Lapd);
        sink.OnDss1(envelope, new DChannel(place.Channel, tei, fromNetwork ? DChannelSender.Network : DChannelSender.User), message, place.Packets);
    }

    private void Lose(LossKind kind, long since, in Place place) =>
        sink.OnLoss(new Loss(kind, since, place.Time, (DChannelAddress.User(place.Channel), DChannelAddress.Network(place.Channel))));

    private uint ChannelOf(int source, int interfaceId)
    {
        if (_channels.TryGetValue((source, interfaceId), out uint channel))
            return channel;

        int predecessor = _ended.FindLastIndex(ended => ended.Interface == interfaceId);
        channel = predecessor < 0 ? _channelCount++ : _ended[predecessor].Channel;
        if (predecessor >= 0)
            _ended.RemoveAt(predecessor);
        return _channels[(source, interfaceId)] = channel;
    }

    private LapdLink LinkOf(in Place place, byte tei)
    {
        if (_links.TryGetValue((place.Channel, tei), out LapdLink? link))
            return link;
        if (_links.Count >= MostLinks)
        {
            _links.Clear();
            sink.OnLoss(new Loss(LossKind.Evicted, place.Time, place.Time));
        }

        return _links[(place.Channel, tei)] = new LapdLink();
    }

    private readonly record struct Place(FrameRef Frame, long Time, uint Channel, RawFrame[]? Packets);
}
