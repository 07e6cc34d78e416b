namespace EctTrace.Capture.Decoding;

/// <summary>
/// Opens ESP with NULL encryption. Nothing on the wire gives the cipher or the length of the integrity check value,
/// so each usual length is tried until the padding and the inner header make sense, as RFC 5879 describes.
/// </summary>
internal static class NullEsp
{
    private const int Header = 8;

    /// <summary>AES-GMAC (RFC 4543) puts an initialisation vector before the clear payload.</summary>
    private const int GmacVector = 8;

    private static ReadOnlySpan<byte> CheckLengths => [12, 16, 24, 32, 20, 0];

    public static bool TryOpen(ReadOnlySpan<byte> esp, out IpProtocol protocol, out ReadOnlySpan<byte> payload)
    {
        foreach (int check in CheckLengths)
        {
            int trailer = esp.Length - check - 2;
            if (trailer < Header || esp[trailer] > trailer - Header || !IsPadding(esp[(trailer - esp[trailer])..trailer]))
                continue;
            protocol = (IpProtocol)esp[trailer + 1];
            payload = esp[Header..(trailer - esp[trailer])];
            if (Fits(protocol, payload) || (check == 16 && Fits(protocol, payload = payload.After(GmacVector))))
                return true;
        }
        protocol = default;
        payload = default;
        return false;
    }

    /// <summary>Without its trailer, only an inner IP header shows that a packet is in the clear, and whom its loss concerns.</summary>
    public static bool IsClearTunnel(ReadOnlySpan<byte> cutEsp, out ReadOnlySpan<byte> inner)
    {
        inner = cutEsp.After(Header);
        return inner is [0x45, _, _, _, _, _, 0 or 0x40, 0, _, 6 or 17 or 132, ..] or [>= 0x60 and <= 0x6F, _, _, _, < 0x24, _, 6 or 17 or 132, 64 or 128 or 255, ..];
    }

    /// <summary>Padding counts up from 1 (RFC 4303 2.4).</summary>
    private static bool IsPadding(ReadOnlySpan<byte> padding)
    {
        for (int i = 0; i < padding.Length; i++)
        {
            if (padding[i] != i + 1)
                return false;
        }
        return true;
    }

    private static bool Fits(IpProtocol protocol, ReadOnlySpan<byte> payload) => protocol switch
    {
        IpProtocol.Udp => payload.Length >= 8 && payload.U16(4) == payload.Length,
        IpProtocol.Tcp => payload.Length >= 20 && (payload[12] & 0x0E) == 0 && payload[12] >= 0x50 && payload[12] >> 2 <= payload.Length && payload.U16(18) == 0,
        IpProtocol.Sctp => payload.Length >= 16 && payload[12] < 16 && payload.U16(14) <= payload.Length - 12 && payload.Length % 4 == 0,
        IpProtocol.IPv4 or IpProtocol.IPv6 => HiddenIp.StartsWithHeader(payload),
        IpProtocol.Gre => payload is [_, 0, 0x08, 0x00, ..] or [_, 0, 0x86, 0xDD, ..] or [_, 0, 0x65, 0x58, ..],
        IpProtocol.Icmp => payload is [0 or 3 or 8 or 11, < 16, ..],
        IpProtocol.IcmpV6 => payload is [(>= 1 and <= 4) or 128 or 129, < 8, ..],
        _ => false,
    };
}
