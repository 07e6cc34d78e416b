using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Brings dormant calls into an attempt: those that a header names, and the other legs of the calls that it has.</summary>
internal sealed class CallFinder(LinkKeys keys)
{
    /// <summary>A key that more calls than this carry at once belongs to a device, not to a call.</summary>
    public const int MostCarriers = 8;

    public const int MostLegs = 64;

    /// <summary>How soon a server passes an INVITE on, where nothing else ties the two legs together.</summary>
    public const long RelayTime = 2 * CaptureTime.Second;

    /// <summary>How far the clocks of two taps are allowed to put a message before its cause.</summary>
    public const long ClockSkew = 100 * CaptureTime.Millisecond;

    public ICallStore Store { get; set; } = null!;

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

    /// <summary>Whether a server sent the second leg's INVITE while the first leg's waited for its answer.</summary>
    public static bool Follows(Leg upstream, Leg downstream)
    {
        if (upstream.Invite is not { } first || downstream.Invite is not { } second || second.Source == first.Source || !Precedes(upstream, downstream))
            return false;
        foreach (Transaction invite in upstream.Transactions)
        {
            if (invite.IsSetup && invite.Time <= second.Time + ClockSkew && invite.WasOpenAt(second.Time) && second.Time - invite.Time < 180 * CaptureTime.Second)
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
            if (invite.IsSetup && invite.Destination.Address == second.Source.Address && second.Time - invite.Time is >= -ClockSkew and <= RelayTime)
                return true;
        }

        return false;
    }

    /// <summary>Whether one leg's INVITE came before another's. When they are close in time, addresses know better than two taps' clocks.</summary>
    public static bool Precedes(Leg a, Leg b)
    {
        if (Math.Abs(a.Invite!.Time - b.Invite!.Time) <= ClockSkew)
        {
            bool leads = Adjoins(a, b);
            if (leads != Adjoins(b, a))
                return leads;

            // On ISC each leaves the host that the other reached. Only the one that no proxy has relayed can have begun at the server.
            if (leads && a.Tag != b.Tag && IsRelayed(a) != IsRelayed(b))
                return IsRelayed(a);
        }

        return (a.Invite.Time, a.Invite.First.Sequence).CompareTo((b.Invite.Time, b.Invite.First.Sequence)) <= 0;

        static bool IsRelayed(Leg leg) => leg.Invite!.First.Vias > 1;
    }

    /// <summary>Adds a leg, or returns null if the attempt already has it or has its fill.</summary>
    public Member? Join(Attempt attempt, Member member)
    {
        if (attempt.MemberOf(member.Leg) is not null || (attempt.IsOverfull |= attempt.Members.Count >= MostLegs))
            return null;
        attempt.Members.Add(member);
        Call call = member.Leg.Call;
        if (!attempt.Calls.Holds(call))
        {
            Store.Watch(call.Record);
            attempt.Calls.Add(call);
            call.Join(attempt);
        }

        return member;
    }

    /// <summary>Adds a leg with all the other legs of its call.</summary>
    public void JoinCall(Attempt attempt, Member member)
    {
        if (Join(attempt, member) is not null)
            JoinOtherLegs(attempt, member);
    }

    public void JoinOtherLegs(Attempt attempt, Member known) => VisitOtherLegs(known.Leg, attempt, (leg, linkedBy) =>
    {
        // A fork that was never answered matters only where it tells the transfer's outcome.
        if (known.Purpose == Purpose.New || known.Leg.Answered is null || leg.LastTry!.Status < 300)
            JoinCall(attempt, new(leg, known.Purpose, known.NearIsOwner, known.IsWeak ? Member.Timing : linkedBy));
    });

    /// <summary>Adds the dialog that a Replaces or Target-Dialog value names. False if the store has no such Call-ID.</summary>
    public bool JoinNamed(Attempt attempt, ReadOnlySpan<byte> value, Purpose purpose)
    {
        var named = new Parameters(value);
        if (named.Token.IsEmpty || Store.Watch(named.Token) is not { } record)
            return false;
        bool isReplaces = purpose == Purpose.Consultation;
        ulong near = SipValues.Hash(named.Get(isReplaces ? "from-tag"u8 : "remote-tag"u8)), far = SipValues.Hash(named.Get(isReplaces ? "to-tag"u8 : "local-tag"u8));
        if (Call.Of(record).LegNamed(near, far) is { } leg && attempt.MemberOf(leg) is null)
        {
            ulong peer = leg.Tag == near ? far : near;
            bool? byTags = leg.Tag == near || leg.Tag == far ? leg.Tag == near : null;

            // A later hop's header may name a leg that the transferor is not on, whose addresses then say nothing.
            bool nearIsOwner = (attempt.Has(purpose) ? null : SideByDevice(attempt, leg)) ?? (isReplaces ? byTags : null) ?? SideByName(attempt, leg) ?? byTags ?? true;
            JoinCall(attempt, new(leg, purpose, nearIsOwner, isReplaces ? "replaces" : "target-dialog") { PeerTag = leg.HasPeer(peer) ? peer : 0 });
        }

        Store.Release(record);
        return true;
    }

