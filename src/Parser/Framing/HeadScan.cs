using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace EctTrace.Parser.Framing;

/// <summary>Skips, many bytes at a time, the header lines that framing does not care about.</summary>
internal static class HeadScan
{
    private const int Stride = 32;

    /// <summary>How far "Content-" puts the L of "Length" from the LF before it.</summary>
    private const int LengthLetter = 9;

    /// <summary>
    /// The start of the first line at or after <paramref name="line"/> that may be empty or a Content-Length,
    /// or else of an earlier one, near the end of the bytes.
    /// </summary>
    /// <param name="line">The start of a line other than the first.</param>
    public static int NextLineOfInterest(ReadOnlySpan<byte> bytes, int line)
    {
        int at = line - 1;
        for (; at + LengthLetter + Stride <= bytes.Length; at += Stride)
        {
            var window = bytes.Slice(at, LengthLetter + Stride);
            uint found = Candidates(window) | (Candidates(window[Vector128<byte>.Count..]) << Vector128<byte>.Count);
            if (found != 0)
                return at + Bits.Lowest(found) + 1;
        }
        return at < line ? line : line + bytes[line..at].LastIndexOf((byte)'\n') + 1;
    }

    /// <summary>A bit for each LF that is followed by a control character, by an L, or by an L eight bytes on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Candidates(ReadOnlySpan<byte> window)
    {
        Vector128<byte> lowerCase = Vector128.Create((byte)0x20), letter = Vector128.Create((byte)'l');
        var first = Vector128.Create(window[1..]);
        var starts = Vector128.LessThan(first, lowerCase)
            | Vector128.Equals(first | lowerCase, letter)
            | Vector128.Equals(Vector128.Create(window[LengthLetter..]) | lowerCase, letter);
        return (starts & Vector128.Equals(Vector128.Create(window), Vector128.Create((byte)'\n'))).ExtractMostSignificantBits();
    }
}
