using System.Buffers;
using System.Runtime.CompilerServices;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>What is left of a party's identity after a PBX has applied its dial plan, and where a message may carry it.</summary>
internal static class Identities
{
    /// <summary>Two numbers with different prefixes, such as 9 0 and +44, still end in this many equal digits.</summary>
    private const int SubscriberDigits = 8;

    private const int ShortestExtension = 3;
    private const string RemotePartyId = "Remote-Party-ID";

    /// <summary>What follows <c>vm</c> in a mailbox's name, as in FreePBX's <c>vmb101</c> for the busy greeting.</summary>
    private static readonly SearchValues<char> MailboxSuffix = SearchValues.Create("bsu-_0123456789");

    /// <summary>The same party, also behind a trunk prefix, or in the Contact that it registered (<c>101-0x55fd</c>).</summary>
    [SkipLocalsInit]
    public static bool Resemble(ReadOnlySpan<byte> uriA, ReadOnlySpan<byte> uriB)
    {
        if (uriA.IsEmpty || uriB.IsEmpty)
            return false;
        if (SipValues.SameParty(uriA, uriB))
            return true;
        ReadOnlySpan<byte> a = Party.Identity(uriA, stackalloc byte[Party.MaxLength]);
        ReadOnlySpan<byte> b = Party.Identity(uriB, stackalloc byte[Party.MaxLength]);
        bool sameSubscriber = Math.Min(a.Length, b.Length) >= SubscriberDigits && a.IsDigits() && b.IsDigits()
            && a[^SubscriberDigits..].SequenceEqual(b[^SubscriberDigits..]);
        return sameSubscriber || IsInstanceOf(a, b) || IsInstanceOf(b, a);
    }

    /// <summary>Whether a long number ends in an extension, as a direct-dial number does.</summary>
    [SkipLocalsInit]
    public static bool EndsInExtension(ReadOnlySpan<byte> numberUri, ReadOnlySpan<byte> extensionUri)
    {
        ReadOnlySpan<byte> number = Party.Identity(numberUri, stackalloc byte[Party.MaxLength]);
        ReadOnlySpan<byte> extension = Party.Identity(extensionUri, stackalloc byte[Party.MaxLength]);
        return extension.Length >= ShortestExtension && number.Length > LinkKeys.SignificantDigits
            && number.IsDigits() && number.EndsWith(extension);
    }

    /// <summary>Whether a URI is a mailbox: by the parameters of RFC 4458, or by the names that PBXs give their voicemail.</summary>
    public static bool IsVoicemail(ReadOnlySpan<byte> uri)
    {
        var parsed = new SipUri(uri);
        string user = SipText.Decode(parsed.User);
        return (parsed.HasParameter("target"u8) && parsed.HasParameter("cause"u8))
            || user.Contains("voicemail", StringComparison.OrdinalIgnoreCase)
            || (user.StartsWith("vm", StringComparison.OrdinalIgnoreCase) && !user.AsSpan(2).ContainsAnyExcept(MailboxSuffix));
    }

    /// <summary>The identity that the network gives the message's sender, or nothing.</summary>
    public static ReadOnlySpan<byte> Asserted(this SipMessage message) => message.Has(SipHeader.PAssertedIdentity)
        ? message.Uri(SipHeader.PAssertedIdentity)
        : new NameAddress(message.Header(RemotePartyId)).Uri;

    /// <summary>Whether an INVITE says that this party is calling.</summary>
    public static bool NamesCaller(this SipMessage invite, ReadOnlySpan<byte> party) =>
        Resemble(invite.Uri(SipHeader.From), party) || invite.IsFrom(party) || Resemble(invite.Asserted(), party);

    /// <summary>Whether an INVITE goes to this party, or says that it was first meant for it.</summary>
    public static bool NamesCallee(this SipMessage invite, ReadOnlySpan<byte> party) =>
        Resemble(invite.RequestUri, party) || Resemble(invite.Uri(SipHeader.To), party)
        || invite.Names(SipHeader.PCalledPartyId, party)
        || invite.Names(SipHeader.Diversion, party) || invite.Names(SipHeader.HistoryInfo, party);

    /// <summary>
    /// The party that one side of a leg last said it had connected, up to a time, if that is no longer the one with
    /// which the call began. A PBX says so in P-Asserted-Identity or Remote-Party-ID when it moves a call.
    /// </summary>
    public static ReadOnlySpan<byte> ConnectedLater(Leg leg, bool owner, long until)
    {
        ReadOnlySpan<Transaction> recent = leg.Recent;
        for (int i = recent.Length - 1; i >= 0; i--)
        {
            Transaction update = recent[i];
            if (update is not { IsInitial: false, Method: SipMethod.Invite or SipMethod.Update } || update.Time > until)
                continue;
            Sighting? said = update.FromOwner == owner ? update.Request : update.Final;
            if (said is null || said.Asserted() is not { IsEmpty: false } connected)
                continue;
            bool isFirstParty = Resemble(connected, leg.UriOf(owner)) || WasAssertedAtSetup(leg, owner, connected);
            return isFirstParty ? default : connected;
        }

        return default;
    }

    private static bool WasAssertedAtSetup(Leg leg, bool owner, ReadOnlySpan<byte> party) =>
        (owner ? leg.Invite?.Request : leg.Answered?.Final) is { } setup && Resemble(setup.Asserted(), party);

    private static bool IsInstanceOf(ReadOnlySpan<byte> contact, ReadOnlySpan<byte> user) =>
        user.Length >= ShortestExtension && contact.Length > user.Length + ShortestExtension
        && contact.StartsWith(user) && contact[user.Length] is (byte)'-' or (byte)'_'
        && SipText.IsDigit(contact[user.Length + 1]);
}
