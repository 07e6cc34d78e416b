using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace EctTrace.Parser;

/// <summary>
/// A 64-bit hash for short text from the wire. Its multipliers are secrets drawn from the seed, so a sender cannot foresee what a
/// change to one word does, and cannot undo it in the next. It needs no instruction that some x64 or Arm64 processor lacks.
/// </summary>
internal readonly struct WireHash
{
    private readonly ulong _first, _second, _third;

    public WireHash(ulong seed) => (_first, _second, _third) = (Draw(ref seed), Draw(ref seed), Draw(ref seed));

    // Random.Shared takes its seed from the operating system, and needs no cryptographic library to be loaded.
    public static ulong ProcessSeed { get; } = (ulong)Random.Shared.NextInt64();

    public static WireHash OfProcess { get; } = new(ProcessSeed);

    /// <param name="salt">Chains one hash into the next.</param>
    public ulong Of(ReadOnlySpan<byte> text, ulong salt = 0)
    {
        ulong state = (salt ^ _second) + (uint)text.Length * _third, last = 0;
        if (text.Length >= 8)
        {
            ref byte first = ref MemoryMarshal.GetReference(text);
            nint end = text.Length - 8;
            last = Unsafe.ReadUnaligned<ulong>(ref Unsafe.Add(ref first, end));
            for (nint at = 0; at < end; at += 8)
                state = Absorb(state, Unsafe.ReadUnaligned<ulong>(ref Unsafe.Add(ref first, at)));
        }
        else if (text.Length >= 4)
        {
            last = MemoryMarshal.Read<uint>(text) | (ulong)MemoryMarshal.Read<uint>(text[^4..]) << 32;
        }
        else if (!text.IsEmpty)
        {
            last = (uint)(text[0] | text[text.Length / 2] << 8 | text[^1] << 16);
        }
        return Spread(Spread(Absorb(state, last)) * _first);
    }

    /// <summary>The next output of SplitMix64, made odd so that multiplying by it loses nothing.</summary>
    private static ulong Draw(ref ulong seed)
    {
        ulong mixed = seed += 0x9E3779B97F4A7C15;
        mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9;
        mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB;
        return mixed ^ mixed >> 31 | 1;
    }

    /// <summary>A product carries a change only upwards, so the upper half is folded down after each.</summary>
    private static ulong Spread(ulong value) => value ^ value >> 32;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong Absorb(ulong state, ulong word) => (Spread(state) + Spread((word ^ _third) * _first) * _second) * _third;
}
