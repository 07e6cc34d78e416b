using static EctTrace.Sip.Tests.Weight;

namespace EctTrace.Sip.Tests;

internal static class TransfereeFaults
{
    private const string Assured = "chart/assured/direct", Consultative = "chart/consultative/direct", Accepted = $"{Steps.Refer}/202";

    public static void AddTo(FaultList faults)
    {
        AddAnswers(faults);
        AddNotifications(faults);
        AddSubscriptionState(faults);
        AddNewCall(faults);

        faults.Settings = ["seen-at-target/consultative/direct"];
        faults.Drop(Rfc, "does not acknowledge the answer, in the target's view", $"{Steps.Invite}/ack");
        faults.Alter(Should, "sends two Replaces, in the target's view", Steps.Invite, invite => invite.Add("Replaces", invite["Replaces"]!), also: "target");
        faults.Plant(Should, "names no call of the target's", t =>
        {
            t.TargetAnswer = 481;
            t.Flow.Alter(Steps.Invite, invite => invite.Replace("Replaces", "to-tag=", "to-tag=\""));
        });
    }

    private static void AddAnswers(FaultList faults)
    {
        faults.Settings = [Assured];
        faults.Drop(Rfc, "never answers the REFER", Accepted);
        faults.Tell(Rfc, "answers the REFER late", t =>
        {
            t.Establish();
            Exchange refer = t.Refer();
            refer.Retransmit();
            t.Flow.Wait(31);
            t.Original.Send("INFO", "info");
            t.Flow.Wait(3);
            refer.Respond(500);
            return Endings.Resume(t);
        });
        faults.Tell(Rfc, "sends its first NOTIFY late", t =>
        {
            t.Establish();
            t.Refer().Respond(202);
            Exchange invite = t.InviteTarget();
            invite.Respond(180);
            t.Flow.Wait(38);
            invite.Answer();
            t.Conclude();
            return t.Finish();
        });
        faults.Alter(Rfc, "accepts two Refer-To", Steps.Refer, refer => refer.Add("Refer-To", "<sip:other@example.net>"), also: "transferor");
        faults.Tell(Should, "answers two Refer-To with 603", t => TransferorFaults.Refused(t, refer => refer.Add("Refer-To", "<sip:other@example.net>"), 603), also: "transferor");
        faults.Alter(Should, "accepts without Contact", Accepted, response => response["Contact"] = null);
        faults.Drop(Rfc, "ignores the BYE", $"{Steps.Bye}/200");
        faults.Alter(Rfc, "refuses the BYE", $"{Steps.Bye}/200", response => response.Status = 481);
        faults.Plant(Should, "advertises too little", t => TransferorFaults.Advertise(t, t.Transferee));

        faults.Settings = ["gruu/assured/proxy"];
        faults.Plant(Should, "accepts without its GRUU", t => t.Flow.Alter(Accepted, response => response["Contact"] = $"<sip:{t.Transferee.HostPort}>"));

        faults.Settings = ["no-subscription/blind/direct"];
        faults.Plant(Should, "suppresses the subscription unasked", t => t.Flow.Alter(Steps.Refer, refer => refer["Refer-Sub"] = null));
        faults.Tell(Rfc, "gives no Refer-Events-At", t => Orders.WithoutSubscription(t, "Require", "explicitsub"));
        faults.Tell(Rfc, "notifies without a subscription", t =>
        {
            t.Flow.Alter(Steps.Refer, refer => refer["Refer-Sub"] = "false").Alter(Accepted, response => response["Refer-Sub"] = "false");
            return t.Play();
        });
    }

