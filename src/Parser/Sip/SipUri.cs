namespace EctTrace.Parser;

public enum UriScheme : byte { Other, Sip, Sips, Tel }

/// <summary>A sip, sips or tel URI, split as far as it can be whether or not it is valid. Parts are as written, with their escapes.</summary>
public readonly ref struct SipUri
{
    public SipUri(ReadOnlySpan<byte> text)
    {
        Text = text;
        ReadOnlySpan<byte> rest = text;
        Scheme = TakeScheme(ref rest);
        if (Scheme == UriScheme.Other)
            return;

        int at = Scheme == UriScheme.Tel ? -1 : FindUserEnd(rest);
        if (at >= 0)
        {
            HasUser = true;
            UserInfo = rest[..at];
            rest = rest[(at + 1)..];
        }
        if (rest.Find('?') is >= 0 and int question)
        {
            HeaderText = rest[question..];
            rest = rest[..question];
        }
        if (rest.Find(';') is >= 0 and int semicolon)
        {
            ParameterText = rest[semicolon..];
            rest = rest[..semicolon];
        }
        if (Scheme == UriScheme.Tel)
            UserInfo = rest;
        else
            HostPort = rest;
    }

    public ReadOnlySpan<byte> Text { get; }

    public UriScheme Scheme { get; }

    /// <summary>The user without any password; in a tel URI, the number.</summary>
    public ReadOnlySpan<byte> User => UserInfo.Find(':') is >= 0 and int colon ? UserInfo[..colon] : UserInfo;

    /// <summary>The host; an IPv6 address keeps its brackets.</summary>
    public ReadOnlySpan<byte> Host => HostPort[..HostLength];

    /// <summary>The port, or null when none is given or it is no port number.</summary>
    public int? Port => HostPort[HostLength..] is [(byte)':', .. var digits] && SipText.TryNumber(digits, out long port) && port <= ushort.MaxValue ? (int)port : null;

    public ReadOnlySpan<byte> HostPort { get; }

    /// <summary>The URI up to its embedded headers.</summary>
    public ReadOnlySpan<byte> WithoutHeaders => Text[..^HeaderText.Length];

    public ParameterList Parameters => new(ParameterText);

    /// <summary>The embedded headers, still escaped.</summary>
    public ParameterList Headers => new(HeaderText, (byte)'&');

    public bool HasHeaders => !HeaderText.IsEmpty;

    /// <summary>Whether it follows the grammar of RFC 3261 25.1, of RFC 3966 3, or for another scheme of an absolute URI.</summary>
    public bool IsValid => UriGrammar.IsValid(this);

    internal bool HasUser { get; }

    internal ReadOnlySpan<byte> UserInfo { get; }

    internal ReadOnlySpan<byte> ParameterText { get; }

    internal ReadOnlySpan<byte> HeaderText { get; }

    private int HostLength => HostPort is [(byte)'[', ..]
        ? HostPort.Find(']') is >= 0 and int close ? close + 1 : HostPort.Length
        : HostPort.Find(':') is >= 0 and int colon ? colon : HostPort.Length;

    /// <summary>Compares by RFC 3261 19.1.4 and RFC 3966 4.</summary>
    public static bool Equivalent(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b) => a.SequenceEqual(b) || UriComparison.Equivalent(new(a), new(b));

    /// <summary>The same as <see cref="WithoutHeaders"/>, but a URI that has none is not split.</summary>
    internal static ReadOnlySpan<byte> CutHeaders(ReadOnlySpan<byte> text) => text.Has('?') ? new SipUri(text).WithoutHeaders : text;

    public bool HasParameter(scoped ReadOnlySpan<byte> name) => UriComparison.TryFind(Parameters, name, out _);

    /// <summary>A URI parameter's value, unescaped.</summary>
    public ReadOnlySpan<byte> Parameter(scoped ReadOnlySpan<byte> name) =>
        UriComparison.TryFind(Parameters, name, out ReadOnlySpan<byte> value) ? SipText.Unescape(value) : default;

    public bool HasHeader(scoped ReadOnlySpan<byte> name) => TryFindHeader(name, out _);

    /// <summary>An embedded header's value, unescaped. Long and compact names are the same header.</summary>
    public ReadOnlySpan<byte> Header(scoped ReadOnlySpan<byte> name) => TryFindHeader(name, out ReadOnlySpan<byte> value) ? SipText.Unescape(value) : default;

    public override string ToString() => SipText.Decode(Text);

    internal bool TryFindHeader(scoped ReadOnlySpan<byte> name, out ReadOnlySpan<byte> value)
    {
        if (UriComparison.TryFind(Headers, name, out value))
            return true;
        foreach (Parameter header in Headers)
        {
            if ((header.Name.Length == 1 || name.Length == 1) && SipHeaders.Of(name) is not SipHeader.Other and var known && SipHeaders.Of(header.Name) == known)
            {
                value = header.RawValue;
                return true;
            }
        }
        return false;
    }

    private static UriScheme TakeScheme(scoped ref ReadOnlySpan<byte> rest)
    {
        if (rest.StartsWith("sip:"u8))
        {
            rest = rest[4..];
            return UriScheme.Sip;
        }
        if (!rest.Has(':'))
            return UriScheme.Other;
        ReadOnlySpan<byte> name = SipText.Cut(ref rest, (byte)':');
        return SipText.EqualsIgnoreCase(name, "tel"u8) ? UriScheme.Tel
            : SipText.EqualsIgnoreCase(name, "sips"u8) ? UriScheme.Sips
            : SipText.EqualsIgnoreCase(name, "sip"u8) ? UriScheme.Sip
            : UriScheme.Other;
    }

    private static int FindUserEnd(ReadOnlySpan<byte> rest)
    {
        // A user may hold '?', but in sip:host?Replaces=id@host the sender has merely failed to escape the '@'.
        int at = rest.Find('@');
        int question = at < 0 ? -1 : rest[..at].Find('?');
        return question >= 0 && rest[question..at].Find('=') is > 0 and int equals
            && SipHeaders.Of(rest.Slice(question + 1, equals - 1)) != SipHeader.Other ? -1 : at;
    }
}
