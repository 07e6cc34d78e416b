namespace EctTrace.Traffic;

public enum Style { Blind, Assured, Consultative }

/// <summary>
/// The moves of a conforming transfer, in the order of the charts of TS 101 594-2 and TS 186 015-2. <see cref="Play"/> makes them all;
/// a scenario may make them one by one instead, and plant faults through the flow's hooks, by the names in <see cref="Steps"/>.
/// </summary>
public sealed class TransferFlow(Flow flow, Style style)
{
    public TransferFlow(Topology topology, Style style, int seed = 1)
        : this(new Flow(topology, seed), style)
    {
    }

    public Flow Flow { get; } = flow;

    public Style Style { get; } = style;

    public Phone Transferor { get; init; } = flow.NewPhone(Phone.Transferor);

    public Phone Transferee { get; init; } = flow.NewPhone(Phone.Transferee);

    public Phone Target { get; init; } = flow.NewPhone(Phone.Target);

    /// <summary>Whether the transferee placed the original call.</summary>
    public bool TransfereeCalls { get; set; }

    /// <summary>Whether the transferor holds its calls before the REFER.</summary>
    public bool Holds { get; set; } = true;

    /// <summary>Whether the REFER opens a dialog of its own. Unless it is set, it does so for a GRUU.</summary>
    public bool? OutOfDialog { get; set; }

    /// <summary>The status that accepts a REFER.</summary>
    public int Acceptance { get; set; } = 202;

    /// <summary>The target's final answer to the new call.</summary>
    public int TargetAnswer { get; set; } = 200;

    /// <summary>The transferor's end of the original call.</summary>
    public DialogEnd Original { get; set; } = null!;

    /// <summary>The transferor's end of the consultation call.</summary>
    public DialogEnd? Consultation { get; set; }

    /// <summary>The transferor's end of the REFER's dialog, which is the original call unless the transferee has a GRUU.</summary>
    public DialogEnd Subscription { get; set; } = null!;

    public Exchange Referral { get; set; } = null!;

    /// <summary>The transferee's end of the new call.</summary>
    public DialogEnd NewCall { get; set; } = null!;

    /// <summary>The whole story, from the first INVITE to the last BYE and a minute beyond.</summary>
    public Trace Play()
    {
        Establish();
        Transfer();
        return Finish();
    }

    /// <summary>The original call and, for a consultative transfer, the consultation call.</summary>
    public void Establish()
    {
        Original = TransfereeCalls ? Flow.Call(Transferee, Transferor, Steps.Call).Far : Flow.Call(Transferor, Transferee, Steps.Call);
        Flow.Wait(3);
        if (Holds)
            Original.Reinvite(Steps.Hold, "sendonly");
        if (Style == Style.Consultative)
            Consult();
        Flow.Wait(1);
    }

    /// <summary>The calls, the REFER, its acceptance and the first NOTIFY: the usual start of a story that then goes its own way.</summary>
    public void Begin()
    {
        Establish();
        Refer().Respond(Acceptance);
        Notify(100);
    }

    public void Consult()
    {
        Consultation = Flow.Call(Transferor, Target, Steps.Consult);
        Flow.Wait(3);
        if (Holds)
            Consultation.Reinvite(Steps.HoldConsultation, "sendonly");
    }

    /// <summary>From the REFER until the transferor has left, or has been told of the failure.</summary>
    public void Transfer()
    {
        Refer().Respond(Acceptance);
        CarryOut();
    }

    /// <summary>All that follows the acceptance of the REFER.</summary>
    public void CarryOut()
    {
        if (Style == Style.Blind)
            Original.Bye(Steps.Bye);
        Notify(100);
        if (Style != Style.Blind)
            HoldTransferor();
        CallTarget();
        Conclude();
    }

    /// <summary>What follows the target's answer: the final NOTIFY and the release of the transferor's calls.</summary>
    public void Conclude()
    {
        Notify(TargetAnswer);
        if (TargetAnswer >= 300)
            return;
        if (Style != Style.Blind)
            Original.Bye(Steps.Bye);
        Consultation?.Far.Bye(Steps.TargetBye);
    }