    private static void AddNotifications(FaultList faults)
    {
        faults.Settings = ["chart/blind/direct"];
        faults.Plant(Rfc, "never notifies", t => t.Flow.Drop(Steps.Trying).Drop(Steps.Result));

        faults.Settings = [Assured];
        faults.Alter(Rfc, "names another event", Steps.Trying, notify => notify["Event"] = "dialog");
        faults.Alter(Rfc, "doubles Event", Steps.Trying, notify => notify.Add("Event", notify["Event"]!));
        faults.Alter(Rfc, "doubles the state", Steps.Trying, notify => notify.Add("Subscription-State", notify["Subscription-State"]!));
        faults.Alter(Should, "writes the event with a capital", Steps.Result, notify => notify.Replace("Event", "refer", "Refer"));
        faults.Alter(Rfc, "gives a wrong id", Steps.Trying, notify => notify["Event"] = "refer;id=1");
        faults.Alter(Rfc, "sends plain text", Steps.Result, notify => notify["Content-Type"] = "text/plain");
        faults.Alter(Rfc, "leaves out the status line", Steps.Trying, notify => notify.Body = "Trying\r\n");
        faults.Alter(Should, "notifies without Contact", Steps.Trying, notify => notify["Contact"] = null);
        faults.Alter(Should, "sends a stray line in a NOTIFY", Steps.Trying, Edits.AddStrayLine);
        faults.Alter(Rfc, "reports a false failure", Steps.Result, notify => notify.Body = "SIP/2.0 503 Service Unavailable\r\n");
        faults.Tell(Should, "reports a failure while the target rings", t =>
        {
            t.Begin();
            Exchange invite = t.InviteTarget();
            invite.Respond(180);
            t.Notify(500);
            t.Flow.Wait(0.3);
            invite.Answer();
            t.Original.Bye(Steps.Bye);
            return t.Finish();
        });
        faults.Tell(Should, "reports progress twice in a second", t => AfterTrying(t, () => t.Notify(180, "notify-progress")));
        faults.Tell(Rfc, "notifies after a 481", t =>
        {
            t.Flow.Alter($"{Steps.Trying}/200", response => response.Status = 481);
            return AfterTrying(t, () => t.Flow.Wait(2));
        }, also: "transferor");

        faults.Settings = ["second-attempt/assured/proxy"];
        faults.Alter(Rfc, "gives no id for a second REFER", Steps.Result, notify => notify["Event"] = "refer");

        faults.Settings = ["retrieved/assured/direct"];
        faults.Alter(Rfc, "reports a false success", Steps.Result, notify => notify.Body = "SIP/2.0 200 OK\r\n");
        faults.Tell(Rfc, "reports success before it calls a busy target", t =>
        {
            t.Begin();
            t.Notify(200);
            t.Original.Bye(Steps.Bye);
            t.InviteTarget().Respond(486);
            return t.Stop();
        });
    }

    private static void AddSubscriptionState(FaultList faults)
    {
        faults.Settings = ["chart/blind/direct", Assured, Consultative, .. ServerFaults.AsCharts];
        faults.Plant(Rfc, "never ends the subscription", t => Unreported(t));

        faults.Settings = [Assured];
        faults.Alter(Rfc, "gives no state", Steps.Trying, notify => notify["Subscription-State"] = null);
        faults.Alter(Rfc, "breaks the grammar of the state", Steps.Result, notify => notify["Subscription-State"] = "terminated;reason=reason=noresource");
        faults.Alter(Rfc, "ends without a reason", Steps.Result, notify => notify["Subscription-State"] = "terminated");
        faults.Alter(Rfc, "notifies under another tag", Steps.Result, notify => notify["From"] += "0");
        faults.Tell(Should, "lets the subscription expire while the target rings", t =>
        {
            t.Begin();
            Exchange invite = t.InviteTarget();
            invite.Respond(180);
            t.Flow.Wait(60);
            t.Notify(180, Steps.Result, notify => notify["Subscription-State"] = "terminated;reason=timeout");
            invite.Answer();
            t.Original.Bye(Steps.Bye);
            return t.Finish();
        });
        faults.Alter(Should, "gives no expiry", Steps.Trying, notify => notify["Subscription-State"] = "active");
        faults.Alter(Should, "ends with an expiry", Steps.Result, notify => notify["Subscription-State"] += ";expires=0");
        faults.Alter(Should, "reports ringing while pending", Steps.Trying, notify =>
            (notify["Subscription-State"], notify.Body) = ("pending;expires=60", "SIP/2.0 180 Ringing\r\n"));
        faults.Tell(Should, "extends the subscription unasked", t => AfterTrying(t, () =>
        {
            t.Flow.Wait(2);
            t.Notify(180, "notify-progress", notify => notify["Subscription-State"] = "active;expires=600");
        }));
        faults.Tell(Should, "accepts a SUBSCRIBE after the end", t => Orders.SubscribesTooLate(t, 200));
        faults.Tell(Should, "cancels the call when the subscription ends", t =>
        {
            Orders.Subscribe(t, after: 2, expires: 0).Cancel();
            t.Notify(487);
            return Endings.Resume(t);
        });
    }

