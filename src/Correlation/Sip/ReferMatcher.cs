using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Tells whether a REFER starts an attempt or belongs to an open one: as a further hop, a try after a challenge, or its abort.</summary>
internal sealed class ReferMatcher(LinkKeys keys)
{
    private readonly WaitList _recent = new();
    private readonly List<Attempt> _candidates = [];
    private readonly List<LinkKey> _keys = [];

    /// <summary>Whether a REFER asks for something other than a call to a person.</summary>
    public static bool IsOtherRequest(Transaction refer)
    {
        SipMessage message = refer.Request!;
        ReadOnlySpan<byte> method = message.ReferredMethod(), text = message.Uri(SipHeader.ReferTo);
        var uri = new SipUri(text);
        return !(method.IsEmpty || SipText.EqualsIgnoreCase(method, "invite"u8))
            || (uri.Scheme == UriScheme.Other && uri.IsValid && !text.StartsWith("urn:"u8))
            || message.IsFocus(SipHeader.ReferTo)

            // The access transfer of TS 24.237 moves a call between one user's own radio accesses.
            || (uri.HasHeaders && uri.HasHeader("Target-Dialog"u8) && message.SaysNoSubscription());
    }

    /// <summary>Whether a response whose REFER the tap missed answers this attempt's.</summary>
    public static bool Adopts(Attempt attempt, Transaction orphan)
    {
        if (attempt.MemberOf(orphan.Leg) is not { } member || (member.Purpose & Purpose.Refer) == 0 || member.NearIsOwner != orphan.FromOwner)
            return false;
        Transaction? last = attempt.Refers.FindLast(refer => refer.Leg == orphan.Leg);
        return last is null || last.CSeq == orphan.CSeq || SipValues.InvitesRetry(last.Status) || (!last.SharesHop(orphan) && last.WasOpenAt(orphan.Time - CallFinder.RelayTime));
    }

    /// <summary>Makes the attempt findable by a copy of this REFER on a leg that it does not know yet.</summary>
    public void Expect(Attempt attempt, Transaction refer)
    {
        foreach (LinkKey key in KeysOf(refer))
            _recent.Add(key, attempt, ref attempt.ReferWaits);
    }

    public void Forget(Attempt attempt) => _recent.Remove(ref attempt.ReferWaits);

    /// <summary>The attempt that a REFER continues, with what the link to its leg rests on.</summary>
    public (Attempt Attempt, string LinkedBy)? Find(Transaction refer)
    {
        ReadOnlySpan<Attempt> watching = refer.Leg.Call.Attempts;
        for (int i = watching.Length - 1; i >= 0; i--)
        {
            if (watching[i].HasRefer && IsOwn(watching[i], refer))
                return (watching[i], "call-id");
        }

        foreach (Attempt attempt in watching)
        {
            if (attempt.MemberOf(refer.Leg) is not { Purpose: Purpose.Consultation or Purpose.New } && IsFurtherHop(attempt, refer, adjoining: false))
                return (attempt, "call-id");
        }

        foreach (LinkKey key in KeysOf(refer))
        {
            _candidates.Clear();
            _recent.Collect(key, _candidates);
            for (int i = _candidates.Count - 1; i >= 0; i--)
            {
                if (IsOnOtherLeg(_candidates[i], refer, key.Kind))
                    return (_candidates[i], KeyLinks.NameOf(key.Kind));
            }
        }

        return null;
    }

    /// <summary>Strongest first. The list lasts until the next call.</summary>
    private List<LinkKey> KeysOf(Transaction refer)
    {
        Sighting message = refer.Request!;
        _keys.Clear();
        foreach (LinkKey key in refer.Leg.Call.Record.Keys)
        {
            if (key.Kind <= LinkKind.NamedHeader)
                _keys.Add(key);
        }

        _keys.Add(keys.Of(LinkKind.FromTag, message.FromTag));
        _keys.Add(keys.OfParties(message.Uri(SipHeader.From), message.Uri(SipHeader.To)));
        return _keys;
    }

