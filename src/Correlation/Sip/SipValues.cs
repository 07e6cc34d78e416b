using System.Runtime.CompilerServices;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>The few values of a message that correlation reads again and again.</summary>
internal static class SipValues
{
    public static ReadOnlySpan<byte> Uri(this SipMessage message, SipHeader header) => new NameAddress(message.Header(header)).Uri;

    /// <summary>The Replaces that Refer-To carries, unescaped.</summary>
    public static ReadOnlySpan<byte> ReferredReplaces(this SipMessage refer) =>
        refer.Field(SipHeader.ReferTo).Has('?') ? new SipUri(refer.Uri(SipHeader.ReferTo)).Header("Replaces"u8) : default;

    public static ReadOnlySpan<byte> Sdp(this SipMessage message) => message.BodyPart("application/sdp"u8);

    /// <summary>What a NOTIFY reports. A body of the wrong type is still read.</summary>
    public static Sipfrag Sipfrag(this SipMessage notify) => new(notify.BodyPart("message/sipfrag"u8) is { IsEmpty: false } part ? part : notify.Body);

    /// <summary>The product that the message names in User-Agent or Server.</summary>
    public static string? Product(this SipMessage message) =>
        message.Field(message.Has(SipHeader.UserAgent) ? SipHeader.UserAgent : SipHeader.Server) is { IsEmpty: false } name
            ? SipText.Decode(name)
            : null;

    /// <summary>Zero stands for an absent value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Hash(ReadOnlySpan<byte> value) => value.IsEmpty ? 0 : Fingerprint.Of(value) | 1;

    /// <summary>Whether a request that got this answer is normally sent again.</summary>
    public static bool InvitesRetry(int status) => status is (>= 300 and < 400) or 401 or 407 or 422 or 491;

    public static bool IsSuccess(int status) => status is >= 200 and < 300;

    /// <summary>The same party, also where one URI has the national and the other the international form of a number.</summary>
    public static bool SameParty(ReadOnlySpan<byte> uriA, ReadOnlySpan<byte> uriB)
    {
        if (uriA.IsEmpty || uriB.IsEmpty)
            return false;
        return uriA.SequenceEqual(uriB) || SameIdentity(uriA, uriB);
    }

    [SkipLocalsInit]
    private static bool SameIdentity(ReadOnlySpan<byte> uriA, ReadOnlySpan<byte> uriB)
    {
        ReadOnlySpan<byte> a = Party.Identity(uriA, stackalloc byte[Party.MaxLength]), b = Party.Identity(uriB, stackalloc byte[Party.MaxLength]);
        if (a.SequenceEqual(b))
            return true;
        a = a.TrimStart((byte)'0');
        b = b.TrimStart((byte)'0');
        return Math.Min(a.Length, b.Length) >= Calls.LinkKeys.SignificantDigits && Math.Abs(a.Length - b.Length) <= 4 && (a.EndsWith(b) || b.EndsWith(a))
            && a.IsDigits() && b.IsDigits();
    }

    /// <summary>Whether From or an asserted or preferred identity names the party.</summary>
    public static bool IsFrom(this SipMessage message, ReadOnlySpan<byte> uri) =>
        SameParty(message.Uri(SipHeader.From), uri) || message.Names(SipHeader.PAssertedIdentity, uri) || message.Names(SipHeader.PPreferredIdentity, uri);

    public static bool Names(this SipMessage message, SipHeader header, ReadOnlySpan<byte> uri)
    {
        if (!message.Has(header))
            return false;
        foreach (ReadOnlySpan<byte> value in message.Values(header))
        {
            if (SameParty(new NameAddress(value).Uri, uri))
                return true;
        }

        return false;
    }

    public static bool AsksPrivacy(this SipMessage message) => message.Has(SipHeader.Privacy)
        && SipText.Decode(message.Field(SipHeader.Privacy)).Split([';', ','], StringSplitOptions.TrimEntries).Any(value => value.ToUpperInvariant() is "ID" or "USER" or "HEADER");

    public static bool IsAnonymous(this SipMessage message) => SipText.EqualsIgnoreCase(new SipUri(message.Uri(SipHeader.From)).User, "anonymous"u8);

    /// <summary>Whether a header marks its address as a conference focus (RFC 4579 3).</summary>
    public static bool IsFocus(this SipMessage message, SipHeader header)
    {
        return message.Field(header).Has(';') && new NameAddress(message.Header(header)) is var address
            && (address.Parameters.Has("isfocus"u8) || new SipUri(address.Uri).HasParameter("isfocus"u8));
    }

    /// <summary>The method that a REFER asks for. A bare URI leaves it among the header's parameters.</summary>
    public static ReadOnlySpan<byte> ReferredMethod(this SipMessage refer)
    {
        var address = new NameAddress(refer.Header(SipHeader.ReferTo));
        ReadOnlySpan<byte> method = new SipUri(address.Uri).Parameter("method"u8);
        return method.IsEmpty ? address.Parameters.Get("method"u8) : method;
    }

    public static bool SaysNoSubscription(this SipMessage message) => new Parameters(message.Header(SipHeader.ReferSub)).Is("false"u8);
}
