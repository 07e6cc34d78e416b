using System.Globalization;
using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>A closed SIP attempt, laid out along its paths.</summary>
internal sealed class SipTransfer : Transfer
{
    private readonly ClosedAttempt _attempt;
    private readonly Transaction _first;
    private readonly Course _course;
    private string? _lossSign;
    private bool _lossSought;

    public SipTransfer(ClosedAttempt attempt, NodeMap nodes)
    {
        (_attempt, Nodes) = (attempt, nodes);
        LayOut(attempt);
        Original = Conversations.Find(static conversation => (conversation.Purpose & Purpose.Original) != 0);
        Consultation = Conversations.Find(static conversation => conversation.Purpose == Purpose.Consultation);
        New = Conversations.Find(static conversation => conversation.Purpose == Purpose.New);
        HasRefer = attempt.Refers.Count > 0;
        _first = !HasRefer
            ? attempt.Members[0].Leg.Transactions[0]
            : attempt.Refers[0].Head() is { Request: not null } head ? head : attempt.Refers[0];
        Refer = HasRefer ? LastTry(attempt.Refers) : New!.Setup!;
        Delivered = HasRefer ? LastTaker(Refer) : Refer;
        Abort = attempt.Refers.Find(static refer => refer.IsAbort);
        if (HasRefer)
            ExtendToUnseenParties();
        Servers = Server.Cast(Conversations, HasRefer ? Refer : null, HasRefer ? Delivered.To : 0, nodes);
        CallerOfNew = New is not null && HasRefer ? FindCallerOfNew(New) : null;

        Id = MakeId(_first.Request!);
        _course = new(this);
        (Outcome, Finish, OutcomeFrom, Cause) = SipOutcome.Of(_course);
        Kind = FindKind();
        Parties = SipParties.Of(this);
        Dialogs = ListDialogs();
    }

    public override string Id { get => ReplacedId ?? field; }

    public override Protocol Protocol => Protocol.Sip;

    public override long Start => _attempt.Start;

    public override long Finish { get; }

    public override long ObservedUntil => _attempt.ObservedUntil;

    public override TransferKind Kind { get; }

    public override Outcome Outcome { get; }

    public override OutcomeBasis? OutcomeFrom { get; }

    public override Cause? Cause { get; }

    public override IReadOnlyList<Trouble> Troubles => field ??= SipTroubles.Of(_course);

    public override Parties Parties { get; }

    public override IReadOnlyList<DialogLink> Dialogs { get; }

    public override IReadOnlyList<Loss> Losses => _attempt.Losses;

    public NodeMap Nodes { get; }

    /// <summary>The REFER's conversation comes first.</summary>
    public List<Conversation> Conversations { get; } = new(3);

    public Conversation ReferPath => Conversations[0];

    public Conversation? Original { get; }

    public Conversation? Consultation { get; }

    public Conversation? New { get; }

    public List<Server> Servers { get; }

    /// <summary>The legs, in the order of <see cref="Dialogs"/>.</summary>
    public List<Member> Members => _attempt.Members;

    public List<Transaction> Refers => _attempt.Refers;

    /// <summary>
    /// False for a transfer that is seen from the target's side alone. Its INVITE with Replaces then stands in for
    /// <see cref="Refer"/>, <see cref="Delivered"/> and <see cref="Request"/>, and its new call for <see cref="ReferPath"/>.
    /// </summary>
    public bool HasRefer { get; }

    /// <summary>Every step was seen or timed out before the observation ended.</summary>
    public bool IsDecided => _attempt.Decided;

    /// <summary>The server from which the new call is first seen, or null if that is the transferee.</summary>
    public Server? CallerOfNew { get; }

    /// <summary>The first hop of the REFER's last try.</summary>
    public Transaction Refer { get; }

    /// <summary>The hop on which the REFER reached whoever took it as its own: the notifier.</summary>
    public Transaction Delivered { get; }

    public Transaction? Abort { get; }

    /// <summary>The REFER where it first appears.</summary>
    public Sighting Request => _first.Request!;

    public bool LeftConsultationOut => _attempt.LeftConsultationOut;

    /// <summary>The first sign that the tap missed something from the REFER on, or null.</summary>
    public string? LossSign
    {
        get
        {
            if (!_lossSought)
                (_lossSign, _lossSought) = (LossSigns.Since(this, Start), true);
            return _lossSign;
        }
    }

    public override string? ImplementationOf(Role role) => SipProducts.ImplementationOf(this, role, null);

    public override string? ImplementationOf(Role role, string? node) => SipProducts.ImplementationOf(this, role, node);

    internal override Node? NodeOf(Role role, string? node) => SipProducts.NodeOf(this, role, node);

    /// <summary>The first report of a result that a place on the REFER's path sent or received.</summary>
    public Transaction? ResultAt(int place)
    {
        foreach (Transaction notify in ReferPath.Transactions)
        {
            if (notify is { Sipfrag: >= 200, IsForeign: false, Refer.IsAbort: false } && (notify.From == place || notify.To == place))
                return notify;
        }

        return null;
    }

    /// <summary>The server at a place, which may be the one that placed the new call.</summary>
    public Server? ServerAt(Conversation call, int place) =>
        call.Purpose == Purpose.New && place == 0 ? CallerOfNew : call.Servers[place];

    public Role RoleAt(Conversation call, int place) => ServerAt(call, place)?.Role ?? (place == 0 ? call.NearRole : call.FarRole);

