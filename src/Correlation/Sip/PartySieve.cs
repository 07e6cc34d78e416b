using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>
/// Rules out at a glance most attempts of a crowd that waits for calls to one target. An INVITE can fit an attempt only if it has
/// Replaces, is anonymous, or names a party that the attempt's REFERs name, other than the target. Each party sets one bit.
/// </summary>
internal sealed class PartySieve(LinkKeys keys)
{
    private static readonly SipHeader[] Senders = [SipHeader.PAssertedIdentity, SipHeader.PPreferredIdentity];

    public UInt128 OfInvite(SipMessage invite) => invite.Has(SipHeader.Replaces) || invite.IsAnonymous() ? UInt128.MaxValue
        : OfSender(invite) | Of(invite.Uri(SipHeader.Contact)) | Of(invite.RequestUri);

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
            parties |= OfSender(message) | Of(message.Uri(SipHeader.To)) | Of(message.RequestUri);

            // A server's identifier for the target belongs to this attempt alone.
            if (!SipValues.SameParty(message.Uri(SipHeader.ReferTo), attempt.Request.Uri(SipHeader.ReferTo)))
                parties |= Of(message.Uri(SipHeader.ReferTo));
        }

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
    private UInt128 Of(ReadOnlySpan<byte> uri) => uri.IsEmpty ? 0 : UInt128.One << (int)(keys.OfParty(LinkKind.Callee, uri).Hash >> 57);
}
