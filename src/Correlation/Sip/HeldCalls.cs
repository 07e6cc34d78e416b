using System.Text;
using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>
/// Finds the other leg of a call that a server put together from two which did not ring together: after an earlier
/// transfer, out of a queue, or by picking up a parked call.
/// </summary>
internal sealed class HeldCalls(LinkKeys keys, WokenCalls woken, CrossingFinder crossings)
{
    public Bridges Bridges { get; } = new();

    /// <summary>Remembers which two legs a server connected, if it took the attempt's REFER itself.</summary>
    public void Remember(Attempt attempt)
    {
        if (attempt.TransfereeLeg is not { } transferee || !attempt.Delivered.Succeeded || attempt.HasReportedFailure)
            return;
        Member? target = attempt.Members.Find(
            static member => member is { IsServersTry: true, IsWeak: false, Leg.IsEstablished: true })
            ?? attempt.TargetLeg;
        if (target is not null)
            Bridges.Add(new(NameOf(transferee), NameOf(target)));
    }

    /// <summary>The leg to which an earlier transfer connected this one, at the server at its far end.</summary>
    public Member? Remembered(Member near)
    {
        if (Bridges.Across(new(near.Leg.Call.Record.CallId, near.Leg.Tag, !near.NearIsOwner)) is not { } name)
            return null;
        Leg? bridged = woken.Named(Encoding.UTF8.GetBytes(name.CallId))?.Legs.Find(other => other.Tag == name.Tag);
        return bridged is { Bye: null } ? Bridge(near, bridged, name.ServerIsOwner, "earlier-transfer") : null;
    }

    private static Member Bridge(Member near, Leg far, bool serverIsOwner, string linkedBy) =>
        new(far, near.Purpose, serverIsOwner, near.IsWeak ? Member.Timing : linkedBy)
        {
            Nearer = near.Leg.First,
            Bridges = near.Bridges + 1,
        };

    private static LegName NameOf(Member beyondServer) =>
        new(beyondServer.Leg.Call.Record.CallId, beyondServer.Leg.Tag, beyondServer.NearIsOwner);

    /// <summary>The only free leg at that server whose party the server says it has connected.</summary>
    public Member? ByIdentity(Member near, long now)
    {
        Leg leg = near.Leg;
        bool serverCalled = !near.NearIsOwner;
        ReadOnlySpan<byte> party = Identities.ConnectedLater(leg, owner: serverCalled, now);
        string linkedBy = "held-call+connected-line";
        if (party.IsEmpty)
        {
            if (!serverCalled || leg.Invite!.Request!.Vias > 1 || leg.Invite.Request.IsAnonymous()
                || ServerSigns.IsPlainlyPhone(leg, owner: true))
                return null;
            party = leg.UriOf(owner: true);
            linkedBy = "held-call+caller";
        }

        Address server = serverCalled ? leg.Invite!.Source.Address : leg.LastHop!.Destination.Address;
        List<Leg> calling = [], called = [];
        woken.AddLegs(keys.OfParty(LinkKind.Caller, party), CrossingFinder.MostOfOneParty, leg.Call.Record, calling);
        woken.AddLegs(keys.OfParty(LinkKind.Callee, party), CrossingFinder.MostOfOneParty, leg.Call.Record, called);
        calling.RemoveAll(other => other.LastHop!.Destination.Address != server || !IsFree(other, serverIsOwner: false));
        called.RemoveAll(other => other.Invite!.Source.Address != server || !IsFree(other, serverIsOwner: true));
        return (calling, called) switch
        {
            ([var only], []) => Bridge(near, only, serverIsOwner: false, linkedBy),
            ([], [var only]) => Bridge(near, only, serverIsOwner: true, linkedBy),
            _ => null,
        };
    }

    /// <summary>Whether a leg is up, and the leg with which it was set up is not.</summary>
    private bool IsFree(Leg leg, bool serverIsOwner)
    {
        if (!IsUp(leg))
            return false;
        return serverIsOwner
            ? crossings.Before(leg) is not { } before || !IsUp(before.Upstream)
            : !crossings.After(leg).Exists(static after => IsUp(after.Downstream));

        static bool IsUp(Leg leg) => leg is { IsEstablished: true, Bye: null };
    }
}
