using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace EctTrace.Parser;

/// <summary>
/// Finds the lines before the body and names each. <see cref="Scan"/> first lists the line ends, 64 bytes at a time, and then
/// looks the names up, so that neither loop has a branch that depends on the text. <see cref="ScanPlainly"/> is its reference.
/// </summary>
internal static class HeaderScanner
{
    private const int Block = 64;

    /// <summary>Fills in the index from <see cref="SipIndex.Start"/> on. False if the headers are past a limit.</summary>
    [SkipLocalsInit]
    public static bool Scan(ReadOnlySpan<byte> message, ref SipIndex index)
    {
        if (message.Length - index.Start < Block || message.Length > SipView.MaxHeaderBytes)
            return ScanPlainly(message, ref index);

        Unsafe.SkipInit(out LineTable table);
        ref ushort lines = ref table[0];
        nint count = ListLines(message, index.Start, ref lines);
        if (count < 0)
            return ScanPlainly(message, ref index);

        // lines[i] is where header line i starts. The last but one is the empty line.
        index.HeadersStart = lines;
        index.HeadersEnd = Unsafe.Add(ref lines, count - 2);
        index.BodyStart = Unsafe.Add(ref lines, count - 1);

        // Backwards, so that the first field of a repeated header is written last.
        ulong present = 0;
        uint next = (uint)index.HeadersEnd;
        for (nint i = count - 3; i >= 0; i--)
        {
            uint start = Unsafe.Add(ref lines, i);
            (SipHeader header, int value) = HeaderNames.Match(message, (int)start);
            present |= 1UL << (int)header;
            index.Fields[(int)header & 63] = (uint)value | next << 16;
            next = start;
        }
        index.Present = present & ~1UL;
        return true;
    }

    public static bool ScanPlainly(ReadOnlySpan<byte> message, ref SipIndex index)
    {
        index.Present = 0;
        index.HeadersStart = NextLine(message, index.Start);
        index.HeadersEnd = index.BodyStart = message.Length;
        for (int start = index.HeadersStart, lines = 1; start < message.Length; lines++)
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

    public static int NextLine(ReadOnlySpan<byte> message, int at) =>
        message[at..].IndexOf((byte)'\n') is >= 0 and int end ? at + end + 1 : message.Length;

    /// <summary>Lists the offset after each LF up to the empty line's, and counts them. -1 if there is no empty line or the table is full.</summary>
    private static nint ListLines(ReadOnlySpan<byte> message, int start, ref ushort lines)
    {
        ref byte first = ref MemoryMarshal.GetReference(message);
        int lastBlock = message.Length - Block;
        nint count = 0;
        ulong feedsBefore = 0, returnsBefore = 0;
        for (int at = start; at < message.Length && count <= LineTable.Length - Block; at += Block)
        {
            // The last block is read from further back, so that no load passes the end.
            int from = Math.Min(at, lastBlock);
            (ulong feeds, ulong returns) = FindLineEnds(ref Unsafe.Add(ref first, from));
            feeds >>= at - from;
            returns >>= at - from;

            ulong afterFeed = feeds << 1 | feedsBefore >> 63;
            ulong afterFeedAndReturn = (feeds << 2 | feedsBefore >> 62) & (returns << 1 | returnsBefore >> 63);
            ulong empty = feeds & (afterFeed | afterFeedAndReturn);
            (feedsBefore, returnsBefore) = (feeds, returns);

            // Keeps the bits up to the first empty line, or all if there is none.
            feeds &= empty ^ (empty - 1);

            // Four offsets are written whether they exist or not; the count decides which are kept.
            ref ushort line = ref Unsafe.Add(ref lines, count);
            count += BitOperations.PopCount(feeds);
            do
            {
                line = Take(ref feeds, at);
                Unsafe.Add(ref line, 1) = Take(ref feeds, at);
                Unsafe.Add(ref line, 2) = Take(ref feeds, at);
                Unsafe.Add(ref line, 3) = Take(ref feeds, at);
                line = ref Unsafe.Add(ref line, 4);
            }
            while (feeds != 0);

            if (empty != 0)
                return count;
        }
        return -1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ushort Take(ref ulong feeds, int at)
    {
        // The top bit keeps the count defined without a test for zero.
        int offset = at + 1 + BitOperations.TrailingZeroCount(feeds | 1UL << 63);
        feeds &= feeds - 1;
        return (ushort)offset;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (ulong Feeds, ulong Returns) FindLineEnds(ref byte block)
    {
        if (Avx2.IsSupported)
        {
            Vector256<byte> low = Vector256.LoadUnsafe(ref block), high = Vector256.LoadUnsafe(ref block, 32);
            return (Find(low, '\n') | Find(high, '\n') << 32, Find(low, '\r') | Find(high, '\r') << 32);
        }
        Vector128<byte> a = Vector128.LoadUnsafe(ref block), b = Vector128.LoadUnsafe(ref block, 16);
        Vector128<byte> c = Vector128.LoadUnsafe(ref block, 32), d = Vector128.LoadUnsafe(ref block, 48);
        return (Find(a, '\n') | Find(b, '\n') << 16 | Find(c, '\n') << 32 | Find(d, '\n') << 48,
            Find(a, '\r') | Find(b, '\r') << 16 | Find(c, '\r') << 32 | Find(d, '\r') << 48);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Find(Vector256<byte> bytes, char value) => (uint)Avx2.MoveMask(Avx2.CompareEqual(bytes, Vector256.Create((byte)value)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Find(Vector128<byte> bytes, char value) => Vector128.Equals(bytes, Vector128.Create((byte)value)).ExtractMostSignificantBits();

    [InlineArray(Length)]
    private struct LineTable
    {
        public const int Length = 256;

        private ushort _first;
    }
}
