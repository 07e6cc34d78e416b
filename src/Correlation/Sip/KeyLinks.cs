using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Finds the other legs of a call by a value that servers pass on from leg to leg, such as an ICID.</summary>
internal sealed class KeyLinks(WokenCalls woken)
{
    /// <summary>The word for a kind of key in reports.</summary>
    public static string NameOf(LinkKind kind) => kind switch
    {
        LinkKind.Icid => "icid",
        LinkKind.SessionId => "session-id",
        LinkKind.NamedCallId => "x-call-id",
        LinkKind.NamedHeader => "header",
        LinkKind.RouteToken => "route-token",
        LinkKind.FromTag => "tags",
        LinkKind.SdpOrigin => "sdp-origin",
        LinkKind.CallId => "call-id",
        _ => Member.Timing,
    };

    /// <summary>Whether a link rests on a key.</summary>
    public static bool IsName(string linkedBy) =>
        linkedBy is "icid" or "session-id" or "x-call-id" or "header" or "route-token" or "tags" or "sdp-origin" or "call-id";

    /// <summary>Shows an action each leg that carries the same call as this one, strongest link first.</summary>
    /// <param name="attempt">The legs that it already has are not shown.</param>
    public void Visit(Leg leg, Attempt? attempt, Action<Leg, string> visit)
    {
        CallRecord own = leg.Call.Record;
        List<Leg> carriers = [];
        if (leg.Call.Legs.Length > 1)
        {
            WokenCalls.AddLegs(leg.Call, carriers);
            VisitCarriers(LinkKind.CallId);
        }

        for (LinkKind kind = LinkKind.Icid; kind <= LinkKind.SdpOrigin; kind++)
        {
            if (kind == LinkKind.NamedCallId)
            {
                AddNamed(leg, SipHeader.XCallId, carriers);
                AddNamed(leg, SipHeader.XCid, carriers);
                woken.AddLegs(LinkKeys.AsKind(kind, own.Keys[0]), CallFinder.MostCarriers, own, carriers);
                VisitCarriers(kind);
            }

            foreach (LinkKey key in own.Keys)
            {
                if (key.Kind == kind && woken.AddLegs(key, CallFinder.MostCarriers, own, carriers) > 0)
                    VisitCarriers(kind);
            }
        }

        void VisitCarriers(LinkKind kind)
        {
            carriers.Remove(leg);
            if (HasStranger(attempt, carriers))
            {
                foreach (Leg other in Related(leg, kind, carriers))
                {
                    if (attempt?.MemberOf(other) is null)
                        visit(other, NameOf(kind));
                }
            }

            carriers.Clear();
        }
    }

    private static bool HasStranger(Attempt? attempt, List<Leg> legs)
    {
        foreach (Leg leg in legs)
        {
            if (attempt?.MemberOf(leg) is null)
                return true;
        }

        return false;
    }

    /// <summary>Of the legs that share a key with this one, those that are the same call, nearest first.</summary>
    private static List<Leg> Related(Leg leg, LinkKind kind, List<Leg> carriers)
    {
        List<Leg> related = carriers.FindAll(other => IsSameCall(leg, other, kind, carriers.Count == 1));

        // A value that the device chose, and also gave to an unrelated call, says nothing about this one.
        bool isDevicesChoice = kind is LinkKind.SdpOrigin or LinkKind.FromTag or LinkKind.RouteToken;
        if (isDevicesChoice && carriers.Exists(other => !related.Holds(other) && !IsKin(leg, other)))
            return [];
        return related.Count > 1 ? [.. related.OrderBy(other => Math.Abs(other.Invite!.Time - leg.Invite!.Time))] : related;
    }

    /// <summary>Whether two legs could be forks or tries of one call: the same caller at about the same time.</summary>
    private static bool IsKin(Leg a, Leg b)
    {
        bool areForks = a.Invite!.Source == b.Invite!.Source && a.LastTry!.Succeeded != b.LastTry!.Succeeded;
        return Math.Abs(a.Invite.Time - b.Invite.Time) < CorrelationOptions.TransactionTimeout
            && SipValues.SameParty(a.UriOf(true), b.UriOf(true))
            && (areForks || SipValues.SameParty(a.UriOf(false), b.UriOf(false)));
    }

    private static bool IsSameCall(Leg leg, Leg other, LinkKind kind, bool onlyOther)
    {
        var (up, down) = LegOrder.Precedes(leg, other) ? (leg, other) : (other, leg);
        SipMessage first = up.Invite!.Request!, second = down.Invite!.Request!;
        bool sameCaller = second.IsFrom(up.UriOf(true)) || first.IsFrom(down.UriOf(true));
        if (!LegOrder.Follows(up, down))
            return kind is LinkKind.NamedCallId or LinkKind.NamedHeader && sameCaller && onlyOther && IsDialledLater(up, down);

        bool sameCallee = SipValues.SameParty(up.UriOf(false), down.UriOf(false));
        bool sameParties = sameCaller || (sameCallee && second.IsAnonymous());
        return kind switch
        {
            LinkKind.CallId => true,
            LinkKind.SdpOrigin or LinkKind.FromTag => sameParties,
            _ => sameParties || (onlyOther && (sameCallee || LegOrder.Adjoins(up, down))),
        };
    }

    /// <summary>An attendant answers first and dials later, so its legs do not ring together.</summary>
    private static bool IsDialledLater(Leg up, Leg down)
    {
        Transaction dialled = down.Invite!;
        bool isTransfer = dialled.Request!.Has(SipHeader.ReferredBy)
            || up.Transactions.Exists(refer => refer.Method == SipMethod.Refer && refer.Time <= dialled.Time);
        return up.Answered?.Destination.Address == dialled.Source.Address && !isTransfer && !LegOrder.SharesHop(up, down);
    }

    private void AddNamed(Leg leg, SipHeader header, List<Leg> into)
    {
        foreach (Sighting? sighting in (ReadOnlySpan<Sighting?>)[leg.Invite!.Request, leg.Invite.Final])
        {
            if (sighting?.Has(header) != true)
                continue;
            foreach (ReadOnlySpan<byte> callId in sighting.Values(header))
            {
                if (into.Count < CallFinder.MostCarriers && woken.Named(callId) is { } call && call != leg.Call)
                    WokenCalls.AddLegs(call, into);
            }
        }
    }
}
