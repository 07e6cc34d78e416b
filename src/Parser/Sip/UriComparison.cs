using System.Net;

namespace EctTrace.Parser;

/// <summary>Equivalence of URIs: RFC 3261 19.1.4, with RFC 5954 4.2 for IPv6 hosts, and RFC 3966 4.</summary>
internal static class UriComparison
{
    // Each list is searched once for each member of the other, so longer ones are compared as text.
    private const int MaxListBytes = 2048;

    public static bool Equivalent(SipUri a, SipUri b)
    {
        if (a.Scheme != b.Scheme)
            return false;
        if (a.Scheme == UriScheme.Other || a.ParameterText.Length + a.HeaderText.Length > MaxListBytes)
        {
            ReadOnlySpan<byte> restA = a.Text, restB = b.Text;
            return SipText.EqualsIgnoreCase(SipText.Cut(ref restA, (byte)':'), SipText.Cut(ref restB, (byte)':')) && restA.SequenceEqual(restB);
        }
        if (a.Scheme == UriScheme.Tel)
            return SameDigits(a.UserInfo, b.UserInfo) && TelParametersMatch(a, b) && TelParametersMatch(b, a);
        return Same(a.UserInfo, b.UserInfo, ignoreCase: false) && SameHost(a.Host, b.Host) && a.Port == b.Port
            && ParametersMatch(a, b) && ParametersMatch(b, a) && HeadersMatch(a, b) && HeadersMatch(b, a);
    }

    public static bool TryFind(ParameterList list, scoped ReadOnlySpan<byte> name, out ReadOnlySpan<byte> value)
    {
        foreach (Parameter parameter in list)
        {
            if (Same(parameter.Name, name, ignoreCase: true))
            {
                value = parameter.RawValue;
                return true;
            }
        }
        value = default;
        return false;
    }

    public static bool IsVisualSeparator(byte value) => value is (byte)'-' or (byte)'.' or (byte)'(' or (byte)')';

    private static bool SameHost(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b) =>
        SipText.EqualsIgnoreCase(a, b)
        || (a is [(byte)'[', ..] && b is [(byte)'[', ..] && IPAddress.TryParse(a, out IPAddress? first) && IPAddress.TryParse(b, out IPAddress? second) && first.Equals(second));

    private static bool ParametersMatch(SipUri a, SipUri b)
    {
        foreach (Parameter parameter in a.Parameters)
        {
            if (TryFind(b.Parameters, parameter.Name, out ReadOnlySpan<byte> other) ? !Same(parameter.RawValue, other, ignoreCase: true) : MustBeInBoth(parameter.Name))
                return false;
        }
        return true;
    }

    // The rule lists four; its examples, and its text on default values, add transport.
    private static bool MustBeInBoth(ReadOnlySpan<byte> name) =>
        Same(name, "user"u8, true) || Same(name, "ttl"u8, true) || Same(name, "method"u8, true) || Same(name, "maddr"u8, true) || Same(name, "transport"u8, true);

    private static bool HeadersMatch(SipUri a, SipUri b)
    {
        foreach (Parameter header in a.Headers)
        {
            if (!b.TryFindHeader(header.Name, out ReadOnlySpan<byte> other) || !SipText.Unescape(header.RawValue).SequenceEqual(SipText.Unescape(other)))
                return false;
        }
        return true;
    }

    private static bool TelParametersMatch(SipUri a, SipUri b)
    {
        foreach (Parameter parameter in a.Parameters)
        {
            if (!TryFind(b.Parameters, parameter.Name, out ReadOnlySpan<byte> other))
                return false;
            bool isNumber = parameter.RawValue is [(byte)'+', ..] || Same(parameter.Name, "ext"u8, true);
            if (isNumber ? !SameDigits(parameter.RawValue, other) : !Same(parameter.RawValue, other, ignoreCase: true))
                return false;
        }
        return true;
    }

    private static bool SameDigits(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b)
    {
        int i = 0, j = 0, digit;
        do
        {
            digit = NextDigit(a, ref i);
            if (digit != NextDigit(b, ref j))
                return false;
        }
        while (digit >= 0);
        return true;
    }

    private static int NextDigit(ReadOnlySpan<byte> number, ref int at)
    {
        while (at < number.Length)
        {
            if (SipText.NextUnescaped(number, ref at) is var digit && !IsVisualSeparator(digit))
                return SipText.Lower(digit);
        }
        return -1;
    }

    /// <summary>A byte is the same as its escape, unless it is a reserved one.</summary>
    private static bool Same(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b, bool ignoreCase)
    {
        if (a.SequenceEqual(b))
            return true;
        int i = 0, j = 0;
        while (i < a.Length && j < b.Length)
        {
            bool oneIsEscaped = a[i] == '%' != (b[j] == '%');
            byte x = SipText.NextUnescaped(a, ref i), y = SipText.NextUnescaped(b, ref j);
            if ((ignoreCase ? SipText.Lower(x) != SipText.Lower(y) : x != y) || (oneIsEscaped && ";/?:@&=+$,"u8.Contains(x)))
                return false;
        }
        return i == a.Length && j == b.Length;
    }
}
