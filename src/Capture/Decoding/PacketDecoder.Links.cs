using System.Buffers.Binary;
using EctTrace.Capture.Decoding;
using EctTrace.Capture.Isdn;

namespace EctTrace.Capture;

// Link layers, and the tags and labels that lie between them and IP.
internal sealed partial class PacketDecoder
{
    private const int EthernetHeader = 14;

    private LapdDecoder? _lapd;

    private enum EtherType : ushort
    {
        LongestFrame = 1500,
        IPv4 = 0x0800,
        Erspan3 = 0x22EB,
        Bridged = 0x6558,
        Vlan = 0x8100,
        IPv6 = 0x86DD,
        Ppp = 0x880B,
        Mpls = 0x8847,
        MplsMulticast = 0x8848,
        PppoeSession = 0x8864,
        ProviderVlan = 0x88A8,
        Erspan = 0x88BE,
        PortExtender = 0x893F,
        VnTag = 0x8926,
        LegacyQinQ = 0x9100,
        LegacyQinQ2 = 0x9200,
    }

    private SkipReason Link(ref Packet packet, int linkType, ReadOnlySpan<byte> data)
    {
        switch (linkType)
        {
            case LinkTypes.LinuxCooked:
                return data.Length < 16 ? ShortHeader(packet) : Cooked(ref packet, data.U16(2), data.U16(14), data[16..]);
            case LinkTypes.LinuxCooked2:
                return data.Length < 20 ? ShortHeader(packet) : Cooked(ref packet, data.U16(8), data.U16(0), data[20..]);
            case LinkTypes.Raw or LinkTypes.RawBsd or LinkTypes.RawOpenBsd or LinkTypes.IPv4 or LinkTypes.IPv6:
                return Ip(ref packet, data);
            case LinkTypes.Null or LinkTypes.Loop:
                // The address family's value and byte order depend on the system; the IP version does not.
                return Ip(ref packet, data.After(4));
            case LinkTypes.Ppp or LinkTypes.PppHdlc:
                return Ppp(ref packet, data);
            case LinkTypes.PppOverEthernet:
                return Network(ref packet, EtherType.PppoeSession, data);
            case LinkTypes.CiscoHdlc:
                return data.Length < 4 ? ShortHeader(packet) : Network(ref packet, (EtherType)data.U16(2), data[4..]);
            case LinkTypes.LinuxLapd or LinkTypes.Lapd:
                _lapd ??= new LapdDecoder(Output);
                return DecoderOutput.ReasonFor(_lapd.Decode(
                    packet.Frame, packet.Time, packet.Interface, linkType, data, packet.Missing > 0, packet.KeepForIsdn()));
            case LinkTypes.Nflog:
                return Nflog(ref packet, data);
            case LinkTypes.ExportedPdu:
                return ExportedPdu(ref packet, data);
            case LinkTypes.Ieee80211 or LinkTypes.Radiotap or LinkTypes.Ppi:
                return WirelessLink.FindBody(linkType, data) is { } body ? Network(ref packet, EtherType.LongestFrame, body) : Unknown(packet, data, null);
            case var _ when LinkTypes.IsUnrelated(linkType):
                return SkipReason.NotSignalling;
            default:
                Counters.UnknownLinkType ??= linkType;
                Output.Lose(LossKind.Undecoded, packet.Time, HiddenIp.FindHosts(data));
                return SkipReason.UnknownLinkType;
        }
    }

    private SkipReason Ethernet(ref Packet packet, ReadOnlySpan<byte> frame)
    {
        if (frame.Length < EthernetHeader)
            return ShortHeader(packet);
        var type = (EtherType)frame.U16(12);
        return type == EtherType.IPv4 ? IPv4(ref packet, frame[EthernetHeader..]) : Network(ref packet, type, frame[EthernetHeader..]);
    }

    private SkipReason InnerEthernet(ref Packet packet, ReadOnlySpan<byte> frame) =>
        ++packet.Depth > MostHeaders ? TooDeep(packet, frame) : Ethernet(ref packet, frame);

    private SkipReason Cooked(ref Packet packet, int hardware, int protocol, ReadOnlySpan<byte> payload)
    {
        const int Netlink = 824;
        return hardware == Netlink ? SkipReason.NotSignalling : Network(ref packet, (EtherType)protocol, payload);
    }

