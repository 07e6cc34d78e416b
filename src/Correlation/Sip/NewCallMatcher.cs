using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Gives each INVITE that a REFER may have caused to the one attempt that it fits best.</summary>
internal sealed class NewCallMatcher(LinkKeys keys, CallFinder finder)
{
    /// <summary>The link of an INVITE that has the REFER's Referred-By, but goes somewhere else than its Refer-To.</summary>
    public const string ReferredBy = "referred-by";

    /// <summary>A server that has reported success and rings nobody for this long has taken the call itself.</summary>
    private const long ServersOwnAnswer = CaptureTime.Second;

    /// <summary>So many cost less to try than to sieve.</summary>
    private const int FewCandidates = 2;

    private readonly PartySieve _sieve = new(keys);
    private readonly WaitList _waiting = new(key => finder.Store.Want(key), key => finder.Store.Unwant(key));
    private readonly List<Attempt> _candidates = [];
    private readonly List<(Attempt Attempt, CallFit Fit)> _fits = [];

    /// <summary>Waits for the INVITE that this REFER calls for.</summary>
    public void Expect(Attempt attempt, SipMessage refer)
    {
        ExpectCallTo(attempt, refer, refer.Uri(SipHeader.ReferTo));
        if (refer.ReferredReplaces() is { IsEmpty: false } replaces)
            _waiting.Add(keys.Of(LinkKind.Replaces, new Parameters(replaces).Token), attempt, ref attempt.CallWaits);
        if (refer.Has(SipHeader.ReferredBy))
            _waiting.Add(keys.OfParty(LinkKind.ReferredBy, refer.Uri(SipHeader.ReferredBy)), attempt, ref attempt.CallWaits);
        if (!attempt.IsAtServer)
            return;

        // A server may ring anyone in the target's place, but does so in the transferee's name.
        _waiting.Add(keys.OfParty(LinkKind.Caller, refer.Uri(SipHeader.To)), attempt, ref attempt.CallWaits);
        if (CallFit.OtherNameOfTransferee(attempt) is { IsEmpty: false } transferee)
            _waiting.Add(keys.OfParty(LinkKind.Caller, transferee), attempt, ref attempt.CallWaits);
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
        CollectFits(invite);
        if (_fits.Count == 0)
            return null;
        var (best, fit) = _fits[0];
        bool tied = false;
        foreach (var (rival, rivalFit) in _fits.Skip(1))
        {
            int order = RankOf(rival, rivalFit).CompareTo(RankOf(best, fit));
            tied = order == 0 || (tied && order < 0);
            if (order > 0 || (order == 0 && rival.Order < best.Order))
                (best, fit) = (rival, rivalFit);
        }

        // A further leg of some attempt's new call goes to that attempt, however well it fits another.
        bool isFirstLeg = _candidates is [{ NewCallFit.Evidence: CallEvidence.None }]
            && invite.Source.Address == best.Delivered.Destination.Address;
        if (!isFirstLeg && finder.Others.JoinToNewCall(invite.Leg) is { } owner)
            return owner;
        if (IsAnotherCall(best, invite, fit))
            return null;

        // After a tie, the INVITE that is left over is no surer than the one that was given away.
        foreach (var (rival, rivalFit) in _fits)
            rival.IsContested |= tied && rivalFit.Strength == fit.Strength;
        return Take(best, invite, tied || (best.IsContested && !fit.IsUnique) ? fit with { LinkedBy = Member.Timing } : fit);
    }

    /// <summary>Lets go of a try that only its timing and one name spoke for, once it is seen to pass on another call.</summary>
    public void DropOtherCalls(Attempt attempt)
    {
        if (attempt.NewCallFit is not { IsServersTry: true, NamesCaller: false, NamesReferrer: false, IsUnique: false })
            return;
        bool isOtherCall = attempt.Members.Exists(member => member.IsServersTry
            && finder.Others.Crossings.Before(member.Leg) is { LinkedBy: not Member.Timing } before
            && attempt.MemberOf(before.Upstream) is null);
        if (!isOtherCall)
            return;
        attempt.Members.RemoveAll(static member => member.Purpose == Purpose.New);
        attempt.NewCallFit = default;
    }

    /// <summary>Of equal fits, the attempt that still lacks its new call and its result comes first.</summary>
    private static (CallEvidence, bool, bool, bool, bool) RankOf(Attempt attempt, CallFit fit) =>
        (fit.Evidence, fit.NamesReferrer, attempt.NewCallFit.Evidence == default, !attempt.Delivered.Ends, fit.IsFromRecipient);

    private static Aim AimOf(Attempt attempt, Transaction invite, CallFit fit, List<Member> held)
    {
        SipMessage request = invite.Request!;
        bool hasFailed = held.Exists(static member =>
            member is { Aim: Aim.Target, Leg.LastTry.Status: >= 400 } && !SipValues.InvitesRetry(member.Leg.LastTry.Status));
        if (hasFailed && Identities.IsVoicemail(request.RequestUri))
            return Aim.Voicemail;
        if (!fit.IsServersTry || fit.NamesTarget)
            return Aim.Target;
        bool ringsBesideOthers = held.Exists(static member => member.Leg.LastTry!.Final is null);
        if (Identities.Resemble(request.RequestUri, attempt.Request.Uri(SipHeader.From)) && !ringsBesideOthers)
            return Aim.Recall;
        bool isLate = invite.Time - attempt.Delivered.LastTime > ServersOwnAnswer && attempt.Delivered.Ends;
        return isLate && held.TrueForAll(static member => member.Aim == Aim.Onward) ? Aim.Onward : Aim.Target;
    }

