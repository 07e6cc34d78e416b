using System.Buffers;
using System.Buffers.Binary;

namespace EctTrace.Parser.Framing;

/// <summary>Recognises a request line or a status line (RFC 3261 7.1, 7.2), however broken the Request-URI is.</summary>
internal static class StartLine
{
    private const int VersionLength = 7;
    private const int LongestMethod = 64;

    /// <summary>" sip/2.0" and "sip/2.0 " as little-endian numbers, and the bits that make their letters lower case.</summary>
    private const ulong RequestEnd = 0x302E322F70697320, RequestCase = 0x20202000, StatusStart = 0x20302E322F706973, StatusCase = 0x202020;

    private static readonly byte[][] Methods = [.. "INVITE PRACK ACK BYE CANCEL OPTIONS REGISTER SUBSCRIBE NOTIFY PUBLISH INFO REFER MESSAGE UPDATE"
        .Split(' ').Select(System.Text.Encoding.ASCII.GetBytes)];

    public static SearchValues<byte> Token { get; } =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-.!%*_+`'~"u8);

    public static ReadOnlySpan<byte> Version => "SIP/2.0"u8;

    public static bool IsStatus(ReadOnlySpan<byte> text) => text.Length > VersionLength + 1
        && (BinaryPrimitives.ReadUInt64LittleEndian(text) | StatusCase) == StatusStart
        && (SipText.IsDigit(text[VersionLength + 1]) || text[(VersionLength + 1)..].TrimStart((byte)' ') is [>= (byte)'0' and <= (byte)'9', ..]);

    /// <summary>The length of the token that the text starts with, if a space follows it; otherwise 0.</summary>
    public static int MethodLength(ReadOnlySpan<byte> text) =>
        text.IndexOfAnyExcept(Token) is > 0 and var length && text[length] == ' ' ? length : 0;

    /// <param name="line">A line without its LF.</param>
    public static bool EndsInVersion(ReadOnlySpan<byte> line)
    {
        while (line is [.., (byte)'\r' or (byte)' ' or (byte)'\t'])
            line = line[..^1];
        if (line.Length <= VersionLength)
            return false;

        // The byte before the version is left out, since a broken Request-URI may run into it.
        return (BinaryPrimitives.ReadUInt64LittleEndian(line[^(VersionLength + 1)..]) | RequestCase) >> 8 == RequestEnd >> 8;
    }

    public static bool Is(ReadOnlySpan<byte> line) => IsStatus(line) || (MethodLength(line) > 0 && EndsInVersion(line));

    /// <summary>Whether more bytes could turn an unfinished line into a start line.</summary>
    public static bool MayBecome(ReadOnlySpan<byte> prefix)
    {
        if ("SIP/2.0 "u8.StartsWith(prefix) || IsStatus(prefix))
            return true;
        int method = prefix.IndexOfAnyExcept(Token);
        if (method < 0)
            return prefix.Length <= LongestMethod && !prefix.ContainsAnyInRange((byte)'a', (byte)'z');
        if (method == 0 || prefix[method] != ' ')
            return false;

        // With the version out of sight, only the method or the URI's scheme tells SIP from HTTP and its like.
        var uri = prefix[(method + 1)..];
        return KnownMethodAtEnd(prefix[..method]) == method || uri.IsEmpty || uri.StartsWith("sip"u8) || uri.StartsWith("tel:"u8);
    }

    /// <summary>Where a start line begins inside a line, as after a body that has no line end of its own; or -1.</summary>
    public static int FindIn(ReadOnlySpan<byte> line)
    {
        int version = line.LastIndexOf(Version);
        if (version < 0)
            return -1;
        if (IsStatus(line[version..]))
            return version;
        if (!EndsInVersion(line))
            return -1;
        int uri = line[..version].TrimEnd((byte)' ').LastIndexOf((byte)' ');
        if (uri > 0 && KnownMethodAtEnd(line[..uri]) is > 0 and var method)
            return uri - method;
        return Is(line) ? 0 : -1;
    }

    /// <summary>The length of the standard method that the text ends in, or 0.</summary>
    public static int KnownMethodAtEnd(ReadOnlySpan<byte> text)
    {
        foreach (byte[] method in Methods)
        {
            if (text.EndsWith(method))
                return method.Length;
        }
        return 0;
    }
}