    /// <summary>Shows the transferor's only live call with a party, as seen on the REFER's own hop, to an action.</summary>
    public void VisitCallWith(Attempt attempt, ReadOnlySpan<byte> party, Action<Leg, bool> visit)
    {
        ReadOnlySpan<byte> transferor = attempt.Request.Uri(SipHeader.From);
        List<CallRecord> records = [];
        Store.Watch(keys.OfParties(transferor, party), MostCarriers, null, records);
        Store.Watch(keys.OfParties(party, transferor), MostCarriers, null, records);
        if (records.Count == 0)
            return;

        Transaction refer = attempt.Refers[0];
        var live = records.Distinct().SelectMany(record => Call.Of(record).Legs.ToArray())
            .Where(leg => leg.Answered is not null && attempt.MemberOf(leg) is null && !leg.Transactions.Exists(transaction => transaction.Method == SipMethod.Bye))
            .Select(leg => (Leg: leg, Side: SideByDevice(attempt, leg) ?? SideByName(attempt, leg)))
            .Where(call => call.Side is { } owner && call.Leg.Transactions.Exists(invite => invite.IsSetup && (owner ? invite.Source : invite.Destination).Address == refer.Source.Address))
            .ToList();
        if (live is [var only])
            visit(only.Leg, only.Side!.Value);
        records.ForEach(Store.Release);
    }

    /// <summary>Shows an action each leg that carries the same call as this one on the other side of a server, strongest link first.</summary>
    /// <param name="attempt">The legs that it already has are not shown.</param>
    public void VisitOtherLegs(Leg leg, Attempt? attempt, Action<Leg, string> visit)
    {
        if (leg.Invite is null)
            return;
        CallRecord own = leg.Call.Record;
        if (leg.Call.Legs.Length > 1)
            VisitRelated(leg, attempt, LinkKind.CallId, [own], visit);

        List<CallRecord> records = [];
        ReadOnlySpan<LinkKey> ownKeys = own.Keys;
        for (LinkKind kind = LinkKind.Icid; kind <= LinkKind.Parties; kind++)
        {
            if (kind == LinkKind.NamedCallId)
            {
                WatchNamed(leg, SipHeader.XCallId, records);
                WatchNamed(leg, SipHeader.XCid, records);
                Store.Watch(LinkKeys.AsKind(kind, ownKeys[0]), MostCarriers, own, records);
                VisitAndRelease(kind);
            }

            foreach (LinkKey key in ownKeys)
            {
                if (key.Kind == kind && Store.Watch(key, MostCarriers, own, records) > 0)
                    VisitAndRelease(kind);
            }
        }

        void VisitAndRelease(LinkKind kind)
        {
            if (HasStranger(attempt, records))
                VisitRelated(leg, attempt, kind, records, visit);
            foreach (CallRecord record in records)
                Store.Release(record);
            records.Clear();
        }
    }

    /// <summary>Whether one of the calls is not the attempt's yet.</summary>
    private static bool HasStranger(Attempt? attempt, List<CallRecord> records)
    {
        foreach (CallRecord record in records)
        {
            if (record.Owner is not Call call || attempt?.Calls.Holds(call) != true)
                return true;
        }

        return false;
    }

    private static void VisitRelated(Leg leg, Attempt? attempt, LinkKind kind, List<CallRecord> carriers, Action<Leg, string> visit)
    {
        List<Leg> others = [];
        foreach (CallRecord record in carriers)
        {
            ReadOnlySpan<Leg> legs = Call.Of(record).Legs;
            for (int i = Math.Max(0, legs.Length - MostLegs); i < legs.Length; i++)
            {
                if (legs[i] != leg && legs[i].Invite is not null)
                    others.Add(legs[i]);
            }
        }

        foreach (Leg other in Related(leg, kind, others))
        {
            if (attempt?.MemberOf(other) is null && !(kind == LinkKind.Parties && attempt is not null && HasHopOf(attempt, attempt.MemberOf(leg)?.Purpose, other)))
                visit(other, kind == LinkKind.Parties && HasAffix(leg.Call.Record.CallId, other.Call.Record.CallId) ? "call-id-affix" : NameOf(kind));
        }
    }

    private static bool HasHopOf(Attempt attempt, Purpose? purpose, Leg other) => attempt.Members.Exists(member => member.Purpose == purpose && SharesHop(member.Leg, other));

    private void WatchNamed(Leg leg, SipHeader header, List<CallRecord> into)
    {
        Transaction invite = leg.Invite!;
        foreach (Sighting? sighting in (ReadOnlySpan<Sighting?>)[invite.Request, invite.Final])
        {
            if (sighting?.Has(header) != true)
                continue;
            foreach (ReadOnlySpan<byte> callId in sighting.Values(header))
            {
                if (into.Count < MostCarriers && Store.Watch(callId) is { } record)
                    into.Add(record);
            }
        }
    }

