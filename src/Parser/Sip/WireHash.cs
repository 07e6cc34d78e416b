using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace EctTrace.Parser;

/// <summary>
/// A 64-bit multiply-and-fold hash for short text from the wire. Both factors of every product are masked by secrets from the
/// seed, so a sender cannot choose values that collide.
/// </summary>
internal readonly struct WireHash
{
    private readonly ulong _first, _second;

    public WireHash(ulong seed)
    {
        _first = Fold(seed ^ 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9);
        _second = Fold(_first ^ 0x94D049BB133111EB, 0xD6E8FEB86659FD93);
    }

    // Random.Shared takes its seed from the operating system, and needs no cryptographic library to be loaded.
    public static ulong ProcessSeed { get; } = (ulong)Random.Shared.NextInt64();

    public static WireHash OfProcess { get; } = new(ProcessSeed);

    /// <param name="salt">Sets apart equal text of different kinds, or chains one hash into the next.</param>
    public ulong Of(ReadOnlySpan<byte> text, ulong salt = 0)
    {
        ulong state = Fold(salt ^ _first, (uint)text.Length ^ _second), a = 0, b = 0;
        if (text.Length >= 8)
        {
            ReadOnlySpan<byte> rest = text;
            for (; rest.Length > 16; rest = rest[16..])
                state = Fold(MemoryMarshal.Read<ulong>(rest) ^ _first, MemoryMarshal.Read<ulong>(rest[8..]) ^ state);
            a = MemoryMarshal.Read<ulong>(text[Math.Max(text.Length - 16, 0)..]);
            b = MemoryMarshal.Read<ulong>(text[^8..]);
        }
        else if (text.Length >= 4)
        {
            a = MemoryMarshal.Read<uint>(text);
            b = MemoryMarshal.Read<uint>(text[^4..]);
        }
        else if (!text.IsEmpty)
        {
            a = (uint)(text[0] | text[text.Length / 2] << 8 | text[^1] << 16);
        }
        return Fold(Fold(a ^ _first, b ^ state), _second);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Fold(ulong a, ulong b) => Math.BigMul(a, b, out ulong low) ^ low;
}
