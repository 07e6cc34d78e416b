using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Finds what a transfer's users would complain of, whether or not the call moved.</summary>
internal static class SipTroubles
{
    /// <summary>An old call is left up once it outlives the transfer this long, or the new call and the shorter time.</summary>
    private const long LongOverdue = 10 * CaptureTime.Second;
    private const long Overdue = 2 * CaptureTime.Second;

    public static IReadOnlyList<Trouble> Of(Course course)
    {
        List<Trouble>? troubles = null;
        Add(ResultNotDelivered(course));
        Add(FalseSuccess(course));
        if (course.Transfer.Outcome == Outcome.Completed)
        {
            Add(LeftUp(course, course.Transfer.Original, "original") ?? LeftUp(course, course.Transfer.Consultation, "consultation"));
            Add(DroppedAtOnce(course));
            Add(NoAudio(course.Transfer));
        }

        return troubles ?? (IReadOnlyList<Trouble>)[];

        void Add(Trouble? trouble)
        {
            if (trouble is not null)
                (troubles ??= []).Add(trouble);
        }
    }

    private static Trouble? ResultNotDelivered(Course course)
    {
        SipTransfer transfer = course.Transfer;
        Conversation path = transfer.ReferPath;
        if (!transfer.HasRefer
            || path.Transactions.Exists(static notify => IsReport(notify) && notify is { To: 0, Sipfrag: >= 200, Succeeded: true }))
            return null;
        Transaction? first = null;
        string? summary = null;
        foreach (Transaction notify in path.Transactions)
        {
            if (IsReport(notify) && notify.Time < (first?.Time ?? long.MaxValue) && HowLost(course, notify) is { } how)
                (first, summary) = (notify, how);
        }

        if (first is null)
            return null;
        bool isSenders = first is { Succeeded: true, To: 0 };
        FrameRef[] frames = first is { Status: >= 300 } ? [FrameOf(first.Final!), FrameOf(first.First)] : [FrameOf(first.First)];
        int place = isSenders ? OriginOfEnding(first).From : first.To;
        return new(TroubleCodes.ResultNotDelivered, transfer.RoleAt(path, place), frames,
            $"The transferor never learns the result: {summary}");
    }

    private static bool IsReport(Transaction notify) =>
        notify is { Method: SipMethod.Notify, IsForeign: false, Refer.IsAbort: false } && notify.To < notify.From;

    /// <summary>A server may end the subscription in a NOTIFY that it received as active.</summary>
    private static Transaction OriginOfEnding(Transaction notify) =>
        notify.Previous is { } previous && (previous.Ends || previous.Request is null) ? OriginOfEnding(previous) : notify;

    private static string? HowLost(Course course, Transaction notify)
    {
        SipTransfer transfer = course.Transfer;
        bool hasLeft = course.TransferorsBye?.Time <= notify.LastTime + Crossing.StepTime;
        if (notify.Status is >= 400 and not (401 or 407))
        {
            bool isOrigin = Course.OriginOfRefusal(notify) == notify;
            return isOrigin && !(notify.Status == 481 && hasLeft) ? $"{Name(notify.To)} refuses a NOTIFY with {notify.Status}" : null;
        }

        if (hasLeft || notify.Request is null)
            return null;
        if (notify is { To: 0, Ends: true, Sipfrag: > 0 and < 200 })
            return $"{Name(OriginOfEnding(notify).From)} ends the subscription on {notify.Sipfrag}";
        if (notify is { Final: null, Next: null, Retransmissions: > 1 } && transfer.IsDecided)
            return $"{Name(notify.To)} does not answer a NOTIFY";
        bool isSwallowed = notify is { Sipfrag: >= 200, Succeeded: true, Next: null, To: > 0 } && transfer.ResultAt(0) is null
            && transfer.LossSign is null && transfer.Refer.Subscribes && transfer.ObservedUntil - notify.Time >= Crossing.StepTime;
        return isSwallowed ? $"{Name(notify.To)} accepts the NOTIFY and does not pass it on" : null;

        string Name(int place) => place == 0 ? "it" : transfer.NameAt(transfer.ReferPath, place);
    }

