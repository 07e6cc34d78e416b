using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>
/// Rules out at a glance most attempts of a crowd that waits for calls to one target. An INVITE can fit an attempt only if it is
/// anonymous, or names a dialog or a party that the attempt's REFERs name, other than the target. Each of these sets one bit.
/// </summary>
internal sealed class PartySieve(LinkKeys keys)
{
    private static readonly SipHeader[] Senders = [SipHeader.PAssertedIdentity, SipHeader.PPreferredIdentity];

    public UInt128 OfInvite(SipMessage invite) => invite.IsAnonymous() ? UInt128.MaxValue
        : OfSender(invite) | Of(invite.Uri(SipHeader.Contact)) | Of(invite.RequestUri) | OfDialog(invite.Header(SipHeader.Replaces));

    public UInt128 OfAttempt(Attempt attempt)
    {
        if (attempt.Sieve.Refers == attempt.Refers.Count)
            return attempt.Sieve.Parties;
        UInt128 parties = 0;
        foreach (Transaction refer in attempt.Refers)
        {
            // The request may yet come.
            if (refer.Request is not { } message)
                return UInt128.MaxValue;
            parties |= OfSender(message) | Of(message.Uri(SipHeader.To)) | Of(message.RequestUri) | OfDialog(message.ReferredReplaces());

            // A server's identifier for the target belongs to this attempt alone.
            if (!SipValues.SameParty(message.Uri(SipHeader.ReferTo), attempt.Request.Uri(SipHeader.ReferTo)))
                parties |= Of(message.Uri(SipHeader.ReferTo));
        }

        parties |= Of(CallFit.OtherNameOfTransferee(attempt));
        attempt.Sieve = (attempt.Refers.Count, parties);
        return parties;
    }

    private UInt128 OfSender(SipMessage message)
    {
        UInt128 parties = Of(message.Uri(SipHeader.From)) | Of(message.Uri(SipHeader.ReferredBy));
        foreach (SipHeader header in Senders)
        {
            foreach (ReadOnlySpan<byte> value in message.Values(header))
                parties |= Of(new NameAddress(value).Uri);
        }

        return parties;
    }

    /// <summary>URIs that are the <see cref="SipValues.SameParty"/> have the same key.</summary>
    private UInt128 Of(ReadOnlySpan<byte> uri) => uri.IsEmpty ? 0 : BitOf(keys.OfParty(LinkKind.Callee, uri));

    private UInt128 OfDialog(ReadOnlySpan<byte> replaces) => replaces.IsEmpty ? 0 : BitOf(keys.Of(LinkKind.Replaces, new Parameters(replaces).Token));

    private static UInt128 BitOf(LinkKey key) => UInt128.One << (int)(key.Hash >> 57);
}
