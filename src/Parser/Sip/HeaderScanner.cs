using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace EctTrace.Parser;

/// <summary>
/// Finds the lines before the body and names each, in one pass: a line's end is looked for 64 bytes at a time while its name is
/// being looked up. <see cref="ScanPlainly"/> is the reference, and takes the messages of unusual shape.
/// </summary>
internal static class HeaderScanner
{
    private const int Block = 64;

    /// <summary>Fills in the index from <see cref="SipIndex.Start"/> on. False if the headers are past a limit.</summary>
    public static bool Scan(ReadOnlySpan<byte> message, ref SipIndex index)
    {
        if (message.Length < Block)
            return ScanPlainly(message, ref index);

        ref byte first = ref MemoryMarshal.GetReference(message);
        nint length = message.Length, start = FindNextLine(ref first, length, index.Start);
        index.HeadersStart = (int)start;
        index.Present = 1;
        while (start < length)
        {
            nint next = FindNextLine(ref first, length, start);
            if (next - start <= 2 && IsEmptyLine(ref Unsafe.Add(ref first, start), next - start))
            {
                (index.HeadersEnd, index.BodyStart) = ((int)start, (int)next);
                index.Present &= ~1UL;

                // A line has at least two bytes, so shorter headers are within both limits.
                return next <= 2 * SipView.MaxHeaderLines || ScanPlainly(message, ref index);
            }
            int match = HeaderNames.Match(ref Unsafe.Add(ref first, start), length - start);
            if ((index.Present >> match & 1) == 0)
            {
                index.Present |= 1UL << match;
                index.Fields[match & 63] = (uint)(start + (match >> 8) + (next << 16));
            }
            start = next;
        }
        return ScanPlainly(message, ref index);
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsEmptyLine(ref byte line, nint length) => Unsafe.Add(ref line, length - 1) == '\n' && (length == 1 || line == '\r');

    /// <summary>As <see cref="NextLine"/>, for a message of at least one block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint FindNextLine(ref byte first, nint length, nint at)
    {
        ulong feeds;
        for (; at <= length - Block; at += Block)
        {
            if ((feeds = FindFeeds(ref Unsafe.Add(ref first, at))) != 0)
                return at + 1 + BitOperations.TrailingZeroCount(feeds);
        }

        // The last block is read from further back, so that no load passes the end.
        feeds = at == length ? 0 : FindFeeds(ref Unsafe.Add(ref first, length - Block)) >> (int)(at - length);
        return feeds == 0 ? length : at + 1 + BitOperations.TrailingZeroCount(feeds);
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
