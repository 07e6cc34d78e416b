using System.Runtime.CompilerServices;
using EctTrace.Capture.Decoding;

namespace EctTrace.Capture;

// IPv4, IPv6 and UDP.
internal sealed partial class PacketDecoder
{
    private const int IPv4Header = 20;
    private const int IPv6Header = 40;
    private const int UdpHeader = 8;
    private const int IpAt = EthernetHeader, UdpAt = IpAt + IPv4Header, PayloadAt = UdpAt + UdpHeader;
    private const ushort SipPort = 5060;

    /// <summary>Each tunnel may bring a link header and an IP header.</summary>
    private const int MostHeaders = (2 * CaptureLimits.TunnelDepth) + 1;

    /// <summary>Whether a frame is RTP or RTCP in plain UDP. The layers would say the same, more slowly.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsPlainMedia(int linkType, ReadOnlySpan<byte> frame) =>
        frame.Length > PayloadAt && IsMedia(frame[PayloadAt], frame.U16(UdpAt), frame.U16(UdpAt + 2)) && IsPlainUdp(linkType, frame)
        && frame.U16(IpAt + 2) > IPv4Header + UdpHeader && frame.U16(UdpAt + 4) > UdpHeader;

    /// <summary>Whether a frame is UDP with a payload, over unfragmented IPv4 without options, and Ethernet.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsPlainUdp(int linkType, ReadOnlySpan<byte> frame) => linkType == LinkTypes.Ethernet && frame.Length > PayloadAt
        && frame.U32(IpAt - 2) >> 8 == ((uint)EtherType.IPv4 << 8 | 0x45) && (frame.U32(IpAt + 6) & 0x3FFF00FF) == (uint)IpProtocol.Udp;

    /// <summary>RTP and RTCP start with version 2, and no message or tunnel header does, ESP's SPI apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsMedia(byte first, ushort source, ushort destination) => first >> 6 == 2 && source != EspPort && destination != EspPort;

    /// <summary>Delivers a message that fills such a frame's datagram. False if it is anything else, which is left to the layers.</summary>
    private bool DecodePlainSip(FrameRef frame, long time, int linkType, ReadOnlySpan<byte> data)
    {
        if (!IsPlainUdp(linkType, data) || data.U16(IpAt + 2) != data.Length - IpAt || data.U16(UdpAt + 4) != data.Length - UdpAt || !_framer.StartsMessage(data[PayloadAt..]))
            return false;
        Endpoint source = new(Address.FromV4(data.U32(IpAt + 12)), data.U16(UdpAt)), destination = new(Address.FromV4(data.U32(IpAt + 16)), data.U16(UdpAt + 2));
        Output.OnSip(new Envelope(time, frame, source, destination, Transport.Udp), data[PayloadAt..], null);
        return true;
    }

    private SkipReason Ip(ref Packet packet, ReadOnlySpan<byte> bytes) => bytes switch
    {
        [] => ShortHeader(packet),
        [>= 0x60 and <= 0x6F, ..] => IPv6(ref packet, bytes),
        _ => IPv4(ref packet, bytes),
    };

    private SkipReason IPv4(ref Packet packet, ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < IPv4Header)
            return ShortHeader(packet);
        if (bytes[0] is < 0x45 or > 0x4F)
            return Unknown(packet, bytes, null) == SkipReason.NotSignalling ? SkipReason.MalformedPacket : SkipReason.UnknownEncapsulation;
        if (++packet.Depth > MostHeaders)
            return TooDeep(packet, bytes);

        packet.Addressed++;
        packet.Source = Address.FromV4(bytes.U32(12));
        packet.Destination = Address.FromV4(bytes.U32(16));
        int header = (bytes[0] & 0x0F) * 4;
        int length = bytes.U16(2);

        // Segmentation offload leaves the length at 0.
        if (length != 0)
            bytes = Trim(ref packet, bytes, length);
        if (bytes.Length < header)
            return Incomplete(packet);

