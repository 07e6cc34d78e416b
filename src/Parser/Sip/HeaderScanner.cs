using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace EctTrace.Parser;

/// <summary>
/// Finds the lines before the body, 64 bytes at a time, and names each. At the first line of unusual shape it hands over to plain
/// code, which is also its reference.
/// </summary>
internal static class HeaderScanner
{
    private const int Block = 64;

    /// <summary>Fills in the index from <see cref="SipIndex.Start"/> on. False if the headers are past a limit.</summary>
    public static bool Scan(ReadOnlySpan<byte> message, ref SipIndex index)
    {
        index.HeadersStart = NextLine(message, index.Start);
        index.Present = 0;
        int start = message.Length < Block ? index.HeadersStart : ScanUsualLines(message, ref index);
        if (start > 2 * SipView.MaxHeaderLines || !message[start..].StartsWith("\r\n"u8))
            return ScanOn(message, start, ref index);
        (index.HeadersEnd, index.BodyStart) = (start, start + 2);
        return true;
    }

    public static bool ScanPlainly(ReadOnlySpan<byte> message, ref SipIndex index)
    {
        index.HeadersStart = NextLine(message, index.Start);
        index.Present = 0;
        return ScanOn(message, index.HeadersStart, ref index);
    }

    public static int NextLine(ReadOnlySpan<byte> message, int at) =>
        message[at..].IndexOf((byte)'\n') is >= 0 and int end ? at + end + 1 : message.Length;

    /// <summary>Gives the start of the first line that it has not read. The loop has no call in it, so that all stays in registers.</summary>
    private static int ScanUsualLines(ReadOnlySpan<byte> message, ref SipIndex index)
    {
        ref byte first = ref MemoryMarshal.GetReference(message);
        ref readonly HeaderNames.Entry names = ref HeaderNames.Table;

        // A line has at least two bytes, so within this length the headers are past neither limit.
        nint lastBlock = Math.Min(message.Length, 2 * SipView.MaxHeaderLines) - Block, start = index.HeadersStart;
        ulong present = 1;
        for (nint at = start; at < lastBlock + Block; at += Block)
        {
            // The last block is read from further back, so that no load passes the end.
            ulong feeds = at <= lastBlock ? FindFeeds(ref Unsafe.Add(ref first, at)) : FindFeeds(ref Unsafe.Add(ref first, lastBlock)) >> (int)(at - lastBlock);
            for (; feeds != 0; feeds &= feeds - 1)
            {
                nint next = at + 1 + BitOperations.TrailingZeroCount(feeds);
                if (next - start <= 2)
                    goto Done;
                int match = HeaderNames.Match(ref Unsafe.Add(ref first, start), lastBlock + Block - start, in names);
                if (match == HeaderNames.Unusual)
                    goto Done;

                // A repeated header is written to the slot of Other, which costs less than a branch that is hard to predict.
                int slot = match & 63 & ((int)(present >> match & 1) - 1);
                present |= 1UL << match;
                index.Fields[slot & 63] = (uint)(start + (match >> 8) + (next << 16));
                start = next;
            }
        }
    Done:
        index.Present = present & ~1UL;
        return (int)start;
    }

    private static bool ScanOn(ReadOnlySpan<byte> message, int start, ref SipIndex index)
    {
        index.HeadersEnd = index.BodyStart = message.Length;
        for (int lines = message[index.HeadersStart..start].Count((byte)'\n'); start < message.Length; lines++)
        {
            int next = NextLine(message, start);
            if (next > SipView.MaxHeaderBytes || lines > SipView.MaxHeaderLines)
                return false;
            if (message[start..next] is [(byte)'\n'] or [(byte)'\r', (byte)'\n'])
            {
                (index.HeadersEnd, index.BodyStart) = (start, next);
                break;
            }
            (SipHeader header, int value) = HeaderNames.MatchPlainly(message, start);
            if (header != SipHeader.Other && (index.Present >> (int)header & 1) == 0)
            {
                index.Present |= 1UL << (int)header;
                index.Fields[(int)header] = (uint)value | (uint)next << 16;
            }
            start = next;
        }
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong FindFeeds(ref byte block)
    {
        if (Vector256.IsHardwareAccelerated)
            return Find(Vector256.LoadUnsafe(ref block)) | (ulong)Find(Vector256.LoadUnsafe(ref block, 32)) << 32;
        uint low = Find(Vector128.LoadUnsafe(ref block)) | Find(Vector128.LoadUnsafe(ref block, 16)) << 16;
        uint high = Find(Vector128.LoadUnsafe(ref block, 32)) | Find(Vector128.LoadUnsafe(ref block, 48)) << 16;
        return low | (ulong)high << 32;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Find(Vector256<byte> bytes) => Vector256.Equals(bytes, Vector256.Create((byte)'\n')).ExtractMostSignificantBits();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Find(Vector128<byte> bytes) => Vector128.Equals(bytes, Vector128.Create((byte)'\n')).ExtractMostSignificantBits();
}