    /// <summary>How a sentence names whoever is at a place.</summary>
    public string NameAt(Conversation call, int place) =>
        ServerAt(call, place) is { } server ? $"the server {server.Name}" : $"the {Names.Of(RoleAt(call, place))}";

    private protected override Ladder BuildLadder() => SipLadder.Build(this);

    private void LayOut(ClosedAttempt attempt)
    {
        // A server may take a REFER outside the dialog and send it on inside, or the reverse. Both then lie on one path.
        const Purpose Both = Purpose.Original | Purpose.Refer;
        bool mixed = attempt.Members.Exists(static member => member.Purpose == Purpose.Refer) && RefersInOriginal(attempt);
        int laidOut = 0;
        foreach (Member member in attempt.Members)
        {
            Purpose purpose = PathOf(member);
            if ((laidOut >> (int)purpose & 1) != 0)
                continue;
            laidOut |= 1 << (int)purpose;
            List<Member> members = new(2);
            foreach (Member other in attempt.Members)
            {
                if (PathOf(other) == purpose)
                    members.Add(other);
            }

            Conversations.Add(new(purpose, members, attempt.Refers));
        }

        Purpose PathOf(Member member) => mixed && (member.Purpose & Both) != 0 ? Both : member.Purpose;
    }

    private static bool RefersInOriginal(ClosedAttempt attempt) =>
        attempt.Members.Exists(member => (member.Purpose & Purpose.Original) != 0 && attempt.Refers.Exists(refer => refer.Leg == member.Leg));

    private static Transaction LastTry(List<Transaction> refers)
    {
        Transaction last = refers[0].Head();
        foreach (Transaction refer in refers)
        {
            if (!refer.IsAbort && refer.Previous is null && refer.From <= last.From && refer.From < refer.To && last.Status is not (>= 200 and < 300)
                && (last.Final is null || refer.Succeeded || SipValues.InvitesRetry(last.Status)))
            {
                last = refer;
            }
        }

        return last;
    }

    /// <summary>A server that accepts a REFER which the next hop refused has taken the transfer over.</summary>
    private static Transaction LastTaker(Transaction refer)
    {
        while (refer.Next is { } next && next.From < next.To && !(refer.Succeeded && next.Status >= 300))
            refer = next;
        return refer;
    }

    /// <summary>FNV-1a with a final mix: the same in every process, unlike the seeded hashes of the tables.</summary>
    private static string MakeId(SipMessage refer)
    {
        ulong hash = Mix(Mix(0xCBF29CE484222325 ^ (ulong)refer.CSeq, refer.CallId), refer.FromTag);
        hash = (hash ^ (hash >> 32)) * 0x9E3779B97F4A7C15;
        return (hash >> 16).ToString("x12", CultureInfo.InvariantCulture);

        static ulong Mix(ulong hash, ReadOnlySpan<byte> text)
        {
            hash *= 0x100000001B3;
            foreach (byte value in text)
                hash = (hash ^ value) * 0x100000001B3;
            return hash;
        }
    }

    /// <summary>A server stays a server when the tap shows nothing of the party behind it.</summary>
    private void ExtendToUnseenParties()
    {
        if (Delivered.To != ReferPath.End || !ServerSigns.IsRecipientOf(Delivered, Nodes))
            return;
        foreach (Conversation call in Conversations)
        {
            if (call.Purpose != Purpose.New && call.EndpointAt(call.End).Address == Delivered.Destination.Address)
                call.ExtendUnseen();
        }
    }

    private Server? FindCallerOfNew(Conversation call)
    {
        Address caller = call.Hops[0].Near.Address;
        if (ReferPath.IsAt(Delivered.To, caller))
            return ReferPath.Servers[Delivered.To];
        return ReferPath.IsAt(ReferPath.End, caller) ? null
            : Array.Find(ReferPath.Servers, server => server?.Endpoint.Address == caller && call.Servers.PlaceOf(server) < 0);
    }

    private TransferKind FindKind()
    {
        if (!HasRefer || new SipUri(Request.Uri(SipHeader.ReferTo)).HasHeader("Replaces"u8))
            return TransferKind.Consultative;

        long told = Math.Min(ResultAt(0)?.Time ?? long.MaxValue, Outcome == Outcome.Rejected ? Finish : long.MaxValue);
        Transaction? bye = null;
        foreach (Transaction transaction in Original is null ? [] : Original.Transactions)
        {
            if (transaction is { Method: SipMethod.Bye, IsAside: false } && (transaction.From == 0 || transaction.To == 0) && transaction.Time < (bye?.Time ?? long.MaxValue))
                bye = transaction;
        }

        if (bye is { From: 0 } && bye.Time < told)
            return TransferKind.Blind;
        return bye is not null || told < long.MaxValue || _attempt.Decided ? TransferKind.Assured : TransferKind.Unknown;
    }

    private List<DialogLink> ListDialogs()
    {
        var dialogs = new List<DialogLink>(_attempt.Members.Count);
        foreach (Member member in _attempt.Members)
        {
            string purpose = member.Purpose switch { Purpose.Refer => "refer", Purpose.Consultation => "consultation", Purpose.New => "new", _ => "original" };
            dialogs.Add(new(member.Leg.Call.Record.CallId, purpose, member.LinkedBy));
        }

        return dialogs;
    }
}