    private static bool IsOwn(Attempt attempt, Transaction refer)
    {
        SipMessage message = refer.Request!;
        Transaction? last = null;
        foreach (Transaction known in attempt.Refers)
        {
            if (known.Leg != refer.Leg || known.FromOwner != refer.FromOwner)
                continue;
            if (known.CSeq == refer.CSeq)
                return true;
            if (known.SharesHop(refer) || last is null)
                last = known;
        }

        if (last is not null && refer.IsAbort)
            return true;

        // Credentials in a REFER whose forerunner went unanswered show that the tap missed the challenge.
        bool challenged = last is not null && (SipValues.InvitesRetry(last.Status)
            || (last.Final is null && (message.Has(SipHeader.Authorization) || message.Has(SipHeader.ProxyAuthorization))));
        if (challenged && (last!.Request is null || SameTarget(last, refer)))
            return true;

        // A REFER that loops comes back from where it was last sent, before any answer or with fewer hops to live.
        Transaction latest = attempt.Refers[^1];
        return attempt.MemberOf(refer.Leg) is { Purpose: not (Purpose.Consultation or Purpose.New) } && latest.Request is { } sent && latest.Destination.Address == refer.Source.Address && latest.Source != refer.Source
            && refer.Time - latest.Time < CallFinder.RelayTime && SameTarget(latest, refer) && (latest.Final is null || HopsLeft(message) < HopsLeft(sent));
    }

    private static bool IsOnOtherLeg(Attempt attempt, Transaction refer, LinkKind kind)
    {
        Transaction known = attempt.Delivered;
        SipMessage message = refer.Request!, earlier = known.Request!;
        if (refer.IsInitial && known.IsInitial && SipValues.InvitesRetry(known.Status) && known.SharesHop(refer))
            return kind == LinkKind.Parties && SameTarget(known, refer);
        if (refer.IsAbort && kind == LinkKind.Parties && attempt.Refers[0].SharesHop(refer) && SameTarget(attempt.Refers[0], refer))
            return true;
        return attempt.MemberOf(refer.Leg) is null && kind switch
        {
            LinkKind.Parties => IsFurtherHop(attempt, refer, adjoining: true),
            LinkKind.FromTag => message.ToTag.SequenceEqual(earlier.ToTag) && !message.FromTag.IsEmpty && message.IsFrom(earlier.Uri(SipHeader.From)) && IsFurtherHop(attempt, refer, adjoining: false),
            _ => (message.IsFrom(earlier.Uri(SipHeader.From)) || SipValues.SameParty(message.Uri(SipHeader.To), earlier.Uri(SipHeader.To)))
                && IsFurtherHop(attempt, refer, adjoining: false),
        };
    }

    /// <param name="adjoining">It must leave the very host that the attempt's REFER has just reached.</param>
    private static bool IsFurtherHop(Attempt attempt, Transaction refer, bool adjoining)
    {
        if (attempt.MemberOf(refer.Leg) is { } member && member.NearIsOwner != refer.FromOwner)
            return false;
        bool waiting = false;
        foreach (Transaction known in attempt.Refers)
        {
            if (known.IsAbort != refer.IsAbort || SipValues.InvitesRetry(known.Status))
                continue;
            if (known.SharesHop(refer) && (known.Leg == refer.Leg || attempt.MemberOf(refer.Leg) is null))
                return false;

            // Some servers accept the REFER first and pass it on afterwards.
            bool open = known.Final is null || (known.Succeeded && known.WasOpenAt(refer.Time - CallFinder.RelayTime));
            bool near = known.Destination.Address == refer.Source.Address && refer.Time - known.Time <= CallFinder.RelayTime;
            waiting |= open && (near || (!adjoining && (known.Leg != refer.Leg) && refer.Time - known.Time <= 8 * CaptureTime.Second));
        }

        return waiting;
    }

    private static bool SameTarget(Transaction a, Transaction b) => a.Request!.Uri(SipHeader.ReferTo) is var first && b.Request!.Uri(SipHeader.ReferTo) is var second
        && (first.SequenceEqual(second) || SipValues.SameParty(first, second));

    private static long HopsLeft(SipMessage message) => SipText.TryNumber(message.Header(SipHeader.MaxForwards), out long hops) ? hops : 70;
}
