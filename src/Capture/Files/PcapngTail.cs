using System.Buffers.Binary;

namespace EctTrace.Capture.Files;

/// <summary>
/// Finds the statistics that dumpcap writes when it stops. They report drops only after every packet,
/// which is too late for verdicts that are given while the file is read.
/// </summary>
internal static class PcapngTail
{
    private const int TailBytes = 16 << 10;

    /// <summary>The bodies of the statistics blocks at the very end of a seekable stream, whose position is kept.</summary>
    public static List<byte[]> ReadStatistics(Stream stream)
    {
        long position = stream.Position;
        byte[] tail = new byte[Math.Clamp(stream.Length - position, 0, TailBytes)];
        stream.Seek(-tail.Length, SeekOrigin.End);
        ReadOnlySpan<byte> rest = tail.AsSpan(0, stream.ReadAtLeast(tail, tail.Length, throwOnEndOfStream: false));
        stream.Position = position;

        List<byte[]> bodies = [];
        while (rest.Length >= PcapngFormat.BlockOverhead)
        {
            // A block this short has two zero bytes in its length, and their side gives the byte order.
            bool bigEndian = rest.U16(rest.Length - 4) == 0;
            uint length = Read(rest[^4..], bigEndian);
            if (length < PcapngFormat.BlockOverhead || length > rest.Length)
                break;
            var block = rest[^(int)length..];
            if (Read(block, bigEndian) != PcapngFormat.StatisticsBlock || Read(block[4..], bigEndian) != length)
                break;
            bodies.Add(block[8..^4].ToArray());
            rest = rest[..^(int)length];
        }
        return bodies;
    }

    private static uint Read(ReadOnlySpan<byte> bytes, bool bigEndian) => bigEndian ? bytes.U32(0) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);
}
