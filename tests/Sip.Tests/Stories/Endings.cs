namespace EctTrace.Sip.Tests;

/// <summary>Conforming stories in which the first attempt is not the end of the matter.</summary>
internal static class Endings
{
    /// <summary>The target is busy; the transferee takes the transferor off hold, which takes the call back.</summary>
    public static Trace Retrieved(TransferFlow t)
    {
        t.Establish();
        FailOnce(t);
        return t.Finish();
    }

    public static Trace Refused(TransferFlow t)
    {
        t.Establish();
        t.Refer().Respond(603);
        return Resume(t);
    }

    /// <summary>The transferor's outgoing barring covers the target.</summary>
    public static Trace Barred(TransferFlow t)
    {
        t.Establish();
        t.Flow.Drop(Steps.Refer, t.Flow.Topology.Server);
        t.Refer().RespondFrom(t.Flow.Topology.Server, 403);
        return Resume(t);
    }

    public static Trace Aborted(TransferFlow t)
    {
        t.Begin();
        Exchange invite = t.InviteTarget();
        invite.Respond(180);
        t.Flow.Wait(5);
        Exchange abort = t.Abort();
        abort.Respond(202);
        invite.Cancel();
        t.Notify(200, "notify-abort", notify => notify["Event"] = $"refer;id={abort.Received.CSeq}");
        t.Notify(487);
        return Resume(t);
    }

    /// <summary>An Expires in Refer-To bounds the attempt, and the target lets it ring for longer.</summary>
    public static Trace Expires(TransferFlow t)
    {
        t.Flow.Alter(Steps.Refer, refer => refer.Replace("Refer-To", ">", "?Expires=20>"));
        t.Begin();
        Exchange invite = t.InviteTarget();
        invite.Respond(180);
        t.Flow.Wait(20);
        invite.Cancel();
        t.Notify(487);
        return Resume(t);
    }

    /// <summary>The same target is tried again, well within the 32 s in which the first INVITE could be mistaken for the second.</summary>
    public static Trace SecondAttempt(TransferFlow t)
    {
        t.Establish();
        FailOnce(t);
        t.Flow.Wait(4);
        t.Original.Reinvite("hold-again", "sendonly");
        t.TargetAnswer = 200;
        t.Refer("refer-again").Respond(202);
        t.CarryOut();
        return t.Finish();
    }

    public static Trace SecondAttemptAfterRefusal(TransferFlow t)
    {
        t.Establish();
        t.Refer().Respond(603);
        t.Flow.Wait(4);
        t.Refer("refer-again").Respond(202);
        t.CarryOut();
        return t.Finish();
    }

    /// <summary>The target transfers the new call on to a fourth party.</summary>
    public static Trace Chained(TransferFlow t)
    {
        t.Establish();
        t.Transfer();
        t.Flow.Wait(10);
        var next = new TransferFlow(t.Flow, Style.Blind) { Transferor = t.Target, Transferee = t.Transferee, Original = t.NewCall.Far };
        next.Original.Reinvite(Steps.Hold, "sendonly");
        next.Transfer();
        return next.Finish();
    }

    /// <summary>The consultation call ends just before the INVITE that was to replace it.</summary>
    public static Trace TargetHungUp(TransferFlow t, int answer)
    {
        t.Begin();
        t.Consultation!.Far.Bye("early-bye");
        (t.Consultation, t.TargetAnswer) = (null, answer);
        t.Flow.Wait(1);
        t.CallTarget();
        t.Conclude();
        return t.Finish();
    }

    /// <summary>The transferee cannot take a REFER, so the server turns to third-party call control (TS 24.628 4.7.2.9.7).</summary>
    public static Trace ServerTakesOver(TransferFlow t)
    {
        t.Establish();
        t.Flow.Drop("refer/501", t.Flow.Topology.Server);
        t.Refer().Respond(501);
        DialogEnd toTransferee = t.Original.Unbridge(), toTarget = t.Consultation!.Unbridge();
        t.Referral.RespondFrom(t.Flow.Topology.Server, 202, accepted => accepted["Contact"] = $"<{t.Original.RemoteTarget}>");
        void Renumber(Message notify) => notify["Event"] = $"refer;id={t.Referral.Request.CSeq}";
        t.Notify(100, edit: Renumber);
        toTarget.Reinvite("reconnect-target", "sendrecv");
        toTransferee.Reinvite("reconnect-transferee", "sendrecv");
        t.Notify(200, edit: Renumber);
        t.Original.Bye(Steps.Bye);
        t.Consultation.Far.Bye(Steps.TargetBye);
        t.Flow.Wait(45);
        toTransferee.Far.Bye(Steps.End);
        toTarget.Bye(Steps.End);
        return t.Stop();
    }

    /// <summary>The transferor takes the call back, and ends its calls some time later.</summary>
    public static Trace Resume(TransferFlow t)
    {
        t.Original.Reinvite("resume", "sendrecv");
        t.Flow.Wait(40);
        t.Original.Bye(Steps.End);
        t.Consultation?.Bye(Steps.End);
        return t.Stop();
    }

    private static void FailOnce(TransferFlow t)
    {
        t.TargetAnswer = 486;
        t.Transfer();
        t.Original.Far.Reinvite("transferee-resume", "sendrecv");
        t.Original.Reinvite("resume", "sendrecv");
    }
}
