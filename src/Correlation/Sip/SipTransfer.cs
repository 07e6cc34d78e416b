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
    private string? _lossSign;
    private bool _lossSought;

    public SipTransfer(ClosedAttempt attempt, NodeMap nodes)
    {
        (_attempt, Nodes) = (attempt, nodes);
        LayOut(attempt);
        Original = Conversations.Find(static conversation => (conversation.Purpose & Purpose.Original) != 0);
        Consultation = Conversations.Find(static conversation => conversation.Purpose == Purpose.Consultation);
        New = Conversations.Find(static conversation => conversation.Purpose == Purpose.New);
        _first = attempt.Refers[0].Head() is { Request: not null } head ? head : attempt.Refers[0];
        Refer = LastTry(attempt.Refers);
        Delivered = LastTaker(Refer);
        Abort = attempt.Refers.Find(static refer => refer.IsAbort);
        Servers = Server.Cast(Conversations, Refer, Delivered.To, nodes);

        Id = MakeId(_first.Request!);
        (Outcome, Finish) = FindOutcome();
        Kind = FindKind();
        Parties = FindParties();
        Dialogs = ListDialogs();
    }

    public override string Id { get; }

    public override Protocol Protocol => Protocol.Sip;

    public override long Start => _attempt.Start;

    public override long Finish { get; }

    public override long ObservedUntil => _attempt.ObservedUntil;

    public override TransferKind Kind { get; }

    public override Outcome Outcome { get; }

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

    public override string? ImplementationOf(Role role) => SipLadder.ImplementationOf(this, role, null);

    public override string? ImplementationOf(Role role, string? node) => SipLadder.ImplementationOf(this, role, node);

    internal override Node? NodeOf(Role role, string? node) => SipLadder.NodeOf(this, role, node);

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

    private (Outcome, long) FindOutcome()
    {
        Transaction? invite = New?.Setup;
        Transaction? reported = ResultAt(Delivered.To) ?? ResultAt(0);
        while (invite is { Final: null, Next: { } further })
            invite = further;

        // A new call that only timing ties to the transfer yields to what the notifier says.
        if (reported is not null && invite is not null && New!.Hops[0].Member.IsWeak)
            invite = null;
        if (invite is { Succeeded: true })
            return (Outcome.Completed, invite.Final!.Envelope.Time);

        Transaction answer = Refer.Final is null ? Delivered : Refer;
        if (answer.Status >= 300 && reported is null && (_attempt.Decided || !SipValues.InvitesRetry(answer.Status)))
            return (Outcome.Rejected, answer.Final!.Envelope.Time);
        if (Abort is not null && Refers.FindLast(static refer => refer.IsAbort)!.Status < 300)
            return (Outcome.Cancelled, Abort.Time);
        if (invite is { Status: >= 300 } && (!SipValues.InvitesRetry(invite.Status) || (reported is null && _attempt.Decided)))
            return (Outcome.Failed, invite.Final!.Envelope.Time);
        if (reported is not null)
            return (reported.Sipfrag < 300 ? Outcome.Completed : Outcome.Failed, reported.Time);

        if (New?.Transactions.Find(static transaction => transaction is { Method: SipMethod.Cancel, From: 0 }) is { } cancel)
            return (Outcome.Failed, cancel.Time);
        if (JoinedByServer() is { } joined)
            return (Outcome.Completed, joined);
        return (Outcome.Unknown, Conversations.SelectMany(conversation => conversation.Transactions.ToArray()).Max(transaction => transaction.Time));
    }

    /// <summary>When a server that took the REFER had re-invited both the transferee and the target.</summary>
    private long? JoinedByServer()
    {
        return Delivered.Succeeded && Delivered.To < ReferPath.End && Reinvited(Original) is { } first && Reinvited(Consultation) is { } second ? Math.Max(first, second) : null;

        long? Reinvited(Conversation? call) => call?.Transactions.Find(transaction =>
            transaction is { Method: SipMethod.Invite or SipMethod.Update, Succeeded: true, Previous: null, From: > 0 } && transaction.Time > Start && transaction.From < transaction.To)?.Time;
    }

    private TransferKind FindKind()
    {
        if (new SipUri(Request.Uri(SipHeader.ReferTo)).HasHeader("Replaces"u8))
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

    private Parties FindParties()
    {
        var referTo = new SipUri(Request.Uri(SipHeader.ReferTo));
        ReadOnlySpan<byte> target = referTo.User.IsEmpty && Consultation?.Hops[0].Member is { } consulted ? consulted.Leg.UriOf(!consulted.NearIsOwner) : referTo.WithoutHeaders;
        string? text = Text(target);
        if (text?.IndexOf(';') is >= 0 and int first && text.IndexOf(";method=", first, StringComparison.OrdinalIgnoreCase) is >= 0 and int method)
            text = text.IndexOf(';', method + 1) is >= 0 and int next ? text.Remove(method, next - method) : text[..method];
        return new(Text(Request.Uri(SipHeader.From)), Text(Request.Uri(SipHeader.To)), text);

        static string? Text(ReadOnlySpan<byte> uri) => uri.IsEmpty ? null : SipText.Decode(uri);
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
