using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Puts the event that decided a transfer into words, and finds where it first appears.</summary>
internal readonly struct SipCauses(Course course)
{
    /// <summary>Nobody sets a ring time shorter than this, so a call that a server ends sooner did not ring out.</summary>
    private const long ShortestRingTime = 2 * CaptureTime.Second;

    private const int LongestQuote = 200;

    private SipTransfer Transfer => course.Transfer;

    public Cause ReferRefused(Transaction answered)
    {
        Transaction refer = Course.OriginOfRefusal(answered);
        if (refer.Status != 408 && refer.LastTime - refer.Time > CorrelationOptions.TransactionTimeout)
            return Silence(
                CauseCodes.ReferUnanswered, refer, $"The REFER got no final answer in time from {Receiver(refer)}", refer.Final);
        if (refer is { Status: 408 or >= 500, Next: { Final: null } lost })
            return Silence(CauseCodes.ReferUnanswered, lost, $"The REFER got no answer from {Receiver(lost)}", refer.Final);
        return refer.Status is 401 or 407
            ? Answer(CauseCodes.ChallengeUnanswered, refer,
                $"The REFER was challenged ({refer.Status}) and not sent again with valid credentials")
            : Answer(CauseCodes.ReferRefused, refer, $"{Capital(Receiver(refer))} refused the REFER ({StatusOf(refer.Final!)})");
    }

    /// <summary>Null unless the REFER's time ran out, or its call ended, with no answer and no report.</summary>
    public Cause? ReferUnanswered()
    {
        Transaction refer = Transfer.Delivered;
        bool wasTaken = !Transfer.HasRefer || Transfer.New is not null || Transfer.Refers.Exists(static hop => hop.Succeeded)
            || Transfer.ReferPath.Transactions.Exists(static step => step is { Method: SipMethod.Notify, IsForeign: false });
        bool isOver = Transfer.IsDecided || refer.Leg.Bye?.Time > refer.Time + CaptureTime.Second;
        bool wasWaiting = Transfer.LossSign is null || refer.Retransmissions > 1;
        return refer.Final is null && !wasTaken && isOver && wasWaiting
            ? Silence(CauseCodes.ReferUnanswered, refer, $"The REFER got no final answer from {Receiver(refer)}")
            : null;
    }

    public Cause Aborted(Transaction abort) => Request(CauseCodes.Aborted, abort.Head(), "The transferor cancelled the transfer");

    public Cause CallRefused(Transaction answered)
    {
        Transaction invite = Course.OriginOfRefusal(answered), last = invite;
        while (last.Next is { } next)
            last = next;
        if (last.Succeeded)
        {
            string summary = $"The target answered, but its answer did not get past {Receiver(invite)}, which sent {invite.Status}";
            return Answer(CauseCodes.AnswerLost, invite, summary) with { Frames = [FrameOf(invite.Final!), FrameOf(last.Final!)] };
        }

        if (invite.Status is 408 or >= 500 && last is { HasResponse: false } && last != invite)
            return NoResponse(last) with { Frames = [FrameOf(last.First), FrameOf(invite.Final!)] };
        if (invite.Status == 487 && course.Cancel is { } cancel)
            return RangOut(invite, cancel) with { Status = invite.Status, Frames = [FrameOf(cancel.First), FrameOf(invite.Final!)] };
        string code = CodeOf(invite.Status, invite.Request?.Has(SipHeader.Replaces) == true);
        return Answer(code, invite, Describe(code, Receiver(invite), StatusOf(invite.Final!)));
    }

    /// <summary>Adds who took the caller after the target had failed, if anyone did.</summary>
    public Cause WithFallback(Cause cause) =>
        Transfer.Members.Find(static member => member is { IsFallback: true, Leg.IsEstablished: true })?.Aim switch
        {
            Aim.Recall => cause with { Summary = $"{cause.Summary}, so the call went back to the transferor" },
            Aim.Voicemail => cause with { Summary = $"{cause.Summary}, so the call went to voicemail" },
            _ => cause,
        };

    public Cause RangOut(Transaction invite, Transaction cancel)
    {
        string seconds = course.HasFineTimes
            ? $" after {Math.Round((double)(cancel.Time - invite.Head().Time) / CaptureTime.Second)} s"
            : "";
        return Request(CauseCodes.NoAnswer, cancel, $"The target did not answer, and {Sender(cancel)} gave up{seconds}");
    }

    public Cause NoResponse(Transaction invite) =>
        Silence(CauseCodes.NoResponse, invite, $"The new call got no response at all from {invite.Destination}");

    public Cause Recalled(Transaction invite) =>
        Request(CauseCodes.Recalled, invite,
            $"{Capital(Sender(invite))} rang the transferor back, and was not seen to ring the target");

    /// <summary>Null unless the transferee was gone before the target had refused or rung out.</summary>
    public Cause? CallerLeftBefore(Transaction invite)
    {
        long end = course.Cancel?.Time ?? Course.OriginOfRefusal(invite).LastTime;
        if (course.HangUp is { } hangUp && hangUp.Time <= end)
            return HungUp(hangUp);
        if (course.Clearing is not { } clearing)
            return null;

        // A server whose ring time is over sends its CANCEL and its BYE in either order.
        bool isTogether = course.Cancel is not null && Math.Abs(clearing.Time - end) <= Crossing.StepTime;
        bool isTooSoon = course.HasFineTimes && end - invite.Time < ShortestRingTime;
        bool followsTransferor = Crossing.Follows(course.TransferorsBye?.Request, clearing.Request);
        return (isTogether ? isTooSoon || followsTransferor : clearing.Time < end) ? Dropped(clearing) : null;
    }

    public Cause HungUp(Transaction bye) => Request(CauseCodes.CallerHungUp, bye, "The transferee hung up before the target answered");

    public Cause Dropped(Transaction bye)
    {
        Transaction? transferors = Crossing.Follows(course.TransferorsBye?.Request, bye.Request) ? course.TransferorsBye : null;
        string when = course.Invite switch
        {
            { Succeeded: true } answered when answered.LastTime <= bye.Time => "just after the target had answered",
            { } when transferors is not null => "when the transferor hung up, before the target answered",
            { } => "before the target answered",
            null when Transfer.Consultation is not null => "in place of connecting the target",
            null => "and was not seen to ring the target",
        };
        Cause cause = Request(CauseCodes.CallerDropped, bye, $"{Capital(Sender(bye))} cleared the transferee {when}");
        return transferors is null ? cause : cause with { Frames = [.. cause.Frames, FrameOf(transferors.First)] };
    }

    /// <summary>The failure of a call that the tap did not see, as the Q.850 cause in a server's BYE gives it (RFC 3326).</summary>
    public Cause? ByClearingReason(Transaction bye)
    {
        foreach (ReadOnlySpan<byte> value in bye.Request!.Values(SipHeader.Reason))
        {
            var reason = new Parameters(value);
            if (!reason.Is("q.850"u8) || !SipText.TryNumber(reason.Get("cause"u8), out long number))
                continue;
            string? code = number switch
            {
                1 or 3 or 22 or 28 => CauseCodes.NotFound,
                17 => CauseCodes.Busy,
                18 or 19 or 20 => CauseCodes.NoAnswer,
                21 => CauseCodes.Declined,
                _ => null,
            };
            if (code is not null)
                return Request(code, bye,
                    $"{Describe(code, "the target", $"Q.850 cause {number}")}, says {Sender(bye)} as it clears the transferee");
        }

        return null;
    }

    public Cause Reported(Transaction report)
    {
        Transaction notify = report.Head() is { Sipfrag: >= 300 } head ? head : report;
        string code = CodeOf(notify.Sipfrag, !Transfer.Request.ReferredReplaces().IsEmpty);
        string status = $"{notify.Sipfrag} {Quote(notify.Request!.Sipfrag().Reason)}".TrimEnd();

        // A sipfrag does not say who refused, and a transferee that cannot dial makes one up.
        string what = code == CauseCodes.CallRefused ? $"The new call failed ({status})" : Describe(code, "the target", status);
        string summary = $"{what}, as {Sender(notify)} reports";
        return Request(code, notify, summary) with { Status = notify.Sipfrag };
    }

    /// <summary>Null unless the try was redirected, or cancelled because another phone had answered (RFC 3326 3.1).</summary>
    public Cause? GoesOnUnseen(Transaction invite)
    {
        const string Start = "The capture does not show the end";
        if (invite.Status is >= 300 and < 400)
            return Answer(
                CauseCodes.NotSeen, invite, $"{Start}. The new call was redirected ({invite.Status}), and the next try is not seen");
        if (course.Cancel is not { Request: { } request } cancel)
            return null;
        foreach (ReadOnlySpan<byte> value in request.Values(SipHeader.Reason))
        {
            if (new Parameters(value) is var reason && reason.Is("sip"u8) && reason.Get("cause"u8).SequenceEqual("200"u8))
                return Request(CauseCodes.NotSeen, cancel,
                    $"{Start}. {Capital(Sender(cancel))} says that another phone answered, which is not seen");
        }

        return null;
    }

    public Cause NotSeen()
    {
        Transaction? invite = course.Invite;
        Transaction? notify = null;
        foreach (Transaction step in Transfer.ReferPath.Transactions)
        {
            bool isOwnNotify = step is { Method: SipMethod.Notify, IsForeign: false, Request: not null };
            notify = isOwnNotify && !(step.Time < notify?.Time) ? step : notify;
        }

        var (message, last) = (invite, notify, Transfer.Delivered) switch
        {
            ({ Final: { } final }, _, _) => (final, $"the new call drew {StatusOf(final)}"),
            ({ Others: [.., var ringing] }, _, _) => (ringing, "the new call began to ring"),
            (not null, _, _) => (invite.First, "the new call was placed"),
            (_, { Sipfrag: > 0 }, _) => (notify.First, $"a NOTIFY reported {notify.Sipfrag}"),
            (_, _, { Final: { } final }) => (final, $"the REFER drew {StatusOf(final)}"),
            _ => (Transfer.Delivered.First, "the REFER was sent"),
        };
        return new(CauseCodes.NotSeen, [FrameOf(message)], $"The capture does not show what happened after {last}");
    }

    private static string CodeOf(int status, bool hasReplaces) => status switch
    {
        486 or 600 => CauseCodes.Busy,
        603 => CauseCodes.Declined,
        404 or 410 or 484 or 604 => CauseCodes.NotFound,
        408 or 480 or 487 => CauseCodes.NoAnswer,
        481 when hasReplaces => CauseCodes.ReplacesUnmatched,
        401 or 407 => CauseCodes.ChallengeUnanswered,
        _ => CauseCodes.CallRefused,
    };

    private static string Describe(string code, string who, string status) => code switch
    {
        CauseCodes.Busy => $"The target is busy ({status})",
        CauseCodes.Declined => $"{Capital(who)} declined the call ({status})",
        CauseCodes.NotFound => $"The target's number or address is not known ({status})",
        CauseCodes.NoAnswer => $"The target did not answer ({status})",
        CauseCodes.ReplacesUnmatched => $"{Capital(who)} knows no call by that Replaces ({status})",
        CauseCodes.ChallengeUnanswered => $"The new call was challenged ({status}) and not sent again with valid credentials",
        _ => $"{Capital(who)} refused the new call ({status})",
    };

    private static string Capital(string who) => who.StartsWith("the ", StringComparison.Ordinal) ? $"T{who[1..]}" : who;

    private static string StatusOf(Sighting response) => $"{response.Status} {Quote(response.Reason)}".TrimEnd();

    private static string Quote(ReadOnlySpan<byte> text) => SipText.Decode(text[..Math.Min(text.Length, LongestQuote)]);

    private static FrameRef FrameOf(Sighting message) => message.Envelope.Frame;

    private static string? ReasonIn(Sighting message) =>
        message.Field(message.Has(SipHeader.Reason) ? SipHeader.Reason : SipHeader.Warning) is { IsEmpty: false } text
            ? Quote(text)
            : null;

    private Cause Answer(string code, Transaction transaction, string summary) =>
        At(code, transaction.Final!, summary, transaction, transaction.To) with { Status = transaction.Status };

    private Cause Request(string code, Transaction transaction, string summary) =>
        At(code, transaction.First, summary, transaction, transaction.From);

    private Cause Silence(string code, Transaction request, string summary, Sighting? giveUp = null) =>
        At(code, request.First, summary, request, request.To) with
        {
            Reason = null,
            Frames = giveUp is null ? [FrameOf(request.First)] : [FrameOf(request.First), FrameOf(giveUp)],
        };

    private Cause At(string code, Sighting message, string summary, Transaction transaction, int place)
    {
        Server? server = ServerAt(transaction.Conversation, place);
        Endpoint endpoint = place == transaction.From ? transaction.Source : transaction.Destination;
        return new(code, [FrameOf(message)], summary)
        {
            Party = server?.Role ?? Transfer.RoleAt(transaction.Conversation, place),
            Node = server?.Name ?? Transfer.Nodes.At(endpoint)?.Name ?? endpoint.ToString(),
            Reason = ReasonIn(message),
        };
    }

    private string Sender(Transaction transaction) => Transfer.NameAt(transaction.Conversation, transaction.From);

    private string Receiver(Transaction transaction) => ServerAt(transaction.Conversation, transaction.To) is { } server
        ? $"the server {server.Name}"
        : Transfer.NameAt(transaction.Conversation, transaction.To);

    /// <summary>A new call that ends at a server which the consultation call passed through has not reached the target.</summary>
    private Server? ServerAt(Conversation call, int place)
    {
        Server? server = Transfer.ServerAt(call, place);
        if (server is not null || place != call.End || !SipProducts.IsAtServer(Transfer, call, place))
            return server;
        Endpoint end = call.EndpointAt(place);
        return Transfer.Servers.Find(known => known.Endpoint == end);
    }
}