    private void CollectFits(Transaction invite)
    {
        _candidates.Clear();
        _fits.Clear();
        foreach (LinkKey key in invite.Leg.Call.Record.Keys)
        {
            if (key.Kind is >= LinkKind.Parties and <= LinkKind.Caller)
                _waiting.Collect(key, _candidates);
        }

        UInt128 named = _candidates.Count > FewCandidates ? _sieve.OfInvite(invite.Request!) : UInt128.MaxValue;
        foreach (Attempt attempt in _candidates)
        {
            bool mayFit = named == UInt128.MaxValue
                || (named & _sieve.OfAttempt(attempt)) != 0
                || CallFit.MayBeNextStep(attempt, invite);
            if (mayFit && CallFit.Of(attempt, invite) is { Evidence: not CallEvidence.None } fit)
                _fits.Add((attempt, fit));
        }
    }

    /// <summary>A server's INVITE is no try of its own if a call that has just reached the server accounts for it.</summary>
    private bool IsAnotherCall(Attempt attempt, Transaction invite, CallFit fit)
    {
        bool mayBeTransferees = fit.NamesCaller && fit.NamesTarget && attempt.TransfereeLeg is null && !attempt.Delivered.Ends;
        if (!fit.IsServersTry || fit.IsUnique || fit.NamesReferrer || mayBeTransferees)
            return false;
        CrossingFinder crossings = finder.Others.Crossings;
        return crossings.IsExplained(invite.Leg, LinkKind.Caller)
            || (!fit.NamesCaller && crossings.IsExplained(invite.Leg, LinkKind.Callee));
    }

    private void ExpectCallTo(Attempt attempt, SipMessage refer, ReadOnlySpan<byte> target)
    {
        _waiting.Add(keys.OfParties(refer.Uri(SipHeader.To), target), attempt, ref attempt.CallWaits);
        _waiting.Add(keys.OfParty(LinkKind.Callee, target), attempt, ref attempt.CallWaits);
    }

    private Attempt? Take(Attempt attempt, Transaction invite, CallFit fit)
    {
        List<Member> held = attempt.Members.FindAll(static member => member.Purpose == Purpose.New);
        Member? upstream = held.Find(member => LegOrder.Follows(member.Leg, invite.Leg) && LegOrder.Adjoins(member.Leg, invite.Leg));
        bool isFurtherTry = fit is { IsServersTry: true, NamesCaller: true }
            && attempt.NewCallFit is { IsServersTry: true, NamesCaller: true };
        if (upstream is not null)
        {
            fit = fit with { LinkedBy = fit.Evidence == CallEvidence.Replaces ? fit.LinkedBy : Member.Timing, IsServersTry = false };
        }
        else if (isFurtherTry)
        {
            if (held.Exists(static member => member.Leg.IsEstablished))
                return null;
        }
        else if (fit.Evidence != CallEvidence.CallerAndReferrer
            && held.Exists(static member => member.Leg.LastTry is { Status: < 300 }))
        {
            if (!Displaces(attempt, invite, fit, held))
                return null;
            attempt.Members.RemoveAll(held.Contains);
            held.Clear();
        }
        else if (held.Count > 0 && (fit.IsServersTry ? attempt.HasReportedFailure : attempt.Delivered.Ends))
        {
            // The failure has been reported, so a later call to the target is the user's own.
            return null;
        }

        if (fit.Strength.CompareTo(attempt.NewCallFit.Strength) > 0)
            attempt.NewCallFit = fit with { IsServersTry = fit.IsServersTry || attempt.NewCallFit.IsServersTry };
        finder.Join(attempt, new(invite.Leg, Purpose.New, true, fit.LinkedBy)
        {
            IsServersTry = fit.IsServersTry,
            Nearer = upstream?.Leg.First,
            Aim = upstream?.Aim ?? AimOf(attempt, invite, fit, held),
        });
        if (fit.LinkedBy != Member.Timing)
            _waiting.Remove(ref attempt.CallWaits, LinkKind.Callee);
        return attempt;
    }

    /// <summary>The attempt's new call is alive, so this INVITE is its rival. An equal one leaves both in doubt.</summary>
    private static bool Displaces(Attempt attempt, Transaction invite, CallFit fit, List<Member> held)
    {
        int order = fit.Strength.CompareTo(attempt.NewCallFit.Strength);
        bool isFork = held.Exists(member => member.Leg.Invite!.SharesHop(invite) && LegOrder.Follows(member.Leg, invite.Leg));
        if (order == 0 && !fit.IsUnique && !isFork)
            held.ForEach(member => attempt.Members[attempt.Members.IndexOf(member)] = member with { LinkedBy = Member.Timing });
        return order > 0;
    }
}