    /// <summary>After some talk, ends the calls that are left.</summary>
    public void HangUp(double talk)
    {
        Flow.Wait(talk);
        if (TargetAnswer < 300)
        {
            NewCall.Bye(Steps.End);
        }
        else if (Style != Style.Blind)
        {
            Original.Bye(Steps.End);
            Consultation?.Bye(Steps.End);
        }
    }

    public Trace Finish()
    {
        HangUp(talk: 45);
        return Stop();
    }

    /// <summary>Keeps the capture running until every timer has run out.</summary>
    public Trace Stop()
    {
        Flow.Linger(200);
        return Flow.ToTrace();
    }

    /// <summary>Sends the REFER of TS 24.629 4.5.2.1.</summary>
    public Exchange Refer(string step = Steps.Refer, Action<Message>? edit = null)
    {
        bool gruu = Original.RemoteTarget.Contains(";gr", StringComparison.Ordinal);
        Subscription = OutOfDialog ?? gruu ? Flow.Open(Transferor, Transferee, Original.RemoteTarget) : Original;
        string headers = Consultation is null ? "" : $"?Replaces={Uri.EscapeDataString(Consultation.Replaces)}&Require=replaces";
        return Referral = SendRefer(step, $"<{Target.Uri};method=INVITE{headers}>", edit);
    }

    /// <summary>Sends the REFER that aborts the attempt.</summary>
    public Exchange Abort() => SendRefer(Steps.Abort, $"<{Target.Uri};method=CANCEL>", null);

    /// <summary>A NOTIFY with that status in its sipfrag, answered 200. A final status ends the subscription.</summary>
    public void Notify(int status, string? step = null, Action<Message>? edit = null) => SendNotify(status, step, edit).Respond(200);

    public Exchange SendNotify(int status, string? step = null, Action<Message>? edit = null) =>
        Subscription.Far.Send("NOTIFY", step ?? (status < 200 ? Steps.Trying : Steps.Result), notify =>
        {
            notify["Event"] = $"refer;id={Referral.Received.CSeq}";
            notify["Subscription-State"] = status < 200 ? "active;expires=60" : "terminated;reason=noresource";
            notify.SetBody("message/sipfrag", Message.StatusLine(status) + "\r\n");
            edit?.Invoke(notify);
        });

    public void HoldTransferor() => Original.Far.Reinvite(Steps.TransfereeHold, "inactive");

    /// <summary>The new call, up to the target's final answer.</summary>
    public void CallTarget()
    {
        Exchange invite = InviteTarget();
        if (TargetAnswer >= 300)
            invite.Respond(TargetAnswer);
        else
            invite.RingAndAnswer();
    }

    /// <summary>The INVITE that the REFER asks for, made from the REFER as the transferee received it (RFC 3261 19.1.5).</summary>
    public Exchange InviteTarget(string step = Steps.Invite, Action<Message>? edit = null)
    {
        NewCall = Flow.Open(Subscription.Far.Host, Target, ReferTo.Parse(Referral.Received["Refer-To"]!).Uri);
        return InviteAgain(step, edit);
    }

    /// <summary>The same INVITE with the next CSeq, as after a redirect or a challenge.</summary>
    public Exchange InviteAgain(string step, Action<Message>? edit = null) => NewCall.Invite(step, invite =>
    {
        invite.Headers.AddRange(ReferTo.Parse(Referral.Received["Refer-To"]!).Headers);
        invite["Referred-By"] = Referral.Received["Referred-By"];
        edit?.Invoke(invite);
    });

    private Exchange SendRefer(string step, string referTo, Action<Message>? edit) => Subscription.Send("REFER", step, refer =>
    {
        refer["Refer-To"] = referTo;
        refer["Referred-By"] = $"<{Transferor.Uri}>";
        if (Subscription != Original)
        {
            refer["Target-Dialog"] = Original.TargetDialog;
            refer["Require"] = "tdialog";
        }
        edit?.Invoke(refer);
    });
}
