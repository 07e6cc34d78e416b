using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Gives each INVITE that a REFER may have caused to the one attempt that it fits best.</summary>
internal sealed class NewCallMatcher(LinkKeys keys, CallFinder finder)
{
    /// <summary>The link of an INVITE that has the REFER's Referred-By, but goes somewhere else than its Refer-To.</summary>
    public const string ReferredBy = "referred-by";

    // How well an INVITE fits, by what it shares with the REFER. The steps leave room for the small adjustments below.
    private const int ByReplaces = 100;
    private const int BySessionUri = 90;
    private const int ByTargetAndCaller = 60;
    private const int ByTargetAndDevice = 40;
    private const int ByCallerAndReferrer = 30;
    private const int ByTargetAlone = 20;

    /// <summary>So many cost less to try than to sieve.</summary>
    private const int FewCandidates = 2;

    private readonly PartySieve _sieve = new(keys);
    private readonly WaitList _waiting = new(key => finder.Store.Want(key), key => finder.Store.Unwant(key));
    private readonly List<Attempt> _candidates = [];

    /// <summary>Waits for the INVITE that this REFER calls for.</summary>
    public void Expect(Attempt attempt, SipMessage refer)
    {
        ExpectCallTo(attempt, refer, refer.Uri(SipHeader.ReferTo));
        if (refer.ReferredReplaces() is { IsEmpty: false } replaces)
            _waiting.Add(keys.Of(LinkKind.Replaces, new Parameters(replaces).Token), attempt, ref attempt.CallWaits);
        if (refer.Has(SipHeader.ReferredBy))
            _waiting.Add(keys.OfParty(LinkKind.ReferredBy, refer.Uri(SipHeader.ReferredBy)), attempt, ref attempt.CallWaits);
    }

    /// <summary>Waits for the new call to be tried again, perhaps under another Call-ID.</summary>
    public void ExpectRetry(Attempt attempt, SipMessage response)
    {
        SipMessage refer = attempt.Delivered.Request!;
        Expect(attempt, refer);
        if (response.Status >= 400)
            return;
        foreach (ReadOnlySpan<byte> contact in response.Values(SipHeader.Contact))
        {
            if ((attempt.Redirects ??= []).Count == CallFinder.MostCarriers)
                return;
            attempt.Redirects.Add(new NameAddress(contact).Uri.ToArray());
            ExpectCallTo(attempt, refer, attempt.Redirects[^1]);
        }
    }

    public void Forget(Attempt attempt) => _waiting.Remove(ref attempt.CallWaits);

    /// <summary>The attempt that takes the INVITE's leg, if any does.</summary>
    public Attempt? Claim(Transaction invite)
    {
        _candidates.Clear();
        foreach (LinkKey key in invite.Leg.Call.Record.Keys)
        {
            if (key.Kind >= LinkKind.Parties)
                _waiting.Collect(key, _candidates);
        }

        (Attempt? best, int bestRank, int bestScore, string linkedBy, bool tied) = (null, 0, 0, "", false);
        UInt128? named = _candidates.Count > FewCandidates ? _sieve.OfInvite(invite.Request!) : null;
        foreach (Attempt attempt in _candidates)
        {
            if (named is { } parties && parties != UInt128.MaxValue && (parties & _sieve.OfAttempt(attempt)) == 0)
                continue;
            var (score, basis) = Fit(attempt, invite);
            int rank = score == 0 ? 0 : score - (attempt.NewCallScore > 0 ? 8 : 0) - (attempt.Delivered.Ends ? 4 : 0);
            tied = rank > bestRank ? false : tied || (rank == bestRank && rank > 0);
            if (rank > bestRank || (rank == bestRank && attempt.Order < best?.Order))
                (best, bestRank, bestScore, linkedBy) = (attempt, rank, score, basis);
        }

        if (best is null)
            return null;
        if (JoinUpstream(invite.Leg) is { } owner)
            return owner;

        // After a tie, the INVITE that is left over is no surer than the one that was given away.
        foreach (Attempt attempt in _candidates)
            attempt.IsContested |= tied && Fit(attempt, invite).Score == bestScore;
        return Take(best, invite, bestScore, tied || (best.IsContested && bestScore < BySessionUri) ? Member.Timing : linkedBy);
    }

    private void ExpectCallTo(Attempt attempt, SipMessage refer, ReadOnlySpan<byte> target)
    {
        _waiting.Add(keys.OfParties(refer.Uri(SipHeader.To), target), attempt, ref attempt.CallWaits);
        _waiting.Add(keys.OfParty(LinkKind.Callee, target), attempt, ref attempt.CallWaits);
    }

    /// <summary>A further leg of some attempt's new call goes to that attempt, however well it fits another.</summary>
    private Attempt? JoinUpstream(Leg leg)
    {
        Attempt? owner = null;
        if (!_candidates.Exists(static attempt => attempt.NewCallScore > 0) && _candidates.Count == 1 && leg.Invite!.Source.Address == _candidates[0].Delivered.Destination.Address)
            return null;
        finder.VisitOtherLegs(leg, null, (other, linkedBy) =>
        {
            foreach (Attempt attempt in other.Call.Attempts)
            {
                if (owner is null && attempt.MemberOf(other) is { Purpose: Purpose.New } upstream)
                    finder.Join(owner = attempt, new(leg, Purpose.New, true, upstream.IsWeak ? Member.Timing : linkedBy));
            }
        });
        return owner;
    }

