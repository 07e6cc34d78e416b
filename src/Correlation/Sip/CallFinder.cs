using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Brings dormant calls into an attempt: those that a header names, and the other legs of the calls that it has.</summary>
internal sealed class CallFinder
{
    /// <summary>A key that more calls than this carry at once belongs to a device, not to a call.</summary>
    public const int MostCarriers = 8;

    public const int MostLegs = 64;

    /// <summary>How soon a server passes an INVITE on, where nothing else ties the two legs together.</summary>
    public const long RelayTime = 2 * CaptureTime.Second;

    /// <summary>How far the clocks of two taps are allowed to put a message before its cause.</summary>
    public const long ClockSkew = 100 * CaptureTime.Millisecond;

    private readonly LinkKeys _keys;

    public CallFinder(LinkKeys keys) => (_keys, Others) = (keys, new(keys, Woken, Join));

    public WokenCalls Woken { get; } = new();

    public OtherLegs Others { get; }

    public ICallStore Store => Woken.Store;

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
            Others.Join(attempt, member);
    }

    /// <summary>Adds the dialog that a Replaces or Target-Dialog value names. False if the store has no such Call-ID.</summary>
    public bool JoinNamed(Attempt attempt, ReadOnlySpan<byte> value, Purpose purpose)
    {
        var named = new Parameters(value);
        if (named.Token.IsEmpty || Store.Watch(named.Token) is not { } record)
            return false;
        bool isReplaces = purpose == Purpose.Consultation;
        ulong near = SipValues.Hash(named.Get(isReplaces ? "from-tag"u8 : "remote-tag"u8));
        ulong far = SipValues.Hash(named.Get(isReplaces ? "to-tag"u8 : "local-tag"u8));
        if (Call.Of(record).LegNamed(near, far) is { } leg && attempt.MemberOf(leg) is null)
        {
            ulong peer = leg.Tag == near ? far : near;
            bool? byTags = leg.Tag == near || leg.Tag == far ? leg.Tag == near : null;

            // A later hop's header may name a leg that the transferor is not on, whose addresses then say nothing.
            bool nearIsOwner = (attempt.Has(purpose) || !attempt.HasRefer ? null : SideByDevice(attempt, leg))
                ?? (isReplaces ? byTags : null)
                ?? SideByName(attempt, leg)
                ?? byTags
                ?? true;
            string linkedBy = isReplaces ? "replaces" : "target-dialog";
            JoinCall(attempt, new(leg, purpose, nearIsOwner, linkedBy) { PeerTag = leg.HasPeer(peer) ? peer : 0 });
        }

        Store.Release(record);
        return true;
    }

    /// <summary>Shows the transferor's only live call with a party, as seen on the REFER's own hop, to an action.</summary>
    public void VisitCallWith(Attempt attempt, ReadOnlySpan<byte> party, Action<Leg, bool> visit)
    {
        ReadOnlySpan<byte> transferor = attempt.Request.Uri(SipHeader.From);
        List<CallRecord> records = [];
        Store.Watch(_keys.OfParties(transferor, party), MostCarriers, null, records);
        Store.Watch(_keys.OfParties(party, transferor), MostCarriers, null, records);
        if (records.Count == 0)
            return;

        Transaction refer = attempt.Refers[0];
        var live = records.Distinct().SelectMany(record => Call.Of(record).Legs.ToArray())
            .Where(leg => leg.Answered is not null && attempt.MemberOf(leg) is null && leg.Bye is null)
            .Select(leg => (Leg: leg, Side: SideByDevice(attempt, leg) ?? SideByName(attempt, leg)))
            .Where(call => call.Side is { } owner && call.Leg.Transactions.Exists(invite =>
                invite.IsSetup && (owner ? invite.Source : invite.Destination).Address == refer.Source.Address))
            .ToList();
        if (live is [var only])
            visit(only.Leg, only.Side!.Value);
        records.ForEach(Store.Release);
    }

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

    /// <summary>
    /// The same by name, which is weaker: whoever takes a diverted call sends its REFER under the name that was
    /// dialled.
    /// </summary>
    private static bool? SideByName(Attempt attempt, Leg leg) =>
        attempt.Request.IsFrom(leg.UriOf(true)) is var owner && owner != attempt.Request.IsFrom(leg.UriOf(false)) ? owner : null;
}
