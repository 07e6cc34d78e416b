using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace EctTrace.Parser;

/// <summary>
/// Names a header line. The name's length and its first and last letters make an integer, a perfect hash of which picks the only header
/// that it can be; one vector comparison then settles whether it is.
/// </summary>
internal static class HeaderNames
{
    private const int Width = 16;
    private const int SlotBits = 8;

    // Found by trying one odd number after another. Building the table fails if a new name makes two collide.
    private const uint Multiplier = 0x41F2B2F3;

    private static readonly Entry[] Table = Build();

    /// <summary>The header whose line starts here, and the offset after its colon.</summary>
    public static (SipHeader Header, int Value) Match(ReadOnlySpan<byte> message, int start)
    {
        int match = Match(ref MemoryMarshal.GetReference(message[start..]), message.Length - start);
        return ((SipHeader)(byte)match, start + (match >> 8));
    }

    /// <summary>The header in the low byte, and above it the offset after its colon.</summary>
    /// <param name="length">How many bytes there are from the start of the line on.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Match(ref byte line, nint length)
    {
        if (length >= Width)
        {
            Vector128<byte> text = Vector128.LoadUnsafe(ref line);
            int colon = BitOperations.TrailingZeroCount(Vector128.Equals(text, Vector128.Create((byte)':')).ExtractMostSignificantBits() & ~1u | 1u << (Width - 1));
            ref Entry entry = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(Table), Slot(ref line, colon));
            if ((text | entry.Ignored) == entry.Text)
                return entry.Rest is null ? entry.Match : MatchRest(MemoryMarshal.CreateReadOnlySpan(ref line, (int)length), in entry);

            // Only white space before the colon could still make it a known header.
            if ((Vector128.LessThanOrEqual(text, Vector128.Create((byte)' ')).ExtractMostSignificantBits() & (2u << colon) - 1) == 0)
                return 0;
        }
        return MatchSlowly(MemoryMarshal.CreateReadOnlySpan(ref line, (int)length));
    }

    public static (SipHeader Header, int Value) MatchPlainly(ReadOnlySpan<byte> message, int start)
    {
        int end = start;
        while (end < message.Length && message[end] > ' ' && message[end] != ':')
            end++;
        SipHeader header = SipHeaders.Of(message[start..end]);
        while (end < message.Length && SipText.IsBlank(message[end]))
            end++;
        return end < message.Length && message[end] == ':' ? (header, end + 1) : (SipHeader.Other, 0);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int MatchSlowly(ReadOnlySpan<byte> line)
    {
        (SipHeader header, int value) = MatchPlainly(line, 0);
        return (int)header | value << 8;
    }

    /// <summary>For a name that is longer than the vector.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int MatchRest(ReadOnlySpan<byte> line, in Entry entry)
    {
        byte[] rest = entry.Rest!;
        int same = 0;
        while (same < rest.Length && Width + same < line.Length && SipText.Lower(line[Width + same]) == rest[same])
            same++;
        return same == rest.Length ? entry.Match : MatchSlowly(line);
    }

    /// <param name="end">The offset of the colon, or of the vector's last byte: 1 to 15.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nuint Slot(ref byte line, int end)
    {
        uint letters = Unsafe.ReadUnaligned<ushort>(ref Unsafe.Add(ref line, (uint)end - 1)) | (uint)Unsafe.ReadUnaligned<ushort>(ref line) << 16;
        return ((letters | 0x20202020) + (uint)end * 32) * Multiplier >> (32 - SlotBits);
    }

    private static Entry[] Build()
    {
        // An empty entry ignores every bit and then asks for zeros, so it matches nothing.
        var table = new Entry[1 << SlotBits];
        Array.Fill(table, new Entry(default, Vector128<byte>.AllBitsSet, 0, null));
        Span<byte> text = stackalloc byte[Width], ignored = stackalloc byte[Width];
        foreach ((byte[] name, SipHeader header) in SipHeaders.Spellings)
        {
            byte[] whole = [.. name, (byte)':'];
            for (int i = 0; i < Width; i++)
                (text[i], ignored[i]) = i >= whole.Length ? (byte.MaxValue, byte.MaxValue) : (whole[i], (byte)(whole[i] >= 'a' ? 0x20 : 0));
            ref Entry entry = ref table[Slot(ref text[0], Math.Min(name.Length, Width - 1))];
            if (entry.Match != 0)
                throw new InvalidOperationException($"{header} collides with another name; choose another multiplier.");
            entry = new Entry(Vector128.Create<byte>(text), Vector128.Create<byte>(ignored), (int)header | whole.Length << 8, whole.Length > Width ? whole[Width..] : null);
        }
        return table;
    }

    /// <param name="Text">The name in lower case with its colon, as far as it fits.</param>
    /// <param name="Ignored">The bits that make a letter lower case, and all bits after the colon.</param>
    private readonly record struct Entry(Vector128<byte> Text, Vector128<byte> Ignored, int Match, byte[]? Rest);
}