    private Attempt? Take(Attempt attempt, Transaction invite, int score, string linkedBy)
    {
        List<Member> held = attempt.Members.FindAll(static member => member.Purpose == Purpose.New);
        if (held.Exists(member => CallFinder.Follows(member.Leg, invite.Leg) && CallFinder.Adjoins(member.Leg, invite.Leg)))
        {
            linkedBy = score >= ByReplaces ? linkedBy : Member.Timing;
        }
        else if (score != ByCallerAndReferrer && held.Exists(static member => member.Leg.LastTry is { Status: < 300 }))
        {
            // The attempt's new call is alive, so this is a rival. An equal one leaves both in doubt.
            if (score <= attempt.NewCallScore)
            {
                if (score == attempt.NewCallScore && score < BySessionUri && !held.Exists(member => member.Leg.Invite!.SharesHop(invite) && CallFinder.Follows(member.Leg, invite.Leg)))
                    held.ForEach(member => attempt.Members[attempt.Members.IndexOf(member)] = member with { LinkedBy = Member.Timing });
                return null;
            }

            attempt.Members.RemoveAll(held.Contains);
        }
        else if (held.Count > 0 && attempt.Delivered.Ends)
        {
            // The failure has been reported, so a later call to the target is the user's own.
            return null;
        }

        attempt.NewCallScore = Math.Max(attempt.NewCallScore, score);
        finder.Join(attempt, new(invite.Leg, Purpose.New, true, linkedBy));
        if (linkedBy != Member.Timing)
            _waiting.Remove(ref attempt.CallWaits, LinkKind.Callee);
        return attempt;
    }

    private static (int Score, string LinkedBy) Fit(Attempt attempt, Transaction transaction)
    {
        Transaction delivered = attempt.Delivered;
        if (attempt.MemberOf(transaction.Leg) is not null || (delivered.Status >= 300 && !attempt.Refers.Exists(static refer => refer.Status < 300)))
            return default;

        SipMessage invite = transaction.Request!, last = delivered.Request!;
        ReadOnlySpan<byte> replaces = new Parameters(invite.Header(SipHeader.Replaces)).Token, referrer = invite.Uri(SipHeader.ReferredBy), to = invite.Uri(SipHeader.To);
        bool target = false, caller = false, referred = false, source = false;
        foreach (Transaction refer in attempt.Refers)
        {
            if (refer.Request is not { } message)
                continue;
            if (!replaces.IsEmpty && replaces.SequenceEqual(new Parameters(message.ReferredReplaces()).Token))
                return (ByReplaces, "replaces");
            ReadOnlySpan<byte> referTo = message.Uri(SipHeader.ReferTo);
            target = target || SipValues.SameParty(invite.RequestUri, referTo) || SipValues.SameParty(to, referTo)
                || invite.Names(SipHeader.Diversion, referTo) || invite.Names(SipHeader.HistoryInfo, referTo);
            caller = caller || invite.IsFrom(message.Uri(SipHeader.To)) || invite.IsFrom(message.RequestUri);
            referred = referred || SipValues.SameParty(referrer, message.Uri(SipHeader.ReferredBy)) || message.IsFrom(referrer);
            source |= refer.Destination.Address == transaction.Source.Address;
        }

        target = target || (attempt.Redirects?.Exists(contact => SipValues.SameParty(invite.RequestUri, contact)) ?? false);
        if (target && last != attempt.Request && Swaps(attempt.Request, last) && SipValues.SameParty(invite.RequestUri, last.Uri(SipHeader.ReferTo)))
            return (BySessionUri, "refer-to");

        int extra = (referred ? 10 : 0) + (source ? 1 : 0);
        bool prompt = referred || attempt.NewCallScore > 0 || transaction.Time - delivered.Time <= CorrelationOptions.TransactionTimeout;
        if (target && caller)
            return (ByTargetAndCaller + extra, prompt ? "refer-to" : Member.Timing);
        if (!target)
            return caller && referred && !attempt.Members.Exists(static member => member is { Purpose: Purpose.New, Leg.Answered: not null }) ? (ByCallerAndReferrer, ReferredBy) : default;

        // The transferee may call under another name than the one that it was called by.
        if (source && referred)
            return (ByTargetAndDevice + extra, "refer-to");
        var contact = new SipUri(invite.Uri(SipHeader.Contact));
        bool device = source && contact.HostPort.SequenceEqual(new SipUri(last.RequestUri).HostPort) && SipValues.SameParty(contact.Text, last.RequestUri);
        return device || (source && referrer.IsEmpty && (invite.IsAnonymous() || invite.IsFrom(attempt.Request.Uri(SipHeader.From)))) ? (ByTargetAlone, Member.Timing) : default;
    }

    /// <summary>Whether a server put an identifier of its own in place of the target, rather than respelling the target.</summary>
    public static bool Swaps(SipMessage received, SipMessage sent)
    {
        ReadOnlySpan<byte> before = received.Uri(SipHeader.ReferTo), after = sent.Uri(SipHeader.ReferTo);
        if (after.IsEmpty || SipValues.SameParty(before, after) || new SipUri(before).User.IsEmpty)
            return false;
        string a = Party.Of(before), b = Party.Of(after);
        return a.ContainsAnyExceptInRange('0', '9') || b.ContainsAnyExceptInRange('0', '9')
            || !(a.EndsWith(b.TrimStart('0'), StringComparison.Ordinal) || b.EndsWith(a.TrimStart('0'), StringComparison.Ordinal));
    }
}
