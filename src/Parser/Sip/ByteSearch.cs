using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace EctTrace.Parser;

/// <summary>
/// <c>IndexOf</c> and its kin for the few dozen bytes of a header value, where the framework's spend longer starting than searching.
/// No load passes the end of the text: the last one overlaps the one before.
/// </summary>
internal static class ByteSearch
{
    private const int Width = 16;

    private interface IWanted
    {
        uint In(Vector128<byte> bytes);
    }

    public static int Find(this ReadOnlySpan<byte> text, char a) => First(text, new One(Vector128.Create((byte)a)));

    public static bool Has(this ReadOnlySpan<byte> text, char a) => text.Find(a) >= 0;

    /// <summary>The first byte that is not from one character to another, or else the length.</summary>
    public static int FindOutside(this ReadOnlySpan<byte> text, char least, char greatest) => (int)Math.Min((uint)First(text, new Outside(least, greatest)), (uint)text.Length);

    public static bool IsDigits(this ReadOnlySpan<byte> text) => text.FindOutside('0', '9') == text.Length;

    /// <summary>The first of a separator, a quote and one more byte, or else the length.</summary>
    public static int FindQuoteOr(this ReadOnlySpan<byte> text, char a, char b) => (int)Math.Min((uint)First(text, new QuoteOr(a, b)), (uint)text.Length);

    /// <summary>The last of a quote and two more bytes, or -1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int FindLastQuoteOr(this ReadOnlySpan<byte> text, char a, char b)
    {
        var wanted = new QuoteOr(a, b);
        if (text.Length < Width)
            return 31 - (int)uint.LeadingZeroCount(InShort(text, wanted));
        for (int at = text.Length - Width; ; at = Math.Max(at - Width, 0))
        {
            uint found = wanted.In(Vector128.LoadUnsafe(in MemoryMarshal.GetReference(text), (uint)at));
            if (found != 0)
                return at + (int)uint.Log2(found);
            if (at == 0)
                return -1;
        }
    }

    /// <summary>Whether it is all ASCII other than NUL, and has an LF nowhere but after a CR.</summary>
    public static bool IsPlainText(this ReadOnlySpan<byte> text)
    {
        if (text.Length <= Width)
            return !text.ContainsAnyExceptInRange((byte)1, (byte)127) && !text.HasBareLineFeed();
        Vector128<sbyte> plain = Vector128<sbyte>.AllBitsSet;
        ref sbyte first = ref Unsafe.As<byte, sbyte>(ref MemoryMarshal.GetReference(text));
        for (nuint at = 0, last = (uint)(text.Length - Width - 1); ; at = Math.Min(at + Width, last))
        {
            (Vector128<sbyte> before, Vector128<sbyte> bytes) = (Vector128.LoadUnsafe(ref first, at), Vector128.LoadUnsafe(ref first, at + 1));
            Vector128<sbyte> bare = Vector128.AndNot(Vector128.Equals(bytes, Vector128.Create((sbyte)'\n')), Vector128.Equals(before, Vector128.Create((sbyte)'\r')));
            plain &= Vector128.AndNot(Vector128.GreaterThan(bytes, Vector128<sbyte>.Zero), bare);
            if (at == last)
                return first is > 0 and not (sbyte)'\n' && plain == Vector128<sbyte>.AllBitsSet;
        }
    }

    /// <summary>Whether an LF stands anywhere but after a CR.</summary>
    public static bool HasBareLineFeed(this ReadOnlySpan<byte> text) => text.Count((byte)'\n') > text.Count("\r\n"u8);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int First<T>(ReadOnlySpan<byte> text, T wanted) where T : struct, IWanted
    {
        nuint at = 0;
        uint found;
        if (text.Length < Width)
        {
            found = InShort(text, wanted);
        }
        else
        {
            nuint last = (uint)text.Length - Width;
            for (; at < last; at += Width)
            {
                if ((found = wanted.In(Vector128.LoadUnsafe(in MemoryMarshal.GetReference(text), at))) != 0)
                    return (int)at + Bits.Lowest(found);
            }
            found = wanted.In(Vector128.LoadUnsafe(in MemoryMarshal.GetReference(text), at = last));
        }
        return found == 0 ? -1 : (int)at + Bits.Lowest(found);
    }

    /// <summary>A bit for each wanted byte of a text that is shorter than a vector. Its two ends are read, and may overlap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint InShort<T>(ReadOnlySpan<byte> text, T wanted) where T : struct, IWanted
    {
        ref byte first = ref MemoryMarshal.GetReference(text);
        uint length = (uint)text.Length, found;
        if (length >= 8)
        {
            found = wanted.In(Vector128.Create(Unsafe.ReadUnaligned<ulong>(ref first), Unsafe.ReadUnaligned<ulong>(ref Unsafe.Add(ref first, length - 8))).AsByte());
            return found & 0xFF | found >> 8 << (int)(length - 8);
        }
        if (length >= 4)
        {
            found = wanted.In(Vector128.CreateScalar(Unsafe.ReadUnaligned<uint>(ref first) | (ulong)Unsafe.ReadUnaligned<uint>(ref Unsafe.Add(ref first, length - 4)) << 32).AsByte());
            return found & 0xF | (found >> 4 & 0xF) << (int)(length - 4);
        }
        return length == 0 ? 0
            : wanted.In(Vector128.CreateScalar(first | Unsafe.Add(ref first, length / 2) << 8 | Unsafe.Add(ref first, length - 1) << 16).AsByte()) & (1u << (int)length) - 1;
    }

    private readonly struct One(Vector128<byte> a) : IWanted
    {
        public uint In(Vector128<byte> bytes) => Vector128.Equals(bytes, a).ExtractMostSignificantBits();
    }

    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct Outside(char least, char greatest) : IWanted
    {
        private readonly Vector128<byte> _least = Vector128.Create((byte)least), _spread = Vector128.Create((byte)(greatest - least));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public uint In(Vector128<byte> bytes) => Vector128.Equals(Vector128.Min(bytes - _least, _spread), bytes - _least).ExtractMostSignificantBits() ^ 0xFFFF;
    }

    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct QuoteOr(char a, char b) : IWanted
    {
        private readonly Vector128<byte> _a = Vector128.Create((byte)a), _b = Vector128.Create((byte)b);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public uint In(Vector128<byte> bytes) =>
            (Vector128.Equals(bytes, _a) | Vector128.Equals(bytes, _b) | Vector128.Equals(bytes, Vector128.Create((byte)'"'))).ExtractMostSignificantBits();
    }
}
