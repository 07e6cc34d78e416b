using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace EctTrace.Capture.Files;

/// <summary>Where some bytes lie in a file, so that <see cref="FileRereader"/> can fetch them again. The default is nowhere.</summary>
/// <param name="File">The number that <see cref="FileRereader.Add"/> gave the file.</param>
/// <param name="Checksum">Shows whether the file still holds the same bytes there.</param>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal readonly record struct FileRange(long Offset, int File, int Length, uint Checksum)
{
    private const int Step = 32;

    public bool Exists => File != 0;

    /// <summary>
    /// Fletcher's two sums in each of eight lanes, mixed at the end. It guards against a rewritten file, not a forged
    /// one.
    /// </summary>
    public static uint ChecksumOf(ReadOnlySpan<byte> bytes) => bytes.Length < Step ? ChecksumOfShort(bytes) : ChecksumOfLong(bytes);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static uint ChecksumOfShort(ReadOnlySpan<byte> bytes)
    {
        Span<byte> padded = stackalloc byte[Step];
        bytes.CopyTo(padded);
        return ChecksumOfLong(padded);
    }

    private static uint ChecksumOfLong(ReadOnlySpan<byte> bytes)
    {
        // The last step comes first, and may overlap the one before it.
        ref byte first = ref MemoryMarshal.GetReference(bytes);
        nuint last = (uint)bytes.Length - Step;
        Vector128<uint> low = Vector128.LoadUnsafe(ref first, last).AsUInt32();
        Vector128<uint> high = Vector128.LoadUnsafe(ref first, last + 16).AsUInt32();
        Vector128<uint> lowSums = low, highSums = high;
        for (nuint at = 0; at < last; at += Step)
        {
            lowSums += low += Vector128.LoadUnsafe(ref first, at).AsUInt32();
            highSums += high += Vector128.LoadUnsafe(ref first, at + 16).AsUInt32();
        }
        return (uint)(Mix(Mix(Mix(Mix(0, low), high), lowSums), highSums) >> 32);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Mix(ulong state, Vector128<uint> sums) =>
        (ulong.RotateLeft(state ^ sums.AsUInt64()[0] * 0xBF58476D1CE4E5B9, 29) + sums.AsUInt64()[1]) * 0x9E3779B97F4A7C15;
}