    private static Trouble? FalseSuccess(Course course)
    {
        SipTransfer transfer = course.Transfer;
        if (!course.ReportsSuccess || transfer.Outcome != Outcome.Failed)
            return null;

        // A server that reports success once its voicemail or the transferor has the caller has lost nobody.
        Transaction report = course.Report!.Head();
        bool isLost = course.Taker is null || report.Time <= transfer.Finish || course.Clearing?.Time - report.Time <= Deadline.AtOnce;
        return isLost
            ? new(TroubleCodes.FalseSuccess, transfer.RoleAt(report.Conversation, report.From),
                [FrameOf(report.First), transfer.Cause!.Frames[0]],
                "The transferor is told that the transfer worked, but the transferee does not reach the target")
            : null;
    }

    private static Trouble? LeftUp(Course course, Conversation? call, string name)
    {
        SipTransfer transfer = course.Transfer;
        if (call is null || call.Hops[0].Member is not { IsWeak: false, Leg: { IsEstablished: true } leg } || !course.HasFineTimes)
            return null;
        long newCallsEnd = transfer.New?.Hops[0].Member.Leg.Bye?.Time ?? long.MaxValue;
        long limit = Math.Clamp(newCallsEnd, transfer.Finish + Overdue, transfer.Finish + LongOverdue);
        if ((leg.Bye?.Time ?? transfer.ObservedUntil) <= limit || transfer.LossSign is not null || MayEndUnseen(call, leg))
            return null;
        string summary = leg.Bye is { } bye
            ? $"The {name} call stays up for {Math.Round((double)(bye.Time - transfer.Finish) / CaptureTime.Second)} s"
                + " after the transfer"
            : $"The {name} call is not ended after the transfer";
        return new(TroubleCodes.OldCallLeftUp, Role.Transferor, [FrameOf((leg.Bye ?? leg.Answered)?.First ?? leg.First)], summary);
    }

    /// <summary>A proxy that does not record its route sees the INVITE and nothing after it.</summary>
    private static bool MayEndUnseen(Conversation call, Leg leg) =>
        leg.Bye is null && !call.Transactions.Exists(step => step.Leg == leg && step is { IsInitial: false, Request: not null });

    private static Trouble? DroppedAtOnce(Course course)
    {
        SipTransfer transfer = course.Transfer;
        Transaction? bye = course.Taker is not null ? course.HangUp
            : transfer.New?.Transactions.Find(
                static step => step is { Method: SipMethod.Bye, From: 0, IsAside: false, Request: not null });
        bool isAtOnce = bye is not null && course.Invite is { Succeeded: true } answered
            && bye.Time - answered.LastTime <= Deadline.AtOnce;
        return isAtOnce && course.HasFineTimes
            ? new(TroubleCodes.DroppedAtOnce, Role.Transferee, [FrameOf(bye!.First)],
                "The transferee ends the new call within a second of the answer")
            : null;
    }

    /// <summary>By the last description from each side. Once audio has flowed both ways, a later hold is the user's own.</summary>
    private static Trouble? NoAudio(SipTransfer transfer)
    {
        if (transfer.New is not { } call)
            return null;
        Sighting? near = null, far = null;
        foreach (Transaction step in call.Transactions)
        {
            if (step.IsAside || step.Status >= 300 || Math.Max(step.From, step.To) != call.End)
                continue;
            Note(step.Request, step.From < step.To);
            Note(step.Final, step.From > step.To);
            if ((near?.Audio, far?.Audio) == (MediaDirection.SendRecv, MediaDirection.SendRecv))
                return null;
        }

        if (near is null || far is null || transfer.LossSign is not null)
            return null;
        var (party, message) = near.Audio != MediaDirection.SendRecv ? (transfer.RoleAt(call, 0), near) : (Role.Target, far);
        string direction = message.Audio!.Value.ToString().ToLowerInvariant();
        return new(TroubleCodes.NoAudio, party, [FrameOf(message)], $"The new call has no audio both ways: its SDP says {direction}");

        void Note(Sighting? message, bool fromNear)
        {
            if (message?.Audio is not null)
                (near, far) = fromNear ? (message, far) : (near, message);
        }
    }

    private static FrameRef FrameOf(Sighting message) => message.Envelope.Frame;
}
