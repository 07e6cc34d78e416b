using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace EctTrace.Parser;

/// <summary>Names a header line by its first 16 bytes, taken as two integers and looked up in a perfect hash table.</summary>
internal static class HeaderNames
{
    private const int Width = 16;
    private const int SlotBits = 9;

    private static readonly ulong Multiplier;
    private static readonly Entry[] Table = Build(out Multiplier);

    /// <summary>The header whose line starts here, and the offset after its colon.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (SipHeader Header, int Value) Match(ReadOnlySpan<byte> message, int start)
    {
        if (message.Length - start <= Width)
            return MatchPlainly(message, start);

        ref byte line = ref Unsafe.Add(ref MemoryMarshal.GetReference(message), (uint)start);
        Vector128<byte> text = Vector128.LoadUnsafe(ref line);
        Vector128<byte> stops = Vector128.Equals(text, Vector128.Create((byte)':')) | Vector128.LessThanOrEqual(text, Vector128.Create((byte)' '));
        int length = BitOperations.TrailingZeroCount(stops.ExtractMostSignificantBits() | 1u << Width);

        // Setting bit 5 lowers letters. Only control bytes would become '-', and those stop the name.
        Vector128<byte> inName = Vector128.LessThan(Vector128<sbyte>.Indices, Vector128.Create((sbyte)length)).AsByte();
        Vector128<ulong> name = ((text | Vector128.Create((byte)0x20)) & inName).AsUInt64();
        ulong low = name.ToScalar(), high = name.GetElement(1);
        ref Entry entry = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(Table), Slot(low, high, Multiplier));
        if (((entry.Low ^ low) | (entry.High ^ high)) != 0)
            return (SipHeader.Other, 0);
        return entry.Length == length && Unsafe.Add(ref line, length) == ':' ? (entry.Header, start + length + 1) : MatchRest(message, start, in entry);
    }

    public static (SipHeader Header, int Value) MatchPlainly(ReadOnlySpan<byte> message, int start)
    {
        int end = start;
        while (end < message.Length && message[end] > ' ' && message[end] != ':')
            end++;
        return AfterColon(message, end, SipHeaders.Of(message[start..end]));
    }

    /// <summary>A name longer than the vector, or one with white space before its colon.</summary>
    private static (SipHeader Header, int Value) MatchRest(ReadOnlySpan<byte> message, int start, in Entry entry)
    {
        int end = start + entry.Length;
        if (end > message.Length)
            return (SipHeader.Other, 0);
        ulong rest = entry.Rest;
        for (int at = start + Width; at < end; at++, rest >>= 8)
        {
            if (SipText.Lower(message[at]) != (byte)rest)
                return (SipHeader.Other, 0);
        }
        return AfterColon(message, end, entry.Header);
    }

    private static (SipHeader Header, int Value) AfterColon(ReadOnlySpan<byte> message, int at, SipHeader header)
    {
        while (at < message.Length && SipText.IsBlank(message[at]))
            at++;
        return at < message.Length && message[at] == ':' ? (header, at + 1) : (SipHeader.Other, 0);
    }

    private static nuint Slot(ulong low, ulong high, ulong multiplier) => (nuint)((low + high) * multiplier >> (64 - SlotBits));

    private static Entry[] Build(out ulong multiplier)
    {
        var entries = Array.ConvertAll(SipHeaders.Spellings, spelling => Entry.Of(spelling.Name, spelling.Header));
        var table = new Entry[1 << SlotBits];
        for (multiplier = 0x9E3779B97F4A7C15; ; multiplier = multiplier * 6364136223846793005 + 1442695040888963407)
        {
            Array.Clear(table);
            int placed = 0;
            while (placed < entries.Length && table[Slot(entries[placed].Low, entries[placed].High, multiplier)].Length == 0)
                table[Slot(entries[placed].Low, entries[placed].High, multiplier)] = entries[placed++];
            if (placed == entries.Length)
                return table;
        }
    }

    private readonly record struct Entry(ulong Low, ulong High, ulong Rest, int Length, SipHeader Header)
    {
        public static Entry Of(byte[] name, SipHeader header)
        {
            Span<ulong> words = stackalloc ulong[3];
            name.CopyTo(MemoryMarshal.AsBytes(words));
            return new(words[0], words[1], words[2], name.Length, header);
        }
    }
}
