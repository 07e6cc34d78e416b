using System.Buffers;
using System.Buffers.Text;
using System.Net;
using System.Text;

namespace EctTrace.Capture.Logs;

/// <summary>
/// Reads addresses as logs write them. A host name gets a made-up address, since looking it up now would prove nothing.
/// </summary>
internal static class LogAddress
{
    public const ushort SipPort = 5060;

    /// <summary>240.0.0.0/4 is reserved (RFC 1112 4), so no real host is taken for one of these.</summary>
    private const uint MadeUpNetwork = 0xF0000000;

    private static readonly SearchValues<byte> Characters =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.:[]-_%*"u8);

    /// <summary>Stands for a host of which nothing at all is known.</summary>
    public static Endpoint Unknown(uint number) => new(Address.FromV4(MadeUpNetwork | number), SipPort);

    public static bool IsMadeUp(Endpoint endpoint) =>
        endpoint.Address.IsV4 && ((uint)endpoint.Address.Low & MadeUpNetwork) == MadeUpNetwork;

    /// <summary>Where the address at the end of a text starts.</summary>
    public static int StartOfLast(ReadOnlySpan<byte> text) => text.LastIndexOfAnyExcept(Characters) + 1;

    /// <summary>The host and port at the start of a text, written as in a URI.</summary>
    public static Endpoint? OfHost(ReadOnlySpan<byte> text) => Read(ref text, (byte)':', needsPort: false);

    /// <summary>Takes an address off the start of a text, with the name of a transport that may stand before it.</summary>
    /// <param name="separator">What stands before the port, or 0 if no port follows.</param>
    public static Endpoint? Read(ref ReadOnlySpan<byte> text, byte separator, bool needsPort)
    {
        ReadOnlySpan<byte> rest = SkipTransport(text);
        ReadOnlySpan<byte> word = rest.IndexOfAnyExcept(Characters) is >= 0 and var end ? rest[..end] : rest;
        while (separator != 0 && word is [.., (byte)':' or (byte)'-'])
            word = word[..^1];
        if (word is [not (byte)'[', .., (byte)']'] && !word.Contains((byte)'['))
            word = word[..^1];

        int split = separator == 0 || word is [(byte)'[', .., (byte)']'] ? -1 : word.LastIndexOf(separator);
        ushort port = SipPort;
        bool hasPort = split > 0 && TryPort(word[(split + 1)..], out port);
        if ((needsPort && !hasPort) || AddressOf(split > 0 ? word[..split] : word) is not { } address)
            return null;
        text = rest[word.Length..];
        return new Endpoint(address, hasPort ? port : SipPort);
    }

    private static ReadOnlySpan<byte> SkipTransport(ReadOnlySpan<byte> text)
    {
        if (text.IsEmpty || LineKinds.IsDigit(text[0]))
            return text;
        ReadOnlySpan<byte> rest = text[0] == '[' ? text[1..] : text;
        int end = rest.AtMost(5).IndexOfAny(":/ "u8);
        if (end < 2)
            return text;
        Span<byte> name = stackalloc byte[end];
        Ascii.ToLower(rest[..end], name, out _);
        bool isTransport = name.StartsWith("udp"u8) || name.StartsWith("tcp"u8) || name.StartsWith("tls"u8)
            || name.SequenceEqual("ws"u8) || name.SequenceEqual("wss"u8) || name.SequenceEqual("sctp"u8);
        return !isTransport ? text : rest[end..].StartsWith("://"u8) ? rest[(end + 3)..] : rest[(end + 1)..];
    }

    /// <summary>CUCM puts a port in brackets, and tcpdump without -n gives its name.</summary>
    private static bool TryPort(ReadOnlySpan<byte> text, out ushort port)
    {
        text = text is [(byte)'[', .. var inner, (byte)']'] ? inner : text;
        if (Utf8Parser.TryParse(text, out port, out int used) && used == text.Length)
            return true;
        port = (ushort)(text.Length == 3 ? SipPort : SipPort + 1);
        return text.SequenceEqual("sip"u8) || text.SequenceEqual("sips"u8) || text.SequenceEqual("sip-tls"u8);
    }

    private static Address? AddressOf(ReadOnlySpan<byte> host)
    {
        host = host is [(byte)'[', .. var inner, (byte)']'] ? inner : host;
        if (host.IsEmpty)
            return null;
        if (TryV4(host, out uint value))
            return Address.FromV4(value);
        if (host.Contains((byte)':') && IPAddress.TryParse(host, out IPAddress? parsed))
            return Address.FromIPAddress(parsed);

        // FNV-1a, so that a name has the same address in every run.
        uint hash = 0x811C9DC5;
        foreach (byte character in host)
            hash = (hash ^ (character | 0x20u)) * 0x01000193;
        return Address.FromV4(MadeUpNetwork | hash);
    }

    private static bool TryV4(ReadOnlySpan<byte> text, out uint address)
    {
        uint part = 0;
        int dots = 0;
        address = 0;
        foreach (byte character in text)
        {
            if (character == '.')
                (address, part, dots) = ((address << 8) | part, 0, dots + 1);
            else if (!LineKinds.IsDigit(character) || (part = (part * 10) + character - '0') > byte.MaxValue)
                return false;
        }
        address = (address << 8) | part;
        return dots == 3;
    }
}
