using EctTrace.Capture;
using EctTrace.Correlation.Calls;

namespace EctTrace.Correlation.Sip;

/// <summary>
/// Finds the legs that carry a call on the other side of a server which shares no header between them. It wakes the
/// calls with the same caller or callee, and failing that, those that passed the server at the same time.
/// </summary>
internal sealed class CrossingFinder(LinkKeys keys, WokenCalls woken)
{
    /// <summary>A ring group gives one caller this many calls at once. More are a company's caller ID.</summary>
    public const int MostOfOneParty = 32;

    /// <summary>The search by time alone looks this far, and stops once it has woken this many calls.</summary>
    public const long LongestSearch = CaptureTime.Second;
    private const int MostPassers = 96;

    /// <summary>Among more calls than this, one ringing and one answer may follow by chance.</summary>
    private const int QuietServer = 8;

    private enum Way { Upstream, Downstream }

    /// <summary>The leg on which this one's call reached the server that sent it, if just one fits.</summary>
    public Crossing? Before(Leg leg)
    {
        if (Best(Candidates(leg, Way.Upstream)) is not { } best)
            return null;

        // Many may call one number, so that leg must not be better explained by another.
        bool isMutual = best.Has(Signs.Caller) || Best(Candidates(best.Upstream, Way.Downstream))?.Downstream == leg;
        return isMutual ? best : null;
    }

    /// <summary>The legs on which the server passed this one on: the one that fits best, and the rest of its ring group.</summary>
    public List<Crossing> After(Leg leg)
    {
        List<Crossing> found = Candidates(leg, Way.Downstream);
        Crossing? best = Best(found);
        found.RemoveAll(crossing =>
        {
            bool rangBesides = crossing.Has(Signs.Caller) && !crossing.Downstream.IsEstablished;
            return !(crossing == best || rangBesides) || Best(Candidates(crossing.Downstream, Way.Upstream))?.Upstream != leg;
        });
        return found;
    }

    /// <summary>Whether a call that has just come in with the same caller or callee would explain this leg's INVITE.</summary>
    public bool IsExplained(Leg leg, LinkKind party)
    {
        Signs needed = Signs.SameHost | Signs.Prompt | (party == LinkKind.Caller ? Signs.Caller : Signs.Callee);
        return WithKeyOf(leg, party).Exists(other => Crossing.Between(other, leg) is { } crossing && crossing.Signs.HasFlag(needed));
    }

    private static Crossing? Best(List<Crossing> rivals)
    {
        Crossing? best = null;
        bool tied = false;
        foreach (Crossing rival in rivals)
        {
            int order = best is null ? 1 : rival.Rank.CompareTo(best.Rank);
            if (order >= 0)
                (best, tied) = (rival, order == 0);
        }

        return tied ? null : best;
    }

    private static void AddFitting(Leg leg, Way way, List<Leg> others, List<Crossing> found)
    {
        foreach (Leg other in others)
        {
            if (found.Exists(known => known.Upstream == other || known.Downstream == other))
                continue;
            if ((way == Way.Upstream ? Crossing.Between(other, leg) : Crossing.Between(leg, other)) is { Fits: true } crossing)
                found.Add(crossing);
        }
    }

    /// <summary>A call that passes one host several times fits at each pass. Only the nearest is the next leg.</summary>
    private static void KeepNearest(Way way, List<Crossing> found)
    {
        Crossing[] all = [.. found];
        found.RemoveAll(far => Array.Exists(all, near => near != far && Between(near, far) is { Fits: true } step
            && step.Has(Signs.SameHost) && step.Has(Signs.Caller)));

        Crossing? Between(Crossing near, Crossing far) => way == Way.Upstream
            ? Crossing.Between(far.Upstream, near.Upstream)
            : Crossing.Between(near.Downstream, far.Downstream);
    }

    private List<Crossing> Candidates(Leg leg, Way way)
    {
        List<Crossing> found = [];
        AddFitting(leg, way, WithKeyOf(leg, LinkKind.Caller), found);
        if (found.Count == 0)
            AddFitting(leg, way, WithKeyOf(leg, LinkKind.Parties), found);
        if (found.Count == 0)
            AddFitting(leg, way, WithKeyOf(leg, LinkKind.Callee), found);
        if (found.Count == 0 && !ServerSigns.IsPlainlyPhone(leg, owner: way == Way.Upstream))
            AddPassers(leg, way, found);
        if (found.Count > 1)
            KeepNearest(way, found);
        return found;
    }

    private List<Leg> WithKeyOf(Leg leg, LinkKind kind)
    {
        List<Leg> others = [];
        foreach (LinkKey key in leg.Call.Record.Keys)
        {
            if (key.Kind == kind)
                woken.AddLegs(key, MostOfOneParty, leg.Call.Record, others);
        }

        return others;
    }

    /// <summary>Looks at the INVITEs that passed the server nearest in time, and stops at the first moment that has a fit.</summary>
    private void AddPassers(Leg leg, Way way, List<Crossing> found)
    {
        Transaction invite = way == Way.Upstream ? leg.Invite! : leg.LastHop!;
        (LinkKind kind, Address server, long step) = way == Way.Upstream
            ? (LinkKind.Arrival, invite.Source.Address, -LinkKeys.Moment)
            : (LinkKind.Departure, invite.Destination.Address, LinkKeys.Moment);
        int passers = 0;
        List<Leg> others = [];
        for (long offset = 0; Math.Abs(offset) <= LongestSearch && found.Count == 0 && passers <= MostPassers; offset += step)
        {
            others.Clear();
            passers += woken.AddLegs(keys.OfPassage(kind, server, invite.Time + offset), MostPassers, leg.Call.Record, others);
            AddFitting(leg, way, others, found);
        }

        if (passers > QuietServer)
            found.RemoveAll(static crossing => !crossing.HasIdentity && !crossing.Signs.HasFlag(Signs.Ringing | Signs.Answer));
    }
}
