using System.Runtime.CompilerServices;

namespace EctTrace.Parser;

/// <summary>A value such as that of From, Contact or Refer-To: <c>"Name" &lt;uri&gt;;parameters</c>, or a bare URI (RFC 3261 20.10).</summary>
public readonly ref struct NameAddress
{
    private readonly ReadOnlySpan<byte> _name, _rest;
    private readonly bool _unclosed;

    public NameAddress(ReadOnlySpan<byte> value)
    {
        if (value is [(byte)'<', .., > (byte)' '] && value.Find('>') is > 0 and int bracket)
        {
            IsBracketed = true;
            Uri = value[1..bracket];
            _rest = value[(bracket + 1)..];
            return;
        }

        value = SipText.Trim(value);
        int afterName = value is [(byte)'"', ..] ? Math.Max(SipText.SkipQuoted(value, 0), 0) : 0;
        int open = value[afterName..].Find('<') is >= 0 and int found ? afterName + found : -1;

        // In sip:a@b;+sip.instance="<urn:x>" the bracket belongs to a parameter.
        IsBracketed = open >= 0 && !(afterName == 0 && value[..open].Has(';') && value[..open].Has(':'));
        if (!IsBracketed)
        {
            // Without brackets, parameters belong to the header and not to the URI.
            int end = value.Find(';') is >= 0 and int semicolon ? semicolon : value.Length;
            Uri = SipText.Trim(value[..end]);
            _rest = value[end..];
            return;
        }
        _name = value[..open];
        ReadOnlySpan<byte> inside = value[(open + 1)..];
        int close = inside.Find('>');
        _unclosed = close < 0;
        Uri = _unclosed ? inside : inside[..close];
        _rest = _unclosed ? default : inside[(close + 1)..];
    }

    /// <summary>The display name, without its quotes.</summary>
    public ReadOnlySpan<byte> DisplayName => SipText.Unquote(SipText.Trim(_name));

    public ReadOnlySpan<byte> Uri { get; }

    public bool IsBracketed { get; }

    /// <summary>The header's parameters, which follow the URI.</summary>
    public Parameters Parameters => new(_rest);

    public ReadOnlySpan<byte> Tag => _rest.StartsWith(";tag="u8) && _rest[1..].FindQuoteOr(';', '<') == _rest.Length - 1 ? SipText.Trim(_rest[5..]) : Parameters.Get("tag"u8);

    /// <summary>Whether the URI is bare although it holds a comma or a question mark, which call for brackets.</summary>
    public bool NeedsBrackets => !IsBracketed && Uri.ContainsAny((byte)',', (byte)'?');

    /// <summary>Whether the whole value, with its URI, follows the grammar.</summary>
    public bool IsWellFormed =>
        !_unclosed && !NeedsBrackets && IsDisplayName(SipText.Trim(_name)) && Parameters.Token.IsEmpty && Parameters.IsWellFormed && new SipUri(Uri).IsValid;

    /// <summary>The tag of a From or To value. Most end in their tag or in their URI, and then only the end is read.</summary>
    internal static ReadOnlySpan<byte> TagOf(ReadOnlySpan<byte> value)
    {
        ReadOnlySpan<byte> end = value[Math.Max(value.FindLastQuoteOr(';', '>'), 0)..];
        return end.StartsWith(";tag="u8) ? SipText.Trim(end[5..]) : end is [(byte)'>'] ? default : TagOfAny(value);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static ReadOnlySpan<byte> TagOfAny(ReadOnlySpan<byte> value) => new NameAddress(value).Tag;

    private static bool IsDisplayName(ReadOnlySpan<byte> name)
    {
        if (name is [(byte)'"', ..])
            return SipText.SkipQuoted(name, 0) == name.Length;
        foreach (Range word in name.SplitAny(" \t\r\n"u8))
        {
            if (!name[word].IsEmpty && !SipText.IsToken(name[word]))
                return false;
        }
        return true;
    }
}
