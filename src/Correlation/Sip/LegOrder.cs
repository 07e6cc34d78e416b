using EctTrace.Capture;

namespace EctTrace.Correlation.Sip;

/// <summary>Which of two legs of one call lies nearer to the caller.</summary>
internal static class LegOrder
{
    /// <summary>Of a call's legs and tries, those that lead to the party who counts, from near to far.</summary>
    public static List<Member> PathOf(List<Member> members)
    {
        List<Member> byStart = new(members.Count);
        foreach (Member member in members)
            byStart.Insert(byStart.FindLastIndex(other => Precedes(other.Leg, member.Leg)) + 1, member);
        Member last = byStart[0];
        foreach (Member member in byStart)
        {
            if (Weight(member).CompareTo(Weight(last)) >= 0)
                last = member;
        }

        List<Member> path = [last];
        for (int i = byStart.IndexOf(last) - 1; i >= 0 && !path[0].IsServersTry; i--)
        {
            if (LeadsTo(byStart[i], path[0]))
                path.Insert(0, byStart[i]);
        }

        if (!path[0].NearIsOwner)
            path.Reverse();
        return path;
    }

    /// <summary>Whether a server sent the second leg's INVITE while the first leg's waited for its answer.</summary>
    public static bool Follows(Leg upstream, Leg downstream)
    {
        if (upstream.Invite is not { } first || downstream.Invite is not { } second
            || second.Source == first.Source || !Precedes(upstream, downstream))
            return false;
        foreach (Transaction invite in upstream.Transactions)
        {
            if (invite.IsSetup && invite.Time <= second.Time + CallFinder.ClockSkew && invite.WasOpenAt(second.Time)
                && second.Time - invite.Time < 180 * CaptureTime.Second)
                return true;
        }

        return false;
    }

    /// <summary>Whether the second leg's INVITE left the host that the first leg's had just reached.</summary>
    public static bool Adjoins(Leg upstream, Leg downstream)
    {
        if (downstream.Invite is not { } second)
            return false;
        foreach (Transaction invite in upstream.Transactions)
        {
            if (invite.IsSetup && invite.Destination.Address == second.Source.Address
                && second.Time - invite.Time is >= -CallFinder.ClockSkew and <= CallFinder.RelayTime)
                return true;
        }

        return false;
    }

    /// <summary>
    /// Whether one leg's INVITE came before another's. When they are close in time, addresses know better than two
    /// taps' clocks.
    /// </summary>
    public static bool Precedes(Leg a, Leg b)
    {
        if (Math.Abs(a.Invite!.Time - b.Invite!.Time) <= CallFinder.ClockSkew)
        {
            bool leads = BeginsAtEndOf(a, b);
            if (leads != BeginsAtEndOf(b, a))
                return leads;
        }

        return (a.Invite.Time, a.Invite.First.Sequence).CompareTo((b.Invite.Time, b.Invite.First.Sequence)) <= 0;

        // On ISC every leg passes the proxy. One that it only relayed, with a caller's tag of its own, did not begin there.
        static bool BeginsAtEndOf(Leg first, Leg second) =>
            Adjoins(first, second) && (second.Invite!.First.Vias == 1 || first.Tag == second.Tag);
    }

    /// <summary>
    /// A call takes each hop once, so an INVITE on a hop that it already has is another call between the same parties.
    /// </summary>
    public static bool SharesHop(Leg known, Leg other) =>
        known.Transactions.Exists(invite => invite.IsSetup && invite.SharesHop(other.Invite!));

    /// <summary>A try at the target counts before a fallback, and an answer before ringing, a time-out and a refusal.</summary>
    private static (bool, bool, bool, bool) Weight(Member member)
    {
        Transaction tried = member.Leg.LastTry!;
        bool isTry = member.IsServersTry || member.Nearer is not null;
        return (!member.IsFallback, member.Leg.IsEstablished, isTry && tried.Final is null, isTry && tried.Status == 487);
    }

    private static bool LeadsTo(Member earlier, Member later)
    {
        Leg up = earlier.Leg, down = later.Leg;
        if (!Follows(up, down))
            return up.IsEstablished && !up.Invite!.SharesHop(down.Invite!);
        bool areForks = earlier.Nearer is not null && earlier.Nearer == later.Nearer && !Adjoins(up, down);
        return !areForks && (!down.IsEstablished || up.LastTry!.Status < 300 || later.WasFoundFrom(earlier));
    }
}
