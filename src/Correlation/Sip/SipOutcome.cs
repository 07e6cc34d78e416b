using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>What happened to the transferee. The calls outrank a NOTIFY.</summary>
/// <param name="Time">When the outcome showed, or else the time of the last message.</param>
internal readonly record struct SipOutcome(Outcome Outcome, long Time, OutcomeBasis? Basis, Cause? Cause = null)
{
    /// <summary>A server that rings nobody and keeps the caller this long has taken the call itself.</summary>
    private const long Kept = 3 * CaptureTime.Second;

    /// <summary>One repeat is what a single lost datagram causes. Two show that the sender is still waiting.</summary>
    private const int ConvincingRetransmissions = 2;

    public static SipOutcome Of(Course course)
    {
        var causes = new SipCauses(course);
        Transaction? invite = DecidingInvite(course);
        if (invite is { Succeeded: true } && course.Aim is Aim.Target or Aim.Onward)
            return Answered(course, causes, invite.LastTime);
        return ByRefer(course, causes) ?? ByUnseenTry(course, causes, invite) ?? ByNewCall(course, causes, invite)
            ?? ByClearing(course, causes, invite) ?? ByReport(course, causes, invite) ?? BySilence(course, causes, invite)
            ?? ByServersCalls(course, invite) ?? Unknown(course, causes);
    }

    private static Transaction? DecidingInvite(Course course)
    {
        Transaction? invite = course.Invite;
        bool isWeak = course.Transfer.New?.Hops[0].Member.IsWeak == true;
        while (invite is { Final: null, Next: { } further })
            invite = further;

        // A new call that only timing ties to the transfer yields to what the notifier says.
        if (isWeak && course.Report is not null && (!course.ReportsTooEarly || invite is { Succeeded: false }))
            return null;

        // The transfer had reached the server's own menu or queue, whatever that dials afterwards.
        return course.Aim == Aim.Onward && invite is { Succeeded: false } && !IsClearedWith(course, invite) ? null : invite;
    }

    private static bool IsClearedWith(Course course, Transaction invite) =>
        invite.Final is not null && course.Clearing?.Time - invite.LastTime <= Deadline.AtOnce;

    private static SipOutcome Answered(Course course, SipCauses causes, long time)
    {
        if (course.Clearing is { } clearing
            && (clearing.Time < time || (clearing.Time - time <= Deadline.AtOnce && course.HasFineTimes)))
            return Failed(clearing.Time, causes.Dropped(clearing));
        if (course.HangUp is { } hangUp && hangUp.Time < time - Crossing.StepTime)
            return Failed(hangUp.Time, causes.HungUp(hangUp));
        return new(Outcome.Completed, time, OutcomeBasis.Calls);
    }

    private static SipOutcome? ByRefer(Course course, SipCauses causes)
    {
        SipTransfer transfer = course.Transfer;
        if (!transfer.HasRefer)
            return null;
        Transaction answer = transfer.Refer.Final is null ? transfer.Delivered : transfer.Refer;
        if (answer.Status >= 300 && course.Report is null && (transfer.IsDecided || !SipValues.InvitesRetry(answer.Status)))
            return new(Outcome.Rejected, answer.LastTime, OutcomeBasis.Refer, causes.ReferRefused(answer));
        if (transfer.Abort is { } abort && transfer.Refers.FindLast(static refer => refer.IsAbort)!.Status < 300)
            return new(Outcome.Cancelled, abort.Time, OutcomeBasis.Refer, causes.Aborted(abort));
        return null;
    }

    /// <summary>The last try that was seen points to another, and the server keeps the caller and reports no failure.</summary>
    private static SipOutcome? ByUnseenTry(Course course, SipCauses causes, Transaction? invite)
    {
        if (course.Taker is null || invite is null || course.Aim != Aim.Target || course.Report is { Sipfrag: >= 300 })
            return null;
        if ((course.Clearing ?? course.HangUp)?.Time - invite.LastTime <= Deadline.AtOnce)
            return null;
        return causes.GoesOnUnseen(invite) is { } cause ? new(Outcome.Unknown, invite.LastTime, null, cause) : null;
    }

    private static SipOutcome? ByNewCall(Course course, SipCauses causes, Transaction? invite)
    {
        if (invite is not null && course.Aim is Aim.Recall or Aim.Voicemail)
            return Failed(invite.Time, causes.Recalled(invite));

        // A phone that reports success after a challenge has tried again where the tap did not see it.
        bool mayBeTriedAgain = invite is not null && SipValues.InvitesRetry(invite.Status)
            && (course.Report is null ? !course.Transfer.IsDecided : course.ReportsSuccess && !course.ReportsTooEarly);
        if (invite is not { Status: >= 300 } || mayBeTriedAgain)
            return null;
        if (invite.Status is >= 300 and < 400 && course.Report is { Sipfrag: >= 400 })
            return null;
        return Failed(invite.LastTime, causes.CallerLeftBefore(invite) ?? causes.WithFallback(causes.CallRefused(invite)));
    }

    private static SipOutcome? ByClearing(Course course, SipCauses causes, Transaction? invite)
    {
        bool isRinging = invite is { Final: null, Leg.IsEstablished: false };
        if (course.HangUp is { } hangUp && isRinging && (course.Report is null || course.ReportsTooEarly))
            return Failed(hangUp.Time, causes.HungUp(hangUp));
        if (course.Clearing is not { } clearing || (course.Report is { Sipfrag: >= 300 } failure && failure.Time <= clearing.Time))
            return null;
        if (invite is null && causes.ByClearingReason(clearing) is { } reason)
            return Failed(clearing.Time, reason);
        long since = course.ReportsSuccess ? course.Report!.Time : course.Transfer.Delivered.LastTime;
        bool isAtOnce = clearing.Time - since <= Deadline.AtOnce && course.HasFineTimes;
        bool followsTransferor = course.Report is null && Crossing.Follows(course.TransferorsBye?.Request, clearing.Request);
        return (isRinging && !(course.ReportsSuccess && !course.ReportsTooEarly)) || isAtOnce || followsTransferor
            ? Failed(clearing.Time, causes.Dropped(clearing))
            : null;
    }

    private static SipOutcome? ByReport(Course course, SipCauses causes, Transaction? invite)
    {
        if (course.Report is not { } report)
            return null;
        if (report.Sipfrag >= 300)
        {
            return invite is not null && IsUnheard(invite)
                ? Failed(report.Time, causes.NoResponse(invite))
                : new(Outcome.Failed, report.Time, OutcomeBasis.Notify, causes.Reported(report));
        }

        if (course.ReportsTooEarly && course.Aim != Aim.Onward)
            return invite is { Leg.IsEstablished: true } ? new(Outcome.Completed, invite.LastTime, OutcomeBasis.Calls) : null;
        bool callsShowIt = JoinedByServer(course) is not null || (IsKept(course) && HasBothCalls(course));
        return new(Outcome.Completed, report.Time, callsShowIt ? OutcomeBasis.Calls : OutcomeBasis.Notify);
    }

    private static SipOutcome? BySilence(Course course, SipCauses causes, Transaction? invite)
    {
        if (invite is not null && course.Cancel is { } cancel && (cancel.From == 0 || course.Taker is not null))
            return Failed(cancel.Time, causes.CallerLeftBefore(invite) ?? causes.RangOut(invite, cancel));
        bool timedOut = invite is not null && IsUnheard(invite) && course.Transfer is { IsDecided: true, LossSign: null };
        return timedOut ? Failed(invite!.Time + CorrelationOptions.TransactionTimeout, causes.NoResponse(invite)) : null;
    }

    private static SipOutcome? ByServersCalls(Course course, Transaction? invite)
    {
        if (invite is not null)
            return null;
        if (JoinedByServer(course) is { } joined)
            return new(Outcome.Completed, joined, OutcomeBasis.Calls);

        // With no report to come, a server that keeps the caller after the transferor has left has taken the call.
        SipTransfer transfer = course.Transfer;
        bool isTaken = IsKept(course) && course.TransferorsBye is not null && transfer.LossSign is null
            && (HasBothCalls(course) || (!transfer.Delivered.Subscribes && transfer.IsDecided && course.Clearing is null));
        return isTaken ? new(Outcome.Completed, transfer.Delivered.LastTime, OutcomeBasis.Calls) : null;
    }

    private static SipOutcome Unknown(Course course, SipCauses causes)
    {
        Transaction last = course.Transfer.Delivered;
        foreach (Conversation conversation in course.Transfer.Conversations)
        {
            foreach (Transaction transaction in conversation.Transactions)
                last = transaction.Time > last.Time ? transaction : last;
        }

        return new(Outcome.Unknown, last.Time, null, causes.ReferUnanswered() ?? causes.NotSeen());
    }

    private static SipOutcome Failed(long time, Cause cause) => new(Outcome.Failed, time, OutcomeBasis.Calls, cause);

    private static bool IsUnheard(Transaction invite) => !invite.HasResponse && invite.Retransmissions >= ConvincingRetransmissions;

    private static bool IsKept(Course course) => course.SeesTransferee
        && ((course.Clearing ?? course.HangUp)?.Time ?? long.MaxValue) - course.Transfer.Delivered.LastTime >= Kept;

    /// <summary>Whether the server that took the REFER also has the answered leg to the target.</summary>
    private static bool HasBothCalls(Course course) => course.Transfer.Consultation is { } call
        && call.Servers.PlaceOf(course.Taker) is > 0 and int place && call.SplitsAt(place)
        && call.Hops[place].Member.Leg is { IsEstablished: true } target
        && !(target.Bye?.Time < course.Transfer.Start + Deadline.AtOnce);

    /// <summary>When a server that took the REFER had re-invited both the transferee and the target.</summary>
    private static long? JoinedByServer(Course course)
    {
        SipTransfer transfer = course.Transfer;
        return course.Taker is not null && Reinvited(transfer.Original) is { } first && Reinvited(transfer.Consultation) is { } second
            ? Math.Max(first, second)
            : null;

        long? Reinvited(Conversation? call) => call?.Transactions.Find(update =>
            update is { Method: SipMethod.Invite or SipMethod.Update, Succeeded: true, Previous: null, From: > 0 }
            && update.Time > transfer.Start && update.From < update.To)?.Time;
    }
}
