using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>The few steps of a laid-out transfer on which its outcome, cause and troubles turn.</summary>
internal sealed class Course
{
    public Course(SipTransfer transfer)
    {
        Transfer = transfer;
        Report = transfer.HasRefer ? transfer.ResultAt(transfer.Delivered.To) ?? transfer.ResultAt(0) : null;
        if (transfer is { HasRefer: true, Delivered.Succeeded: true })
            Taker = transfer.ReferPath.Servers[transfer.Delivered.To];
        if (Taker is not null && transfer.New is not null && transfer.CallerOfNew != Taker)
            Taker = null;

        Invite = transfer.New?.Setup ?? RingingConsultation();
        Aim = Invite is null ? Aim.Target : transfer.Members.Find(member => member.Leg == Invite.Leg)!.Aim;
        TransferorsBye = FirstBye(static bye => bye.From == 0);
        int place = Taker is null || transfer.Original is not { } original ? -1 : original.Servers.PlaceOf(Taker);
        if (place < 0)
            return;
        SeesTransferee = transfer.Original!.Hops[place].Far != default && transfer.Original.SplitsAt(place);
        Transaction? ended = SeesTransferee
            ? FirstBye(bye => Math.Min(bye.From, bye.To) >= place && (bye.From == place || bye.To == place))
            : null;
        (Clearing, HangUp) = ended?.From == place ? (ended, (Transaction?)null) : (null, ended?.Head());
    }

    public SipTransfer Transfer { get; }

    /// <summary>The first NOTIFY with a final status.</summary>
    public Transaction? Report { get; }

    /// <summary>The server that accepted the REFER and carried the transfer out itself.</summary>
    public Server? Taker { get; }

    /// <summary>The INVITE that was to reach the target: the new call's, or that of a consultation call which still rang.</summary>
    public Transaction? Invite { get; }

    public Aim Aim { get; }

    /// <summary>The leg between the <see cref="Taker"/> and the transferee is known.</summary>
    public bool SeesTransferee { get; }

    /// <summary>The BYE with which the <see cref="Taker"/> let the transferee go.</summary>
    public Transaction? Clearing { get; }

    /// <summary>The BYE with which the transferee left the <see cref="Taker"/>.</summary>
    public Transaction? HangUp { get; }

    public Transaction? TransferorsBye { get; }

    public bool ReportsSuccess => Report is { Sipfrag: < 300 };

    /// <summary>A server said that all was well before its call to the target had even rung.</summary>
    public bool ReportsTooEarly => ReportsSuccess && Taker is not null && Invite is not null
        && (Invite.Time < Transfer.Start
            || Report!.Time <= (Invite.Others is [var ringing, ..] ? ringing.Envelope.Time : Invite.Time));

    /// <summary>Whether the capture's times are fine enough to tell what came within a second.</summary>
    public bool HasFineTimes =>
        !Transfer.Losses.Any(static loss => loss.Kind is Capture.LossKind.Untimed or Capture.LossKind.WholeSeconds);

    /// <summary>The first CANCEL of the INVITE, on any hop.</summary>
    public Transaction? Cancel => Invite?.Conversation.Transactions
        .Find(step => step.Method == SipMethod.Cancel && step.Leg == Invite.Leg && step.Time >= Invite.Time)?.Head();

    /// <summary>The hop on which a refusal first appears. The hops before it only passed it back.</summary>
    public static Transaction OriginOfRefusal(Transaction request)
    {
        while (request.Next is { Status: >= 300 } next
            && !SipValues.InvitesRetry(next.Status) == !SipValues.InvitesRetry(request.Status)
            && next.LastTime <= request.LastTime + CallFinder.ClockSkew && (next.Status != 487 || request.Status == 487))
        {
            request = next;
        }

        return request;
    }

    private Transaction? RingingConsultation()
    {
        if (Taker is null || Transfer.Consultation is not { } call || call.Servers.PlaceOf(Taker) is not (> 0 and int place))
            return null;
        return call.Transactions.Find(invite =>
            invite is { IsSetup: true, IsAside: false } && invite.From == place && invite.To > place
            && invite.WasOpenAt(Transfer.Start));
    }

    private Transaction? FirstBye(Predicate<Transaction> test)
    {
        Transaction? first = null;
        foreach (Transaction bye in Transfer.Original is { } original ? original.Transactions : [])
        {
            if (bye is { Method: SipMethod.Bye, IsAside: false, Request: not null }
                && bye.Time < (first?.Time ?? long.MaxValue) && test(bye))
                first = bye;
        }

        return first;
    }
}
