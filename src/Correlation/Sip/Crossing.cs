using System.Numerics;
using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>The signs that a server passed one call from one leg on to another.</summary>
[Flags]
internal enum Signs
{
    None = 0,

    /// <summary>The second INVITE left the address that the first had reached.</summary>
    SameHost = 1,

    /// <summary>It left just after the first arrived.</summary>
    Prompt = 2,

    /// <summary>The first leg rang just after the second did. Likewise the next two.</summary>
    Ringing = 4,
    Answer = 8,

    /// <summary>A refusal went back across the server, or a CANCEL went forward.</summary>
    Refusal = 16,

    /// <summary>A BYE that reached the server on one leg left on the other.</summary>
    Bye = 32,

    /// <summary>Part of the caller's identity is on both legs. Likewise the callee's.</summary>
    Caller = 64,
    Callee = 128,
}

/// <summary>Two legs that may be one call on either side of a server, with what speaks for that.</summary>
internal sealed record Crossing(Leg Upstream, Leg Downstream, Signs Signs)
{
    /// <summary>How soon a server passes on ringing, an answer or a BYE. FreeSWITCH takes about 25 ms.</summary>
    public const long StepTime = 250 * CaptureTime.Millisecond;

    private const Signs Identity = Signs.Caller | Signs.Callee;
    private const Signs Decision = Signs.Answer | Signs.Refusal;
    private const Signs Progress = Signs.Ringing | Decision | Signs.Bye;

    private static readonly (Signs Sign, string Name)[] Names =
    [
        (Signs.Prompt, "relay-time"), (Signs.Ringing, "ringing"), (Signs.Answer, "answer"), (Signs.Refusal, "refusal"),
        (Signs.Bye, "bye"), (Signs.Caller, "caller"), (Signs.Callee, "callee"),
    ];

    /// <summary>Whether the signs are enough to join the legs, as long as no other leg fits as well.</summary>
    public bool Fits
    {
        get
        {
            // A server with an address on each side shows nothing but the call itself to say that it is one server.
            if (!Has(Signs.SameHost))
                return Has(Signs.Prompt) && Has(Identity) && EndsTogether && !MayBeTwoCalls;

            // A hunt or a forward dials long after the call came in.
            if (Has(Signs.Caller))
                return Has(Signs.Prompt | Decision);
            return Has(Signs.Prompt) && EndsTogether;
        }
    }

    /// <summary>The better of two rivals has the higher rank.</summary>
    public (bool, bool, bool, bool, int) Rank =>
        (Has(Signs.SameHost), Has(Decision), Has(Signs.Caller), Has(Signs.Callee), CountOf(Progress | Signs.Prompt));

    public bool HasIdentity => Has(Identity);

    /// <summary>One step that follows may be chance. With an identity or a second step, it is evidence.</summary>
    public string LinkedBy => CountOf(Progress) == 0 || CountOf(Progress | Identity) == 1
        ? Member.Timing
        : string.Join('+', Names.Where(named => Has(named.Sign)).Select(named => named.Name));

    private bool EndsTogether => Has(Decision) || (Has(Signs.Ringing) && IsUndecided);

    /// <summary>Two calls to a popular number, or from one company, may be answered in step by chance.</summary>
    private bool MayBeTwoCalls
    {
        get
        {
            if (Signs.HasFlag(Identity))
                return false;
            bool areAtPhones = ServerSigns.IsPlainlyPhone(Upstream, owner: false)
                && ServerSigns.IsPlainlyPhone(Downstream, owner: true);
            if (Has(Signs.Caller))
                return areAtPhones && !Has(Signs.Ringing);
            Address next = Downstream.Invite!.Destination.Address;
            return areAtPhones
                || Upstream.Transactions.Exists(hop => hop.IsSetup && (hop.Source.Address == next || hop.Destination.Address == next));
        }
    }

    private bool IsUndecided => Upstream.LastTry!.Final is null && Downstream.LastTry!.Final is null;