    /// <summary>Of the legs that share a key with this one, those that are the same call.</summary>
    private static List<Leg> Related(Leg leg, LinkKind kind, List<Leg> carriers)
    {
        List<Leg> related = carriers.FindAll(other => IsSameCall(leg, other, kind, carriers.Count == 1));
        return kind switch
        {
            // A value that the device chose, and also gave to an unrelated call, says nothing about this one.
            LinkKind.SdpOrigin or LinkKind.FromTag or LinkKind.RouteToken when carriers.Exists(other => !related.Holds(other) && !IsKin(leg, other)) => [],

            // Two candidates on one side leave timing with no answer.
            LinkKind.Parties => related.FindAll(other => related.Count(rival => Precedes(rival, leg) == Precedes(other, leg)) == 1),
            _ => related,
        };
    }

    /// <summary>Whether two legs could be forks or tries of one call: the same caller at about the same time.</summary>
    private static bool IsKin(Leg a, Leg b) =>
        Math.Abs(a.Invite!.Time - b.Invite!.Time) < CorrelationOptions.TransactionTimeout && SipValues.SameParty(a.UriOf(true), b.UriOf(true))
        && (SipValues.SameParty(a.UriOf(false), b.UriOf(false)) || a.Invite.Source == b.Invite.Source && a.LastTry!.Succeeded != b.LastTry!.Succeeded);

    private static bool IsSameCall(Leg leg, Leg other, LinkKind kind, bool onlyOther)
    {
        var (up, down) = Precedes(leg, other) ? (leg, other) : (other, leg);
        SipMessage first = up.Invite!.Request!, second = down.Invite!.Request!;
        bool sameCaller = second.IsFrom(up.UriOf(true)) || first.IsFrom(down.UriOf(true));
        bool sameCallee = SipValues.SameParty(up.UriOf(false), down.UriOf(false));
        bool follows = Follows(up, down);
        return kind switch
        {
            LinkKind.CallId => follows,
            LinkKind.Parties => follows && Adjoins(up, down) && !SharesHop(up, down),
            LinkKind.SdpOrigin or LinkKind.FromTag => follows && (sameCaller || (sameCallee && second.IsAnonymous())),

            // An attendant answers first and dials later, so these keys join legs that do not ring together.
            LinkKind.NamedCallId or LinkKind.NamedHeader when !follows => sameCaller && up.Answered is { } answered && answered.Destination.Address == down.Invite.Source.Address
                && !second.Has(SipHeader.ReferredBy) && !up.Transactions.Exists(transaction => transaction.Method == SipMethod.Refer && transaction.Time <= down.Invite.Time)
                && !SharesHop(up, down) && onlyOther,
            _ => follows && (sameCaller || (sameCallee && second.IsAnonymous()) || (onlyOther && (sameCallee || Adjoins(up, down)))),
        };
    }

    /// <summary>A call takes each hop once, so an INVITE on a hop that it already has is another call between the same parties.</summary>
    private static bool SharesHop(Leg known, Leg other) => known.Transactions.Exists(invite => invite.IsSetup && invite.SharesHop(other.Invite!));

    private static bool HasAffix(string a, string b) => Math.Min(a.Length, b.Length) >= 8 && (a.Contains(b, StringComparison.Ordinal) || b.Contains(a, StringComparison.Ordinal));

    /// <summary>Whether the transferor is the leg's owner, by its Contact or else its address. Null if neither tells.</summary>
    private static bool? SideByDevice(Attempt attempt, Leg leg)
    {
        if (leg.Invite is not { } invite)
            return null;
        ReadOnlySpan<byte> contact = attempt.Request.Uri(SipHeader.Contact);
        bool owner = SipUri.Equivalent(contact, invite.Request!.Uri(SipHeader.Contact));
        bool peer = leg.Answered is { } answered && SipUri.Equivalent(contact, answered.Final!.Uri(SipHeader.Contact));
        if (owner != peer && !contact.IsEmpty)
            return owner;
        Transaction refer = attempt.Refers[0];
        owner = invite.Source.Address == refer.Source.Address;
        peer = leg.Transactions.Exists(hop => hop.IsSetup && hop.Destination.Address == refer.Source.Address);
        return owner != peer && attempt.Request.Vias == 1 ? owner : null;
    }

    /// <summary>The same by name, which is weaker: whoever takes a diverted call sends its REFER under the name that was dialled.</summary>
    private static bool? SideByName(Attempt attempt, Leg leg) =>
        attempt.Request.IsFrom(leg.UriOf(true)) is var owner && owner != attempt.Request.IsFrom(leg.UriOf(false)) ? owner : null;
}
