namespace EctTrace.Capture.Decoding;

/// <summary>Recognises an IP header where nothing announces one.</summary>
internal static class HiddenIp
{
    private const int SearchedBytes = 128;

    /// <summary>Whether the bytes start with an IP header whose length fits them, give or take a trailer.</summary>
    public static bool StartsWithHeader(ReadOnlySpan<byte> bytes, int missing = 0)
    {
        int length = bytes switch
        {
            [>= 0x45 and <= 0x4F, ..] when bytes.Length >= 20 && (bytes[6] & 0x80) == 0 => bytes.U16(2),
            [>= 0x60 and <= 0x6F, ..] when bytes.Length >= 40 => 40 + bytes.U16(4),
            _ => 0,
        };
        return length >= 20 && bytes.Length + missing - length is >= 0 and <= 4;
    }

    /// <summary>The hosts of the innermost IP header near the start of an undecoded payload.</summary>
    public static (Address, Address)? FindHosts(ReadOnlySpan<byte> payload)
    {
        for (int offset = Math.Min(payload.Length, SearchedBytes); offset >= 0; offset--)
        {
            var header = payload[offset..];
            if (!StartsWithHeader(header))
                continue;
            var (protocol, first, size) = header[0] >> 4 == 4 ? (header[9], 12, 4) : (header[6], 8, 16);
            if ((IpProtocol)protocol is IpProtocol.Udp or IpProtocol.Tcp or IpProtocol.Sctp)
                return DecoderOutput.PathOf(Address.FromBytes(header.Slice(first, size)), Address.FromBytes(header.Slice(first + size, size)));
        }
        return null;
    }
}
