using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace EctTrace.Parser;

/// <summary>
/// Stands for a tag or a branch, to tell it from the few others of its call. It is the same in every run, and a sender could make two
/// collide, so it is no key for a table: that is the job of <see cref="WireHash"/>.
/// </summary>
internal static class Fingerprint
{
    private static readonly WireHash Portable = new(0);

    /// <summary>Two checksums, where the processor has an instruction for them: of the words, and of their products with an odd number.</summary>
    public static ulong Of(ReadOnlySpan<byte> text)
    {
        if (!Sse42.X64.IsSupported)
            return Portable.Of(text);
        ulong plain = (uint)text.Length, mixed = plain;
        ulong word = 0;
        if (text.Length < 8)
        {
            foreach (byte value in text)
                word = word << 8 | value;
        }
        else
        {
            ref byte first = ref MemoryMarshal.GetReference(text);
            nint last = text.Length - 8;
            for (nint at = 0; at < last; at += 8)
                Absorb(ref plain, ref mixed, Unsafe.ReadUnaligned<ulong>(ref Unsafe.Add(ref first, at)));
            word = Unsafe.ReadUnaligned<ulong>(ref Unsafe.Add(ref first, last));
        }
        Absorb(ref plain, ref mixed, word);
        return plain << 32 | mixed;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Absorb(ref ulong plain, ref ulong mixed, ulong word) =>
        (plain, mixed) = (Sse42.X64.Crc32(plain, word), Sse42.X64.Crc32(mixed, word * 0x9E3779B97F4A7C15));
}