    /// <summary>Null unless the second leg began while the first waited for its answer.</summary>
    public static Crossing? Between(Leg upstream, Leg downstream)
    {
        if (!LegOrder.Follows(upstream, downstream) || LegOrder.SharesHop(upstream, downstream)
            || Arrival(upstream, downstream.Invite!) is not { } arrived)
        {
            return null;
        }

        // Proxies keep the ICID, so a relayed INVITE with another belongs to another call.
        if (downstream.Invite!.Request!.Vias > 1 && HaveDifferentIcids(upstream, downstream))
            return null;

        Transaction left = downstream.Invite!, tried = downstream.LastTry!;
        bool refused = arrived.Status >= 300 && tried.Status >= 300
            && (Follows(tried.Final, arrived.Final) || Follows(Cancel(upstream), Cancel(downstream)));
        Signs signs = Sign(Signs.SameHost, arrived.Destination.Address == left.Source.Address)
            | Sign(Signs.Prompt, left.Time - arrived.Time <= CallFinder.RelayTime)
            | Sign(Signs.Ringing, Follows(FirstRinging(tried), FirstRinging(arrived)))
            | Sign(Signs.Answer, tried.Succeeded && arrived.Succeeded && Follows(tried.Final, arrived.Final))
            | Sign(Signs.Refusal, refused)
            | Sign(Signs.Bye, EndTogether(upstream, downstream))
            | Sign(Signs.Caller, SharesCaller(arrived.Request!, left.Request!))
            | Sign(Signs.Callee, SharesCallee(arrived, left.Request!));
        return new(upstream, downstream, signs);
    }

    /// <summary>Whether one message came just after another. Only the clocks of two taps may turn them round.</summary>
    public static bool Follows(Sighting? cause, Sighting? effect)
    {
        if (cause is null || effect is null)
            return false;
        long skew = cause.Envelope.Frame.Source == effect.Envelope.Frame.Source ? CaptureTime.Millisecond : CallFinder.ClockSkew;
        long delay = effect.Envelope.Time - cause.Envelope.Time;
        return delay >= -skew && delay <= StepTime;
    }

    /// <summary>Whether a BYE on either leg was followed by one on the other.</summary>
    public static bool EndTogether(Leg a, Leg b) => a.Bye?.Request is { } first && b.Bye?.Request is { } second
        && (Follows(first, second) || Follows(second, first));

    public bool Has(Signs any) => (Signs & any) != 0;

    private static Signs Sign(Signs sign, bool holds) => holds ? sign : Signs.None;

    /// <summary>The hop on which the call reached the server that sent an INVITE.</summary>
    private static Transaction? Arrival(Leg upstream, Transaction left)
    {
        Transaction? atSameHost = null, last = null;
        bool leftFromPath = false;
        foreach (Transaction invite in upstream.Transactions)
        {
            if (!invite.IsSetup || invite.Time > left.Time + CallFinder.ClockSkew || !invite.WasOpenAt(left.Time))
                continue;
            last = invite;
            leftFromPath |= invite.Source.Address == left.Source.Address;
            if (invite.Destination.Address == left.Source.Address && (atSameHost is null || invite.Time <= left.Time))
                atSameHost = invite;
        }

        // An INVITE with further Vias has come through hops that the tap does not see, and no one server made it.
        bool mayBeOtherSide = !leftFromPath && left.Request!.Vias == 1;
        return atSameHost ?? (mayBeOtherSide ? last : null);
    }

    private static bool HaveDifferentIcids(Leg a, Leg b)
    {
        bool bothHaveOne = false;
        foreach (LinkKey own in a.Call.Record.Keys)
        {
            foreach (LinkKey other in own.Kind == LinkKind.Icid ? b.Call.Record.Keys : [])
            {
                if (other == own)
                    return false;
                bothHaveOne |= other.Kind == LinkKind.Icid;
            }
        }

        return bothHaveOne;
    }

    private static Sighting? FirstRinging(Transaction invite) => invite.Others.Find(static answer => answer.Status < 200);

    private static Sighting? Cancel(Leg leg) => leg.Recent.Find(static step => step.Method == SipMethod.Cancel)?.Request;

    private static bool SharesCaller(SipMessage arrived, SipMessage left) =>
        (!arrived.IsAnonymous() && left.NamesCaller(arrived.Uri(SipHeader.From))) || left.NamesCaller(arrived.Asserted());

    private static bool SharesCallee(Transaction arrived, SipMessage left)
    {
        ReadOnlySpan<byte> dialled = arrived.Request!.RequestUri;
        if (left.NamesCallee(dialled) || left.NamesCallee(arrived.Request.Uri(SipHeader.To)))
            return true;

        // The server may tell the caller whom it is ringing.
        Sighting? told = arrived.Succeeded ? arrived.Final : FirstRinging(arrived);
        return Identities.EndsInExtension(dialled, left.RequestUri) || (told is not null && left.NamesCallee(told.Asserted()));
    }

    private int CountOf(Signs these) => BitOperations.PopCount((uint)(Signs & these));
}
