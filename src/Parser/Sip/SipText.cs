using System.Buffers;
using System.Runtime.CompilerServices;
using System.Text;

namespace EctTrace.Parser;

/// <summary>The lexical rules of RFC 3261 25.1. CR and LF count as white space, which is how folded values are read in place.</summary>
public static class SipText
{
    internal const string Alphanumeric = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";

    private static readonly SearchValues<byte> TokenBytes = Set(Alphanumeric + "-.!%*_+`'~");

    /// <summary>The value as a string, with each fold as one space and bytes that are not UTF-8 as U+FFFD.</summary>
    public static string Decode(ReadOnlySpan<byte> value)
    {
        if (value.FindOutside(' ', '~') == value.Length)
            return Encoding.Latin1.GetString(value);
        string text = Encoding.UTF8.GetString(value);
        return value.Has('\n') ? string.Join(' ', text.Split('\n', StringSplitOptions.TrimEntries)) : text;
    }

    public static bool IsToken(ReadOnlySpan<byte> value) => !value.IsEmpty && !value.ContainsAnyExcept(TokenBytes);

    /// <summary>Compares without regard to the case of ASCII letters. Other bytes must be the same.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool EqualsIgnoreCase(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b) => a.Length == b.Length && (a.SequenceEqual(b) || SameLetters(a, b));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ReadOnlySpan<byte> Trim(ReadOnlySpan<byte> value) => value.IsEmpty || (value[0] > ' ' && value[^1] > ' ') ? value : TrimSpace(value);

    /// <summary>The value without the quotes around it, if it has them. Backslashes stay.</summary>
    public static ReadOnlySpan<byte> Unquote(ReadOnlySpan<byte> value) => value is [(byte)'"', .. var inner, (byte)'"'] ? inner : value;

    /// <summary>Reads a value of decimal digits only. One too large for a long gives <see cref="long.MaxValue"/>.</summary>
    public static bool TryNumber(ReadOnlySpan<byte> value, out long number)
    {
        number = 0;
        foreach (byte digit in value)
        {
            if (!IsDigit(digit))
                return false;
            number = number >= long.MaxValue / 10 ? long.MaxValue : number * 10 + (digit - '0');
        }
        return !value.IsEmpty;
    }

    /// <summary>Resolves %XX escapes. It allocates only if there are any; a stray % stays as it is.</summary>
    public static ReadOnlySpan<byte> Unescape(ReadOnlySpan<byte> value)
    {
        if (!value.Has('%'))
            return value;
        byte[] plain = new byte[value.Length];
        int length = 0;
        while (value.Find('%') is >= 0 and int at)
        {
            value[..at].CopyTo(plain.AsSpan(length));
            length += at;
            plain[length++] = NextUnescaped(value, ref at);
            value = value[at..];
        }
        value.CopyTo(plain.AsSpan(length));
        length += value.Length;
        return plain.AsSpan(0, length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static byte NextUnescaped(ReadOnlySpan<byte> value, ref int at)
    {
        if (value[at] != '%' || !IsEscape(value, at))
            return value[at++];
        at += 3;
        return (byte)(HexValue(value[at - 2]) << 4 | HexValue(value[at - 1]));
    }

    internal static bool IsEscape(ReadOnlySpan<byte> value, int at) =>
        value[at] == '%' && at + 2 < value.Length && char.IsAsciiHexDigit((char)value[at + 1]) && char.IsAsciiHexDigit((char)value[at + 2]);

    /// <summary>The index just past the quoted string that opens at <paramref name="quote"/>, or -1 if it never closes.</summary>
    internal static int SkipQuoted(ReadOnlySpan<byte> value, int quote)
    {
        for (int at = quote + 1; at < value.Length; at++)
        {
            if (value[at] == '"')
                return at + 1;
            if (value[at] == '\\')
                at++;
        }
        return -1;
    }

    /// <summary>The index of the first separator outside quotes and angle brackets, or the length.</summary>
    internal static int FindSeparator(ReadOnlySpan<byte> value, byte separator)
    {
        for (int at = 0; ;)
        {
            at += value[at..].FindQuoteOr((char)separator, '<');
            if (at == value.Length || value[at] == separator)
                return at;
            at = value[at] == '"' ? SkipQuoted(value, at) : value[at..].Find('>') is > 0 and int close ? at + close : -1;
            if (at < 0)
                return value.Length;
        }
    }

    /// <summary>Takes the text up to the next separator off the front.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static ReadOnlySpan<byte> Cut(scoped ref ReadOnlySpan<byte> rest, byte separator)
    {
        int at = rest.Find((char)separator);
        ReadOnlySpan<byte> first = at < 0 ? rest : rest[..at];
        rest = at < 0 ? default : rest[(at + 1)..];
        return first;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static bool IsSpace(byte value) => value <= ' ' && value is (byte)' ' or (byte)'\t' or (byte)'\r' or (byte)'\n';

    internal static bool IsBlank(byte value) => value is (byte)' ' or (byte)'\t';

    internal static bool IsDigit(byte value) => (uint)(value - '0') <= 9;

    internal static byte Lower(byte value) => (uint)(value - 'A') < 26 ? (byte)(value | 0x20) : value;

    internal static SearchValues<byte> Set(string members) => SearchValues.Create(Encoding.ASCII.GetBytes(members));

    private static ReadOnlySpan<byte> TrimSpace(ReadOnlySpan<byte> value)
    {
        int start = 0, end = value.Length;
        while (start < end && IsSpace(value[start]))
            start++;
        while (end > start && IsSpace(value[end - 1]))
            end--;
        return value[start..end];
    }

    private static bool SameLetters(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b)
    {
        for (int i = 0; i < a.Length; i++)
        {
            if (Lower(a[i]) != Lower(b[i]))
                return false;
        }
        return true;
    }

    private static int HexValue(byte digit) => IsDigit(digit) ? digit - '0' : (digit | 0x20) - 'a' + 10;
}
