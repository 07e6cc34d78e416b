using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>
/// Follows a call across servers. The evidence is, in this order: an earlier transfer that the server carried out, a
/// value that it passes on, the way the legs' steps follow each other, and the identity of a party that it holds.
/// </summary>
internal sealed class OtherLegs
{
    private const int ShortestAffixed = 8;

    private readonly KeyLinks _keyLinks;
    private readonly CrossingFinder _crossings;
    private readonly Func<Attempt, Member, Member?> _join;

    /// <param name="join">Adds a leg to an attempt, or returns null.</param>
    public OtherLegs(LinkKeys keys, WokenCalls woken, Func<Attempt, Member, Member?> join)
    {
        (_keyLinks, _crossings, _join) = (new(woken), new(keys, woken), join);
        Held = new(keys, woken, _crossings);
    }

    public HeldCalls Held { get; }

    public CrossingFinder Crossings => _crossings;

    /// <summary>Adds the legs on both sides of one that the attempt has, and theirs in turn.</summary>
    public void Join(Attempt attempt, Member known)
    {
        bool isOldCall = known.Purpose is not (Purpose.New or Purpose.Refer);
        Member? bridged = isOldCall ? Held.Remembered(known) : null;
        JoinWithItsOthers(attempt, bridged);
        if (known.Leg.Invite is null)
            return;

        bool looksFar = bridged is null;
        bool looksNear = !known.IsServersTry && (known.Bridges == 0 || known.Nearer is null);
        var (looksUp, looksDown) = known.NearIsOwner ? (looksNear, looksFar) : (looksFar, looksNear);
        _keyLinks.Visit(known.Leg, attempt, (leg, linkedBy) =>
        {
            bool isUpstream = LegOrder.Precedes(leg, known.Leg);
            if (isUpstream ? looksUp : looksDown)
                Offer(attempt, known, leg, isUpstream, linkedBy);
        });

        if (looksUp && !HasNeighbour(attempt, known, upstream: true) && _crossings.Before(known.Leg) is { } before)
            Offer(attempt, known, before.Upstream, isUpstream: true, NameOf(before));
        if (looksDown && !HasNeighbour(attempt, known, upstream: false))
        {
            foreach (Crossing after in _crossings.After(known.Leg))
                Offer(attempt, known, after.Downstream, isUpstream: false, NameOf(after));
        }

        if (isOldCall && looksFar && !HasNeighbour(attempt, known, upstream: !known.NearIsOwner))
            JoinWithItsOthers(attempt, Held.ByIdentity(known, attempt.Start));
    }

    /// <summary>Gives a leg to the attempt whose new call it passes on, if there is one.</summary>
    public Attempt? JoinToNewCall(Leg leg)
    {
        Attempt? owner = null;
        _keyLinks.Visit(leg, null, TryOwners);
        if (owner is null && _crossings.Before(leg) is { } before)
            TryOwners(before.Upstream, NameOf(before));
        return owner;

        void TryOwners(Leg other, string linkedBy)
        {
            foreach (Attempt attempt in other.Call.Attempts)
            {
                if (owner is null && attempt.MemberOf(other) is { Purpose: Purpose.New } upstream)
                    _join(owner = attempt, Beside(upstream, leg, isUpstream: false, linkedBy));
            }
        }
    }

    /// <summary>Whether a leg only passes on an INVITE with Replaces that was seen to reach its server.</summary>
    public bool HasUpstream(Leg leg)
    {
        bool found = _crossings.Before(leg)?.Upstream.Invite!.Request!.Has(SipHeader.Replaces) == true;
        _keyLinks.Visit(leg, null, (other, _) =>
            found |= LegOrder.Follows(other, leg) && other.Invite!.Request!.Has(SipHeader.Replaces));
        return found;
    }

    /// <summary>A leg that was joined as soon as it began may since have rung and been answered in step.</summary>
    public static void WeighAgain(Attempt attempt)
    {
        for (int i = 0; i < attempt.Members.Count; i++)
        {
            if (attempt.Members[i] is { Purpose: Purpose.New, Nearer: not null } member && !KeyLinks.IsName(member.LinkedBy)
                && attempt.Members.Find(member.WasFoundFrom) is { IsWeak: false } nearer
                && Crossing.Between(nearer.Leg, member.Leg) is { Fits: true } crossing)
            {
                attempt.Members[i] = member with { LinkedBy = NameOf(crossing) };
            }
        }
    }

    private static string NameOf(Crossing crossing)
    {
        string a = crossing.Upstream.Call.Record.CallId, b = crossing.Downstream.Call.Record.CallId;
        bool hasAffix = Math.Min(a.Length, b.Length) >= ShortestAffixed
            && (a.Contains(b, StringComparison.Ordinal) || b.Contains(a, StringComparison.Ordinal));
        return hasAffix ? "call-id-affix" : crossing.LinkedBy;
    }

    /// <summary>Whether the attempt has the leg that carries this call on one side. A try that failed may have a successor.</summary>
    private static bool HasNeighbour(Attempt attempt, Member known, bool upstream)
    {
        bool isFar = upstream != known.NearIsOwner;
        if (!isFar && known.Nearer is not null)
            return true;
        foreach (Member other in attempt.Members)
        {
            if (other.Leg == known.Leg || (other.Purpose & known.Purpose) == 0)
                continue;
            bool isBeside = (isFar && other.WasFoundFrom(known))
                || (upstream ? LegOrder.Follows(other.Leg, known.Leg) : LegOrder.Follows(known.Leg, other.Leg));
            if (isBeside && (upstream || known.Purpose != Purpose.New || KeyLinks.IsName(other.LinkedBy)))
                return true;
        }

        return false;
    }

    private static Member Beside(Member known, Leg leg, bool isUpstream, string linkedBy) =>
        new(leg, known.Purpose, known.NearIsOwner, known.IsWeak ? Member.Timing : linkedBy)
        {
            Nearer = isUpstream == known.NearIsOwner ? null : known.Leg.First,
            Bridges = known.Bridges,
            Aim = known.Aim,
        };

    private void Offer(Attempt attempt, Member known, Leg leg, bool isUpstream, string linkedBy)
    {
        if (known.Purpose != Purpose.New)
        {
            // A fork that was never answered matters only where it tells the transfer's outcome.
            bool isLostFork = known.Leg.Answered is not null && leg.LastTry!.Status >= 300;

            // The party who was there when the call began may have been transferred away since.
            bool hasLeft = known.Leg.Bye is null && leg.Bye?.Time < attempt.Start - Crossing.StepTime;
            if (isLostFork || hasLeft)
                return;
        }

        JoinWithItsOthers(attempt, Beside(known, leg, isUpstream, linkedBy));
    }

    private void JoinWithItsOthers(Attempt attempt, Member? member)
    {
        if (member is not null && _join(attempt, member) is not null)
            Join(attempt, member);
    }
}
