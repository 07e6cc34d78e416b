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
    public const int Block = 64;

    /// <summary>Fills in the index from <see cref="SipOutline.Start"/> on. False if the headers are past a limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Scan(ReadOnlySpan<byte> message, ref SipIndex index)
    {
        if (message.Length < Block)
            return ScanPlainly(message, ref index);
        index.Outline.HeadersStart = NextLine(message, index.Outline.Start);
        int start = ScanUsualLines(message, ref index);
        if (start > 2 * SipView.MaxHeaderLines || !message[start..].StartsWith("\r\n"u8))
            return ScanOn(message, start, ref index);
        (index.Outline.HeadersEnd, index.Outline.BodyStart) = (start, start + 2);
        return true;
    }

    public static bool ScanPlainly(ReadOnlySpan<byte> message, ref SipIndex index)
    {
        index.Outline.HeadersStart = NextLine(message, index.Outline.Start);
        index.Outline.Present = index.Outline.Repeated = 0;
        return ScanOn(message, index.Outline.HeadersStart, ref index);
    }

    public static int NextLine(ReadOnlySpan<byte> message, int at) =>
        message[at..].Find('\n') is >= 0 and int end ? at + end + 1 : message.Length;

    /// <summary>
    /// A bit for each line feed in the block at an offset. The last block is read from further back, so that no load
    /// passes the end.
    /// </summary>
    /// <param name="end">At least <see cref="Block"/>.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong FindFeeds(ref byte first, nint at, nint end) =>
        at + Block <= end
            ? FindFeeds(ref Unsafe.Add(ref first, at))
            : FindFeeds(ref Unsafe.Add(ref first, end - Block)) >> (int)(at - end);

    /// <summary>Gives the start of the first line that it has not read. The loop has no call in it, so that all stays in registers.</summary>
    private static int ScanUsualLines(ReadOnlySpan<byte> message, ref SipIndex index)
    {
        ref byte first = ref MemoryMarshal.GetReference(message);
        ref readonly HeaderNames.Entry names = ref HeaderNames.Table;

        // A line has at least two bytes, so within this length the headers are past neither limit.
        nint end = Math.Min(message.Length, 2 * SipView.MaxHeaderLines), start = index.Outline.HeadersStart;
        ulong present = 0;
        index.Outline.Repeated = 0;
        for (nint at = start; at < end; at += Block)
        {
            ulong feeds = FindFeeds(ref first, at, end);
            for (nint next; feeds != 0; (feeds, start) = (feeds & (feeds - 1), next))
            {
                if (end - start < HeaderNames.Width)
                    goto Done;
                ref byte line = ref Unsafe.Add(ref first, start);
                ref readonly HeaderNames.Entry name = ref HeaderNames.Candidate(ref line, in names);
                next = at + 1 + (nint)(uint)Bits.Lowest(feeds);
                if (!name.Starts(ref line))
                {
                    if (!HeaderNames.IsOther(ref line))
                        goto Done;
                    index.Outline.Repeated |= 1;
                }
                else if (!name.Ends(ref line, end - start))
                {
                    goto Done;
                }
                else if ((present & name.Bit) == 0)
                {
                    Unsafe.Add(ref index.Fields[0], (byte)name.Header) = (uint)(start + name.Value + (next << 16));
                    present |= name.Bit;
                }
                else
                {
                    index.Outline.Repeated |= name.Bit;
                    index.Outline.RepeatsEnd = (ushort)next;
                }
            }
        }
    Done:
        index.Outline.Present = present;
        return (int)start;
    }

    private static bool ScanOn(ReadOnlySpan<byte> message, int start, ref SipIndex index)
    {
        ref SipOutline outline = ref index.Outline;
        outline.HeadersEnd = outline.BodyStart = message.Length;
        outline.RepeatsEnd = SipView.MaxHeaderBytes;
        for (int lines = message[outline.HeadersStart..start].Count((byte)'\n'); start < message.Length; lines++)
        {
            int next = NextLine(message, start);
            if (next > SipView.MaxHeaderBytes || lines > SipView.MaxHeaderLines)
                return false;
            if (message[start..next] is [(byte)'\n'] or [(byte)'\r', (byte)'\n'])
            {
                (outline.HeadersEnd, outline.BodyStart) = (start, next);
                break;
            }
            (SipHeader header, int value) = HeaderNames.MatchPlainly(message, start);
            if (header == SipHeader.Other || outline.Has(header))
            {
                outline.Repeated |= 1UL << (int)header;
            }
            else
            {
                index.Fields[(int)header] = (uint)value | (uint)next << 16;
                outline.Present |= 1UL << (int)header;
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
