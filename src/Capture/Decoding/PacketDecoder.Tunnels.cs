using EctTrace.Capture.Decoding;

namespace EctTrace.Capture;

// Tunnels over IP and over UDP.
internal sealed partial class PacketDecoder
{
    private const ushort AudioCodesPort = 925;
    private const ushort L2tpPort = 1701;
    private const ushort GtpUserPort = 2152;
    private const ushort EspPort = 4500;
    private const ushort GrePort = 4754;
    private const ushort VxlanPort = 4789;
    private const ushort VxlanGpePort = 4790;
    private const ushort GenevePort = 6081;
    private const ushort MplsPort = 6635;
    private const ushort LinuxVxlanPort = 8472;
    private const ushort SctpPort = 9899;
    private const ushort TzspPort = 37008;

    /// <summary>Null when the port and the first bytes are not those of a tunnel.</summary>
    private SkipReason? UdpTunnel(ref Packet packet, ushort port, ReadOnlySpan<byte> payload) => (port, payload.Length) switch
    {
        (EspPort, 1) => SkipReason.KeepAlive,
        (_, < 8) => null,
        (AudioCodesPort, _) when !Bytes.IsText(payload) && Bytes.MentionsSip(payload) => AudioCodesRecording(packet),
        (GtpUserPort, _) when payload[0] >> 4 == 3 => GtpUser(ref packet, payload),
        (VxlanPort or LinuxVxlanPort, _) when (payload[0] & 0x08) != 0 => InnerEthernet(ref packet, payload[8..]),
        (VxlanGpePort, _) when (payload[0] & 0xF8) == 0x08 => payload[3] is 1 or 2 ? Ip(ref packet, payload[8..]) : InnerEthernet(ref packet, payload[8..]),
        (GenevePort, _) when payload[0] < 0x40 && IsTunnelled(payload.U16(2)) => Network(ref packet, (EtherType)payload.U16(2), payload.After(8 + (payload[0] * 4))),
        (TzspPort, _) when payload is [1, 0 or 1, 0, 1, ..] => Tzsp(ref packet, payload[4..]),
        (L2tpPort, _) when (payload.U16(0) & 0x800F) == 2 => L2tp(ref packet, payload),
        (GrePort, _) when IsTunnelled(payload.U16(2)) => Gre(ref packet, payload),
        (SctpPort, _) when !Bytes.IsText(payload) => Sctp(ref packet, payload),
        (MplsPort, _) when !Bytes.IsText(payload) => Mpls(ref packet, payload),

        // An SPI of 0 marks IKE (RFC 3948 2.2).
        (EspPort, _) when !Bytes.IsText(payload) => payload.U32(0) == 0 ? SkipReason.NotSignalling : Esp(ref packet, payload),
        _ => null,
    };

    private static bool IsTunnelled(ushort type) =>
        (EtherType)type is EtherType.Bridged or EtherType.IPv4 or EtherType.IPv6 or EtherType.Mpls or EtherType.Erspan or EtherType.Erspan3;

    /// <summary>The hosts of the message are inside the recording, so the loss may be on any path.</summary>
    private SkipReason AudioCodesRecording(in Packet packet)
    {
        Counters.AudioCodesPackets++;
        Output.Lose(LossKind.Undecoded, packet.Time, null);
        return SkipReason.UnknownEncapsulation;
    }

    private SkipReason Gre(ref Packet packet, ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < 4)
            return ShortHeader(packet);

        // Checksum, key and sequence number (RFC 2890), and PPTP's acknowledgement number (RFC 2637 4.1).
        bool sequenced = (bytes[0] & 0x10) != 0;
        int words = 1 + ((bytes[0] & 0xC0) != 0 ? 1 : 0) + ((bytes[0] >> 5) & 1) + (sequenced ? 1 : 0) + ((bytes[1] & 0x87) == 0x81 ? 1 : 0);
        var payload = bytes.After(words * 4);
        if (payload.IsEmpty && packet.Missing == 0)
            return SkipReason.TransportControl;
        return (EtherType)bytes.U16(2) switch
        {
            // ERSPAN type I has neither a sequence number nor a header of its own.
            EtherType.Erspan => InnerEthernet(ref packet, payload.After(sequenced ? 8 : 0)),
            EtherType.Erspan3 => Erspan3(ref packet, payload),
            var type => Network(ref packet, type, payload),
        };
    }

    private SkipReason Erspan3(ref Packet packet, ReadOnlySpan<byte> bytes)
    {
        const int IpFrame = 2;
        if (bytes.Length < 12)
            return ShortHeader(packet);
        var mirrored = bytes.After((bytes[11] & 1) != 0 ? 20 : 12);
        return ((bytes[10] >> 2) & 0x1F) == IpFrame ? Ip(ref packet, mirrored) : InnerEthernet(ref packet, mirrored);
    }

    /// <summary>TS 29.281 5.</summary>
    private SkipReason GtpUser(ref Packet packet, ReadOnlySpan<byte> bytes)
    {
        const byte UserData = 255;
        if (bytes[1] != UserData)
            return SkipReason.NotSignalling;

        int header = (bytes[0] & 0x07) != 0 ? 12 : 8;
        bool extended = (bytes[0] & 0x04) != 0;
        while (extended && header < bytes.Length && bytes[header - 1] != 0)
        {
            if (bytes[header] == 0)
                return Unknown(packet, bytes, null);
            header += bytes[header] * 4;
        }
        var payload = bytes.After(header);
        return payload is [] or [>= 0x45 and <= 0x4F or >= 0x60 and <= 0x6F, ..] ? Ip(ref packet, payload) : InnerEthernet(ref packet, payload);
    }

    private SkipReason Tzsp(ref Packet packet, ReadOnlySpan<byte> tags)
    {
        const byte Padding = 0, End = 1;
        while (tags.Length >= 2 && tags[0] != End)
            tags = tags.After(tags[0] == Padding ? 1 : 2 + tags[1]);
        return InnerEthernet(ref packet, tags.After(1));
    }

    /// <summary>A data message of RFC 2661 3.1, with its optional length, sequence numbers and offset.</summary>
    private SkipReason L2tp(ref Packet packet, ReadOnlySpan<byte> bytes)
    {
        var payload = bytes.After(6 + ((bytes[0] & 0x40) != 0 ? 2 : 0) + ((bytes[0] & 0x08) != 0 ? 4 : 0));
        if ((bytes[0] & 0x02) != 0 && payload.Length >= 2)
            payload = payload.After(2 + payload.U16(0));
        return Ppp(ref packet, payload);
    }

    private SkipReason Esp(ref Packet packet, ReadOnlySpan<byte> bytes)
    {
        if (++packet.Depth > MostHeaders)
            return TooDeep(packet, bytes);
        if (packet.Missing > 0)
            return NullEsp.IsClearTunnel(bytes, out var inner) ? Ip(ref packet, inner) : Incomplete(packet);
        if (NullEsp.TryOpen(bytes, out var protocol, out var payload))
            return IpPayload(ref packet, protocol, payload);
        Output.Lose(LossKind.Encrypted, packet);
        return SkipReason.EncryptedEsp;
    }
}
