using System.Buffers;
using System.Net;
using System.Net.Sockets;

namespace EctTrace.Parser;

/// <summary>The grammar of URIs: RFC 3261 25.1 and RFC 3966 3.</summary>
internal static class UriGrammar
{
    private const string Unreserved = SipText.Alphanumeric + "-_.!~*'()";

    private static readonly SearchValues<byte> UserBytes = SipText.Set(Unreserved + "&=+$,;?/");
    private static readonly SearchValues<byte> PasswordBytes = SipText.Set(Unreserved + "&=+$,");
    private static readonly SearchValues<byte> ParameterBytes = SipText.Set(Unreserved + "[]/:&+$");
    private static readonly SearchValues<byte> HeaderBytes = SipText.Set(Unreserved + "[]/?:+$");
    private static readonly SearchValues<byte> AnyUriBytes = SipText.Set(Unreserved + ";/?:@&=+$,[]");
    private static readonly SearchValues<byte> SchemeBytes = SipText.Set(SipText.Alphanumeric + "+-.");
    private static readonly SearchValues<byte> HostBytes = SipText.Set(SipText.Alphanumeric + "-.");
    private static readonly SearchValues<byte> GlobalDigits = SipText.Set("0123456789-.()");
    private static readonly SearchValues<byte> LocalDigits = SipText.Set("0123456789abcdefABCDEF*#-.()");

    public static bool IsValid(SipUri uri) => uri.Scheme switch
    {
        UriScheme.Other => IsAbsolute(uri.Text),
        UriScheme.Tel => IsNumber(uri) && AreParameters(uri.Parameters) && !uri.HasHeaders,
        _ => (!uri.HasUser || IsUserInfo(uri.UserInfo)) && IsHost(uri.Host) && (uri.Host.Length == uri.HostPort.Length || uri.Port is not null)
            && AreParameters(uri.Parameters) && AreHeaders(uri.Headers),
    };

    public static bool IsIPv6(ReadOnlySpan<byte> text) =>
        !text.ContainsAny("%[]"u8) && IPAddress.TryParse(text, out IPAddress? address) && address.AddressFamily == AddressFamily.InterNetworkV6;

    private static bool IsAbsolute(ReadOnlySpan<byte> text)
    {
        ReadOnlySpan<byte> scheme = SipText.Cut(ref text, (byte)':');
        return !scheme.IsEmpty && char.IsAsciiLetter((char)scheme[0]) && !scheme.ContainsAnyExcept(SchemeBytes) && !text.IsEmpty && Holds(text, AnyUriBytes);
    }

    private static bool IsNumber(SipUri uri) => uri.UserInfo is [(byte)'+', .. var digits]
        ? !digits.ContainsAnyExcept(GlobalDigits) && digits.ContainsAnyInRange((byte)'0', (byte)'9')
        : !SipText.Unescape(uri.UserInfo).ContainsAnyExcept(LocalDigits) && uri.UserInfo.ContainsAnyExcept("-.()"u8) && uri.HasParameter("phone-context"u8);

    private static bool IsUserInfo(ReadOnlySpan<byte> text)
    {
        ReadOnlySpan<byte> user = SipText.Cut(ref text, (byte)':');
        return !user.IsEmpty && Holds(user, UserBytes) && Holds(text, PasswordBytes);
    }

    private static bool IsHost(ReadOnlySpan<byte> host)
    {
        if (host is [(byte)'[', .. var address, (byte)']'])
            return IsIPv6(address);
        if (host is [.. var name, (byte)'.'])
            host = name;

        // No label is empty, or has a hyphen at either end.
        byte previous = (byte)'.';
        foreach (byte next in host)
        {
            if (next <= '.' && (previous == '.' || (previous == '-' && next == '.')))
                return false;
            previous = next;
        }
        return previous > '.' && !host.ContainsAnyExcept(HostBytes);
    }

    private static bool AreParameters(ParameterList parameters)
    {
        foreach (Parameter parameter in parameters)
        {
            if (parameter.Name.IsEmpty || (parameter.HasValue && parameter.RawValue.IsEmpty)
                || !Holds(parameter.Name, ParameterBytes) || !Holds(parameter.RawValue, ParameterBytes))
            {
                return false;
            }
        }
        return !parameters.HasSpace;
    }

    private static bool AreHeaders(ParameterList headers)
    {
        foreach (Parameter header in headers)
        {
            if (header.Name.IsEmpty || !header.HasValue || !Holds(header.Name, HeaderBytes) || !Holds(header.RawValue, HeaderBytes))
                return false;
        }
        return !headers.HasSpace;
    }

    /// <summary>Whether the text has only the allowed bytes and escapes.</summary>
    private static bool Holds(ReadOnlySpan<byte> text, SearchValues<byte> allowed)
    {
        while (text.IndexOfAnyExcept(allowed) is >= 0 and int at)
        {
            if (!SipText.IsEscape(text, at))
                return false;
            text = text[(at + 3)..];
        }
        return true;
    }
}
