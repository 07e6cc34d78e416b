using System.Buffers;

namespace EctTrace.Parser;

/// <summary>
/// Whom a URI names, whatever the host. A number is its digits, in a tel or a sip URI, without a leading +, visual separators or
/// parameters. Any other user is its unescaped text, and a URI with no user stands for its host and port.
/// </summary>
public static class Party
{
    /// <summary>An identity is cut to this many bytes.</summary>
    public const int MaxLength = 256;

    private static readonly SearchValues<byte> NameBytes = SipText.Set(SipText.Alphanumeric + "-._");

    /// <summary>Whether both URIs name the same party. An empty URI names nobody.</summary>
    public static bool Same(ReadOnlySpan<byte> uriA, ReadOnlySpan<byte> uriB)
    {
        ReadOnlySpan<byte> a = Identity(uriA, stackalloc byte[MaxLength]);
        return !a.IsEmpty && a.SequenceEqual(Identity(uriB, stackalloc byte[MaxLength]));
    }

    /// <summary>A hash, seeded per process, that is equal for URIs that are <see cref="Same"/>.</summary>
    public static ulong Hash(ReadOnlySpan<byte> uri) => WireHash.OfProcess.Of(Identity(uri, stackalloc byte[MaxLength]));

    public static string Of(ReadOnlySpan<byte> uri) => SipText.Decode(Identity(uri, stackalloc byte[MaxLength]));

    /// <summary>The identity, as a slice of the URI or of the buffer, which must hold <see cref="MaxLength"/> bytes.</summary>
    public static ReadOnlySpan<byte> Identity(ReadOnlySpan<byte> uri, Span<byte> buffer)
    {
        if (uri.StartsWith("sip:"u8) && uri[(uri is [_, _, _, _, (byte)'+', ..] ? 5 : 4)..] is var rest
            && rest.FindOutside('0', '9') is > 0 and <= MaxLength and int end && rest[end..] is [(byte)'@', ..])
        {
            return rest[..end];
        }

        // One that starts with a letter is no number.
        return uri.StartsWith("sip:"u8) && uri[4..].IndexOfAnyExcept(NameBytes) is > 0 and <= MaxLength and int name && uri[4 + name] == '@' && char.IsAsciiLetter((char)uri[4])
            ? uri.Slice(4, name)
            : IdentityOfAny(uri, buffer);
    }

    private static ReadOnlySpan<byte> IdentityOfAny(ReadOnlySpan<byte> uri, Span<byte> buffer)
    {
        // Phones do leave the bracket of a Refer-To on the Request-URI.
        var parts = new SipUri(SipText.Trim(uri).TrimStart((byte)'<').TrimEnd((byte)'>'));
        if (parts.Scheme == UriScheme.Other)
            return Cut(parts.Text);

        ReadOnlySpan<byte> user = parts.User;
        if (user.IsEmpty)
        {
            ReadOnlySpan<byte> host = Cut(parts.Port == 5060 ? parts.Host : parts.HostPort);
            for (int i = 0; i < host.Length; i++)
                buffer[i] = SipText.Lower(host[i]);
            return buffer[..host.Length];
        }

        if (user[(user[0] == '+' ? 1 : 0)..] is { Length: > 0 and <= MaxLength } digits && digits.IsDigits())
            return digits;
        int length = CopyNumber(user, buffer);
        if (length > 0)
            return buffer[..length];
        for (int at = 0; at < user.Length && length < MaxLength;)
            buffer[length++] = SipText.NextUnescaped(user, ref at);
        return buffer[..length];
    }

    private static ReadOnlySpan<byte> Cut(ReadOnlySpan<byte> text) => text[..Math.Min(text.Length, MaxLength)];

    /// <summary>Copies the digits and counts them, or gives 0 if the user is no number.</summary>
    private static int CopyNumber(ReadOnlySpan<byte> user, Span<byte> buffer)
    {
        int length = 0;
        for (int at = 0; at < user.Length && user[at] != ';' && length < MaxLength;)
        {
            byte next = SipText.NextUnescaped(user, ref at);
            if (SipText.IsDigit(next) || next is (byte)'*' or (byte)'#')
                buffer[length++] = next;
            else if (!UriComparison.IsVisualSeparator(next) && !(next == '+' && length == 0))
                return 0;
        }
        return length;
    }
}
