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
    public const int Width = 16;

    private const int SlotBits = 8;

    // Found by trying one odd number after another. Building the table fails if a new name makes two collide.
    private const uint Multiplier = 0x41F2B2F3;

    private static readonly Entry[] Entries = Build();

    public static ref readonly Entry Table => ref Entries[0];

    /// <summary>The header whose line starts here, and the offset after its colon.</summary>
    public static (SipHeader Header, int Value) Match(ReadOnlySpan<byte> message, int start)
    {
        ReadOnlySpan<byte> line = message[start..];
        if (line.Length >= Width)
        {
            ref byte first = ref MemoryMarshal.GetReference(line);
            ref readonly Entry name = ref Candidate(ref first, in Table);
            if (!name.Starts(ref first))
                return IsOther(ref first) ? (SipHeader.Other, start) : MatchPlainly(message, start);
            if (name.Ends(ref first, line.Length))
                return (name.Header, start + name.Value);
        }
        return MatchPlainly(message, start);
    }

    /// <summary>The only name with which the line can start.</summary>
    /// <param name="line">Has at least <see cref="Width"/> bytes.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref readonly Entry Candidate(ref byte line, ref readonly Entry table) =>
        ref Unsafe.Add(ref Unsafe.AsRef(in table), Slot(ref line, (uint)Bits.Lowest(Colons(ref line))));

    /// <summary>Whether a line that does not start with its candidate is sure to be some other header. One with white space before its colon is not.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsOther(ref byte line)
    {
        uint colons = Colons(ref line);
        return (Vector128.LessThanOrEqual(Vector128.LoadUnsafe(ref line), Vector128.Create((byte)' ')).ExtractMostSignificantBits() & (colons ^ (colons - 1))) == 0;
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Colons(ref byte line) => Vector128.Equals(Vector128.LoadUnsafe(ref line), Vector128.Create((byte)':')).ExtractMostSignificantBits() & ~1u | 1u << (Width - 1);

    /// <param name="end">The offset of the colon, or of the vector's last byte: 1 to 15.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nuint Slot(ref byte line, nuint end)
    {
        uint letters = Unsafe.ReadUnaligned<ushort>(ref Unsafe.Add(ref line, end - 1)) | (uint)Unsafe.ReadUnaligned<ushort>(ref line) << 16;
        return ((letters | 0x20202020) + (uint)end * 32) * Multiplier >> (32 - SlotBits);
    }

    private static Entry[] Build()
    {
        // An empty entry ignores every bit and then asks for zeros, so it matches nothing.
        var table = new Entry[1 << SlotBits];
        Array.Fill(table, new Entry { Ignored = Vector128<byte>.AllBitsSet });
        Span<byte> text = stackalloc byte[Width + 8], ignored = stackalloc byte[Width + 8];
        foreach ((byte[] name, SipHeader header) in SipHeaders.Spellings)
        {
            text.Fill(byte.MaxValue);
            name.CopyTo(text);
            text[name.Length] = (byte)':';
            for (int i = 0; i < text.Length; i++)
                ignored[i] = i > name.Length ? byte.MaxValue : (byte)(text[i] >= 'a' ? 0x20 : 0);

            ref Entry entry = ref table[Slot(ref text[0], (nuint)Math.Min(name.Length, Width - 1))];
            if (entry.Bit != 0)
                throw new InvalidOperationException($"{header} collides with another name; choose another multiplier.");
            int end = name.Length < Width ? 0 : name.Length + 1 - 8;
            entry = new Entry
            {
                Text = Vector128.Create<byte>(text),
                Ignored = Vector128.Create<byte>(ignored),
                TextAtEnd = MemoryMarshal.Read<ulong>(text[end..]),
                IgnoredAtEnd = MemoryMarshal.Read<ulong>(ignored[end..]),
                End = end,
                Header = header,
                Bit = 1UL << (int)header,
                Value = (ushort)(name.Length + 1),
            };
        }
        return table;
    }

    [StructLayout(LayoutKind.Sequential, Size = 64)]
    internal struct Entry
    {
        /// <summary>The name in lower case with its colon, and the bits to set before comparing: those of case, and all after the colon.</summary>
        public Vector128<byte> Text, Ignored;

        /// <summary>The same for the eight bytes from <see cref="End"/> on, with which a long name ends. It is 0 for a short name.</summary>
        public ulong TextAtEnd, IgnoredAtEnd;
        public ulong Bit;
        public int End;

        /// <summary>The offset after the colon.</summary>
        public ushort Value;
        public SipHeader Header;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly bool Starts(ref byte line) => (Vector128.LoadUnsafe(ref line) | Ignored) == Text;

        /// <param name="length">How many bytes there are from the start of the line on.</param>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly bool Ends(ref byte line, nint length) =>
            End == 0 || (End + 8 <= length && (Unsafe.ReadUnaligned<ulong>(ref Unsafe.Add(ref line, End)) | IgnoredAtEnd) == TextAtEnd);
    }
}