        var protocol = (IpProtocol)bytes[9];
        int fragment = bytes.U16(6) & 0x3FFF;
        if (fragment != 0)
            return Fragment(ref packet, protocol, bytes.U16(4), (fragment & 0x1FFF) * 8, more: fragment >= 0x2000, bytes[header..]);
        return protocol == IpProtocol.Udp ? Udp(ref packet, bytes[header..]) : IpPayload(ref packet, protocol, bytes[header..]);
    }

    private SkipReason IPv6(ref Packet packet, ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < IPv6Header)
            return ShortHeader(packet);
        if (++packet.Depth > MostHeaders)
            return TooDeep(packet, bytes);

        packet.Addressed++;
        packet.Source = Address.FromBytes(bytes.Slice(8, 16));
        packet.Destination = Address.FromBytes(bytes.Slice(24, 16));
        if (bytes.U16(4) is > 0 and var length)
            bytes = Trim(ref packet, bytes, IPv6Header + length);
        return IpPayload(ref packet, (IpProtocol)bytes[6], bytes[IPv6Header..]);
    }

    /// <summary>Drops what follows a layer, or notes how much of it is missing.</summary>
    private static ReadOnlySpan<byte> Trim(scoped ref Packet packet, ReadOnlySpan<byte> bytes, int length)
    {
        packet.Missing = Math.Max(0, length - bytes.Length);
        return bytes.AtMost(length);
    }

    private SkipReason IpPayload(ref Packet packet, IpProtocol protocol, ReadOnlySpan<byte> payload)
    {
        while (protocol is IpProtocol.HopByHop or IpProtocol.Routing or IpProtocol.DestinationOptions or IpProtocol.Authentication or IpProtocol.Fragment)
        {
            if (payload.Length < 8)
                return Incomplete(packet);
            var next = (IpProtocol)payload[0];
            if (protocol == IpProtocol.Fragment && (payload.U16(2) & 0xFFF9) is not 0 and var place)
                return Fragment(ref packet, next, payload.U32(4), place & 0xFFF8, more: (place & 1) != 0, payload[8..]);
            payload = payload.After(protocol switch
            {
                IpProtocol.Fragment => 8,
                IpProtocol.Authentication => (payload[1] + 2) * 4,
                _ => (payload[1] + 1) * 8,
            });
            protocol = next;
        }

        return protocol switch
        {
            IpProtocol.Udp => Udp(ref packet, payload),
            IpProtocol.Tcp => Tcp(ref packet, payload),
            IpProtocol.Sctp => Sctp(ref packet, payload),
            IpProtocol.IPv4 or IpProtocol.IPv6 => Ip(ref packet, payload),
            IpProtocol.Gre => Gre(ref packet, payload),
            IpProtocol.Esp => Esp(ref packet, payload),
            IpProtocol.Mpls => Mpls(ref packet, payload),
            IpProtocol.EtherIp => InnerEthernet(ref packet, payload.After(2)),
            IpProtocol.Ethernet => InnerEthernet(ref packet, payload),

            // An ICMP error quotes a message that was already seen on its way out.
            IpProtocol.Icmp or IpProtocol.IcmpV6 => SkipReason.NotSignalling,
            _ => Unknown(packet, payload, null),
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SkipReason Udp(ref Packet packet, ReadOnlySpan<byte> datagram)
    {
        if (datagram.Length < UdpHeader)
            return Incomplete(packet);
        ushort source = datagram.U16(0), destination = datagram.U16(2);
        int length = datagram.U16(4);
        if (length >= UdpHeader && length != datagram.Length)
            datagram = Trim(ref packet, datagram, length);
        var payload = datagram[UdpHeader..];
        if (!payload.IsEmpty && IsMedia(payload[0], source, destination))
            return SkipReason.NotSignalling;

        var message = DecoderOutput.SkipLineEnds(payload);
        if (packet.Missing == 0 && _framer.StartsMessage(message))
        {
            Output.OnSip(packet.EnvelopeFor(source, destination, Transport.Udp), message, packet.Keep());
            return default;
        }
        return OtherUdp(ref packet, source, destination, payload);
    }

    private SkipReason OtherUdp(ref Packet packet, ushort source, ushort destination, ReadOnlySpan<byte> payload)
    {
        if (payload.StartsWith(Hep.Magic) || IsOldHep(payload))
            return HepDatagram(ref packet, source, destination, payload);
        if ((UdpTunnel(ref packet, destination, payload) ?? UdpTunnel(ref packet, source, payload)) is { } reason)
            return reason;

        var text = DecoderOutput.SkipLineEnds(payload);
        if (packet.Missing > 0 && _framer.MayStartMessage(text))
            return Incomplete(packet);
        if (text.IsEmpty)
            return SkipReason.KeepAlive;

        // SigComp (RFC 3320 7) hides even the start line.
        if (payload[0] >= 0xF8 && payload.Length > 16 && (source == SipPort || destination == SipPort))
        {
            Output.Lose(LossKind.Undecoded, packet);
            return SkipReason.UnknownEncapsulation;
        }
        if (!Bytes.IsText(text))
            return Unknown(packet, payload, DecoderOutput.PathOf(packet.Source, packet.Destination));

        // Syslog starts with "<", and quotes messages that are not lost by being quoted.
        if (text[0] == '<' || !Bytes.MentionsSip(text))
            return SkipReason.NotSignalling;
        return Incomplete(packet);
    }

    /// <summary>Four bytes of other traffic may happen to look like HEP 1 or 2, but then no text follows the header.</summary>
    private static bool IsOldHep(ReadOnlySpan<byte> payload) =>
        HepFixedHeader.Starts(payload) && HepFixedHeader.Parse(payload).Payload is { IsEmpty: false } inner && Bytes.IsText(inner);

    private SkipReason HepDatagram(ref Packet packet, ushort source, ushort destination, ReadOnlySpan<byte> payload)
    {
        packet.Addressed++;
        if (packet.Missing > 0)
        {
            _ = Hep.TryParse(payload, out var part);
            return Output.LoseHep(packet.MissingKind, packet.Time, part) ? SkipReason.CutPacket : SkipReason.NotSignalling;
        }

        SkipReason reason;
        do
        {
            reason = Output.OnHep(packet.EnvelopeFor(source, destination, Transport.Udp), payload, packet.Keep());
            payload = Hep.LengthOf(payload) is > 0 and var length ? payload.After(length) : default;
        }
        while (payload.StartsWith(Hep.Magic));
        return reason;
    }
}