    private static void AddNewCall(FaultList faults)
    {
        faults.Settings = [Consultative];
        faults.Alter(Rfc, "drops Replaces", Steps.Invite, invite => invite["Replaces"] = invite["Require"] = null);
        faults.Alter(Rfc, "sends Replaces twice", Steps.Invite, invite => invite.Add("Replaces", invite["Replaces"]!), also: "target");
        faults.Alter(Should, "drops Require", Steps.Invite, invite => invite["Require"] = null);
        faults.Alter(Rfc, "calls someone else", Steps.Invite, invite => (invite.Uri, invite["To"]) = ("sip:other@example.net", "<sip:other@example.net>"));
        faults.Plant(Rfc, "uses Replaces without listing it", t =>
        {
            TransferorFaults.Advertise(t, t.Transferee, "tdialog");
            t.Flow.Alter(Steps.Invite, invite => invite["Require"] = null);
        });
        faults.Plant(Should, "uses Replaces and lists nothing", t => TransferorFaults.Advertise(t, t.Transferee, null));

        faults.Settings = [Assured];
        faults.Alter(Rfc, "drops Referred-By", Steps.Invite, invite => invite["Referred-By"] = null);
        faults.Plant(Should, "drops the Referred-By of a private transferor", t =>
            t.Flow.Alter(Steps.Refer, refer => refer["Privacy"] = "user").Alter(Steps.Invite, invite => invite["Referred-By"] = null));
        faults.Alter(Should, "shows the target another identity", Steps.Invite, invite => invite.Replace("From", "sip:+1555", "sip:+1666"));
        faults.Alter(Should, "keeps the method in the Request-URI", Steps.Invite, invite => invite.Uri += ";method=INVITE");
        faults.Alter(Should, "sends a stray line in the INVITE", Steps.Invite, Edits.AddStrayLine);
        faults.Alter(Should, "offers audio one way", Steps.Invite, invite => invite.ReplaceInBody("a=sendrecv", "a=sendonly"));
        faults.Drop(Rfc, "never acknowledges the answer", $"{Steps.Invite}/ack");
        faults.Tell(Rfc, "accepts and does nothing", t =>
        {
            t.Begin();
            return t.Stop();
        });
        faults.Tell(Should, "lets the call ring past Expires", t =>
        {
            t.Flow.Alter(Steps.Refer, refer => refer.Replace("Refer-To", ">", "?Expires=20>")).Alter(Steps.Invite, invite => invite["Expires"] = null);
            return Detours.LongRinging(t);
        });

        faults.Settings = [Assured, "chart/assured/gm"];
        faults.Tell(Should, "drops the call with the failure", t =>
        {
            t.TargetAnswer = 486;
            t.Establish();
            t.Transfer();
            t.Original.Far.Bye(Steps.Bye);
            return t.Stop();
        });
    }

    /// <summary>No result reaches the transferor, which therefore stays in the call unless the transfer is blind.</summary>
    public static void Unreported(TransferFlow t, Server? at = null)
    {
        t.Flow.Drop(Steps.Result, at);
        if (t.Style != Style.Blind)
            t.Flow.Drop(Steps.Bye);
    }

    private static Trace AfterTrying(TransferFlow t, Action act)
    {
        t.Begin();
        act();
        t.CallTarget();
        t.Conclude();
        return t.Finish();
    }
}