    private SkipReason Network(ref Packet packet, EtherType type, ReadOnlySpan<byte> payload)
    {
        while (TagLength(type, payload) is > 0 and var length)
        {
            if (payload.Length < length)
                return ShortHeader(packet);
            type = (EtherType)payload.U16(length - 2);
            payload = payload[length..];
        }

        return type switch
        {
            EtherType.IPv4 => IPv4(ref packet, payload),
            EtherType.IPv6 => IPv6(ref packet, payload),
            EtherType.Mpls or EtherType.MplsMulticast => Mpls(ref packet, payload),
            EtherType.PppoeSession => Ppp(ref packet, payload.After(6)),
            EtherType.Ppp => Ppp(ref packet, payload),
            EtherType.Bridged => InnerEthernet(ref packet, payload),
            _ => Unknown(packet, payload, null),
        };
    }

    /// <summary>The length of a tag that ends in the next EtherType, or 0.</summary>
    private static int TagLength(EtherType type, ReadOnlySpan<byte> payload) => type switch
    {
        EtherType.Vlan or EtherType.ProviderVlan or EtherType.LegacyQinQ or EtherType.LegacyQinQ2 => 4,
        EtherType.VnTag => 6,
        EtherType.PortExtender => 8,
        <= EtherType.LongestFrame when payload is [0xAA, 0xAA, 3, 0, 0, 0, ..] => 8,
        _ => 0,
    };

    private SkipReason Mpls(ref Packet packet, ReadOnlySpan<byte> labels)
    {
        while (labels.Length > 4 && (labels[2] & 1) == 0)
            labels = labels[4..];
        if (labels.Length <= 4)
            return ShortHeader(packet);

        // Nothing names the payload. A pseudowire's control word starts with 0 (RFC 4385 3), but so do many MAC addresses.
        var payload = labels[4..];
        if (HiddenIp.StartsWithHeader(payload, packet.Missing))
            return Ip(ref packet, payload);
        bool controlWord = payload[0] >> 4 == 0 && (IsEthernet(payload.After(4)) || !IsEthernet(payload));
        return !IsEthernet(payload) && payload[0] >> 4 is 4 or 6 ? Ip(ref packet, payload) : InnerEthernet(ref packet, payload.After(controlWord ? 4 : 0));
    }

    private static bool IsEthernet(ReadOnlySpan<byte> frame) => frame.Length >= EthernetHeader
        && (EtherType)frame.U16(12) is EtherType.IPv4 or EtherType.IPv6 or EtherType.Vlan or EtherType.ProviderVlan or EtherType.PppoeSession or EtherType.Mpls;

    private SkipReason Ppp(ref Packet packet, ReadOnlySpan<byte> frame)
    {
        if (frame is [0xFF, 0x03, ..])
            frame = frame[2..];
        if (frame.Length < 2)
            return ShortHeader(packet);

        // An odd first byte is a compressed protocol field (RFC 1661 6.5).
        bool compressed = (frame[0] & 1) != 0;
        var payload = frame[(compressed ? 1 : 2)..];
        return (compressed ? frame[0] : frame.U16(0)) switch
        {
            0x21 or 0x57 => Ip(ref packet, payload),
            0x281 => Mpls(ref packet, payload),
            _ => Unknown(packet, payload, null),
        };
    }

    private SkipReason Nflog(ref Packet packet, ReadOnlySpan<byte> data)
    {
        const int PayloadAttribute = 9;
        for (var rest = data.After(4); rest.Length >= 4;)
        {
            // Attributes are in the capturing host's byte order, and their types are below 256.
            bool bigEndian = rest[2] == 0;
            int length = bigEndian ? rest.U16(0) : BinaryPrimitives.ReadUInt16LittleEndian(rest);
            if (length < 4)
                break;
            if (rest[bigEndian ? 3 : 2] == PayloadAttribute)
                return Ip(ref packet, rest.AtMost(length)[4..]);
            rest = rest.After(Bytes.PadTo4(length));
        }
        return ShortHeader(packet);
    }

    /// <summary>Something that is not decoded counts as a loss only when SIP shows through it, so that noise costs no verdict.</summary>
    /// <param name="hosts">Whom the loss concerns if no inner IP header can be found.</param>
    private SkipReason Unknown(in Packet packet, ReadOnlySpan<byte> payload, (Address, Address)? hosts)
    {
        if (!Bytes.MentionsSip(payload))
            return SkipReason.NotSignalling;
        Output.Lose(LossKind.Undecoded, packet.Time, HiddenIp.FindHosts(payload) ?? hosts);
        return SkipReason.UnknownEncapsulation;
    }

    private SkipReason TooDeep(in Packet packet, ReadOnlySpan<byte> payload)
    {
        Counters.HitLimit("tunnel-depth");
        if (Bytes.MentionsSip(payload))
            Output.Lose(LossKind.Undecoded, packet.Time, null);
        return SkipReason.OverLimit;
    }
}
