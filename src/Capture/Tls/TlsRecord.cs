using System.Buffers.Binary;

namespace EctTrace.Capture.Tls;

internal enum ContentType : byte
{
    ChangeCipherSpec = 20,
    Alert = 21,
    Handshake = 22,
    ApplicationData = 23,
    Heartbeat = 24,
}

/// <summary>The record header (RFC 8446 5.1): content type, version 3.x and a length.</summary>
internal static class TlsRecord
{
    public const int HeaderLength = 5;
    public const int LongestBody = (16 << 10) + 2048;

    /// <summary>A header, and a tag of 16 bytes.</summary>
    public const int ShortestProtected = HeaderLength + 16;

    /// <summary>What TLS 1.2 authenticates besides the content (RFC 5246 6.2.3.3).</summary>
    public const int PseudoHeaderLength = 13;

    public static bool StartsHeader(ReadOnlySpan<byte> bytes) =>
        bytes is [>= 20 and <= 24, 3, <= 4, _, _, ..] && bytes.U16(3) <= LongestBody;

    /// <summary>Where the first thing that looks like a header starts, or -1.</summary>
    public static int Find(ReadOnlySpan<byte> bytes)
    {
        for (int offset = 0; bytes[offset..].IndexOfAnyInRange((byte)20, (byte)24) is >= 0 and var found; offset++)
        {
            offset += found;
            if (StartsHeader(bytes[offset..]))
                return offset;
        }
        return -1;
    }

    /// <summary>Whether a record is a ClientHello in the clear: its type, a length of under 64 KiB, and version 3.x.</summary>
    public static bool IsClientHello(ReadOnlySpan<byte> record) =>
        record is [(byte)ContentType.Handshake, _, _, _, _, 1, 0, _, _, 3, <= 3, ..];

    public static void WritePseudoHeader(Span<byte> place, ulong sequence, ReadOnlySpan<byte> record, int length)
    {
        BinaryPrimitives.WriteUInt64BigEndian(place, sequence);
        record[..3].CopyTo(place[8..]);
        BinaryPrimitives.WriteUInt16BigEndian(place[11..], (ushort)length);
    }
}
