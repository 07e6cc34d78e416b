using static EctTrace.Sip.Tests.Weight;

namespace EctTrace.Sip.Tests;

internal static class TransferorFaults
{
    private const string Blind = "chart/blind/gm", Assured = "chart/assured/gm", Consultative = "chart/consultative/gm", Aborted = "aborted/consultative/gm";

    private const string Stranger = "sip:+15550000000@example.net";

    public static void AddTo(FaultList faults)
    {
        AddHeaderValues(faults);
        AddGrammar(faults);
        AddReplaces(faults);
        AddTargetDialog(faults);
        AddAborts(faults);
        AddConduct(faults);

        faults.Settings = ["seen-at-target/consultative/direct"];
        faults.Drop(Rfc, "ignores the target's BYE, in the target's view", $"{Steps.TargetBye}/200");
    }

    /// <summary>What all four of ECT_U01_001 to 004 ask for.</summary>
    private static void AddHeaderValues(FaultList faults)
    {
        faults.Settings = [Blind, Assured, Consultative, Aborted];
        faults.Alter(Ims, "refers to the public address", Steps.Refer, refer => refer.Uri = Message.UriOf(refer["To"]!));
        faults.Alter(Should, "names no method", Steps.Refer, refer => refer.Replace("Refer-To", ";method=INVITE", ""));
        faults.Plant(Rfc, "spoils a tag of Target-Dialog", t =>
        {
            t.Transferee.HasGruu = true;
            t.Flow.Alter(Steps.Refer, refer => refer.Replace("Target-Dialog", "local-tag=", "local-tag=0"));
        });
        faults.Plant(Ims, "stays in the dialog of a GRUU", t =>
        {
            t.Transferee.HasGruu = true;
            t.OutOfDialog = false;
        });
        faults.Drop(Rfc, "ignores the first NOTIFY", $"{Steps.Trying}/200");
        faults.Drop(Rfc, "ignores the last NOTIFY", $"{Steps.Result}/200");
        faults.Alter(Should, "answers the first NOTIFY with 202", $"{Steps.Trying}/200", response => response.Status = 202);

        faults.Settings = [Blind, Assured, Consultative];
        faults.Alter(Should, "leaves out Referred-By", Steps.Refer, refer => refer["Referred-By"] = null);
        faults.Alter(Should, "refuses the last NOTIFY with 491", $"{Steps.Result}/200", response => response.Status = 491);

        faults.Settings = [Assured, Consultative, Aborted];
        faults.Alter(Rfc, "refuses the last NOTIFY", $"{Steps.Result}/200", response => response.Status = 481);
    }

    private static void AddGrammar(FaultList faults)
    {
        faults.Settings = [Assured];
        faults.Tell(Rfc, "sends two Refer-To", t => Refused(t, refer => refer.Add("Refer-To", $"<{Stranger}>")));
        faults.Tell(Rfc, "sends no Refer-To", t => Refused(t, refer => refer["Refer-To"] = null));
        faults.Tell(Rfc, "sends an empty Refer-To", t => Refused(t, refer => refer["Refer-To"] = "<>"));
        faults.Alter(Rfc, "leaves Refer-To's headers bare", Steps.Refer, refer => refer["Refer-To"] = $"{Stranger}?Expires=90");
        faults.Alter(Rfc, "sends no Contact", Steps.Refer, refer => refer["Contact"] = null);
        faults.Alter(Should, "gives a Contact that leads nowhere", Steps.Refer, refer => refer["Contact"] = "<sip:localhost>");
        faults.Alter(Should, "sends a stray line", Steps.Refer, Edits.AddStrayLine);
        faults.Alter(Rfc, "sends two Referred-By", Steps.Refer, refer => refer.Add("Referred-By", $"<{Stranger}>"));
        faults.Alter(Rfc, "leaves Referred-By's parameters bare", Steps.Refer, refer => refer["Referred-By"] = $"{Message.UriOf(refer["Referred-By"]!)};user=phone");
    }

    private static void AddReplaces(FaultList faults)
    {
        faults.Settings = [Consultative, Aborted];
        faults.Alter(Ims, "does not require Replaces", Steps.Refer, refer => refer.Replace("Refer-To", "&Require=replaces", ""));
        faults.Plant(Ims, "refers to a stranger", t => t.Flow.Alter(Steps.Refer, refer => refer.Replace("Refer-To", t.Target.Uri, Stranger)));
        faults.Plant(Rfc, "swaps the tags of Replaces", t => Replaces(t, call => call.Peer.Replaces));

        faults.Settings = ["declined-by-target/consultative/direct"];
        faults.Plant(Rfc, "names an unknown call in Replaces", t =>
        {
            t.Flow.Alter($"{Steps.Invite}/603", response => response.Status = 481);
            Replaces(t, call => call.Replaces.Replace(call.CallId, "unknown@example.net", StringComparison.Ordinal));
        });

        faults.Settings = [Consultative];
        faults.Plant(Rfc, "breaks the grammar of Replaces", t => Replaces(t, call => $"{call.Replaces};;="));
        faults.Plant(Ims, "refers to the target's Contact", t =>
            t.Flow.Alter(Steps.Refer, refer => refer.Replace("Refer-To", t.Target.Uri, $"sip:line7@{t.Target.HostPort}"))
                .Alter("consult/200", Line7).Alter("hold-consultation/200", Line7));
        faults.Tell(Should, "replaces a call that still rings", t => ReplaceRingingCall(t, 481));

        static void Line7(Message answer) => answer["Contact"] = $"<sip:line7@{Message.UriOf(answer["Contact"]!).Split('@')[1]}>";
    }

    private static void AddTargetDialog(FaultList faults)
    {
        faults.Settings = ["gruu/assured/gm"];
        faults.Alter(Ims, "leaves out Target-Dialog", Steps.Refer, refer => refer["Target-Dialog"] = refer["Require"] = null);
        faults.Alter(Rfc, "breaks the grammar of Target-Dialog", Steps.Refer, refer => refer["Target-Dialog"] += ";;=");
        faults.Tell(Rfc, "gives Target-Dialog a wrong Call-ID", t => Refused(t, refer => refer["Target-Dialog"] = "0" + refer["Target-Dialog"], 481));
        faults.Tell(Rfc, "subscribes explicitly in the REFER's dialog", t =>
        {
            t.Establish();
            t.Refer(edit: refer => refer["Require"] = "tdialog, explicitsub").Respond(200, accepted => accepted["Refer-Events-At"] = "<sip:events@example.net>");
            t.Subscription.Send("SUBSCRIBE", "subscribe", subscribe => (subscribe["Event"], subscribe["Expires"]) = ("refer", "60")).Respond(481);
            t.CallTarget();
            t.Original.Bye(Steps.Bye);
            return t.Finish();
        });
        faults.Plant(Should, "swaps the tags of Target-Dialog", t => t.Flow.Alter(Steps.Refer, refer => refer["Target-Dialog"] = t.Original.Peer.TargetDialog));
        faults.Alter(Should, "does not require tdialog", Steps.Refer, refer => refer["Require"] = null);

        faults.Settings = [Assured];
        faults.Plant(Ims, "leaves the dialog without a GRUU", t => t.OutOfDialog = true);
        faults.Plant(Ims, "sends Target-Dialog to a peer that lacks it, and lets Refer-Sub fork", t =>
        {
            t.OutOfDialog = true;
            t.Flow.Alter(Steps.Refer, refer => refer["Refer-Sub"] = "false");
            t.Flow.Habit = message => message["Supported"] = message.IsRequest || message["Supported"] is null ? message["Supported"] : "replaces";
            t.Flow.Drop(Steps.TransfereeHold);
        });
    }

    private static void AddAborts(FaultList faults)
    {
        faults.Settings = [Aborted];
        faults.Alter(Ims, "aborts with another target", Steps.Abort, abort => abort["Refer-To"] = $"<{Stranger};method=CANCEL>");
        faults.Alter(Ims, "aborts to the public address", Steps.Abort, abort => abort.Uri = Message.UriOf(abort["To"]!));
        faults.Plant(Ims, "aborts without Target-Dialog", t =>
        {
            t.Transferee.HasGruu = true;
            t.Flow.Alter(Steps.Abort, abort => abort["Target-Dialog"] = null);
        });
        faults.Tell(Ims, "aborts in another dialog", t =>
        {
            t.Transferee.HasGruu = true;
            t.Begin();
            DialogEnd first = t.Subscription;
            t.Subscription = t.Flow.Open(t.Transferor, t.Transferee, t.Original.RemoteTarget);
            Exchange abort = t.Abort();
            abort.Respond(202);
            t.Notify(200, "notify-abort", notify => notify["Event"] = $"refer;id={abort.Received.CSeq}");
            t.Subscription = first;
            t.Notify(487);
            return Endings.Resume(t);
        });
    }

    private static void AddConduct(FaultList faults)
    {
        faults.Settings = [Assured, Consultative];
        faults.Drop(Should, "never ends the original call", Steps.Bye);

        faults.Settings = [Consultative];
        faults.Drop(Rfc, "ignores the target's BYE", $"{Steps.TargetBye}/200");
        faults.Alter(Rfc, "refuses the target's BYE", $"{Steps.TargetBye}/200", response => response.Status = 481);
        faults.Tell(None, "leaves before the result", t =>
        {
            t.Begin();
            t.Original.Bye(Steps.Bye);
            t.CallTarget();
            t.Notify(200);
            t.Consultation!.Far.Bye(Steps.TargetBye);
            return t.Finish();
        });

        faults.Settings = ["declined-by-target/consultative/direct"];
        faults.Alter(None, "refers to an address that misses the device", $"{Steps.Invite}/603", response => response.Status = 404);

        faults.Settings = [Assured];
        faults.Alter(Ims, "gives its privacy away", Steps.Call, invite => invite["Privacy"] = "id");
        faults.Alter(Ims, "transfers an emergency call", Steps.Call, invite => invite.Uri = "urn:service:sos");
        faults.Plant(Should, "advertises too little", t => Advertise(t, t.Transferor));
        faults.Alter(Should, "refuses a NOTIFY with 500", $"{Steps.Result}/200", response => response.Status = 500);
        faults.Tell(None, "leaves its call with the target behind", t =>
        {
            t.Establish();
            t.Flow.Call(t.Transferor, t.Target, Steps.Consult);
            t.Transfer();
            return t.Finish();
        });
    }

    /// <summary>Takes REFER out of Allow, and tdialog out of Supported, in all that a phone sends.</summary>
    public static void Advertise(TransferFlow t, Phone phone, string? supported = "replaces") => t.Flow.Habit = message =>
    {
        if (message["Allow"] is not null && message["Contact"] == $"<{phone.Contact}>")
            (message["Allow"], message["Supported"]) = ("INVITE, ACK, CANCEL, BYE", supported);
    };

    /// <summary>The transferor does not wait for the target to answer the consultation call.</summary>
    public static Trace ReplaceRingingCall(TransferFlow t, int answer)
    {
        t.Original = t.Flow.Call(t.Transferor, t.Transferee);
        t.Consultation = t.Flow.Open(t.Transferor, t.Target);
        Exchange ringing = t.Consultation.Invite(Steps.Consult);
        ringing.Respond(180);
        t.Flow.Wait(2);
        t.TargetAnswer = answer;
        t.Transfer();
        t.Flow.Wait(5);
        ringing.Cancel();
        t.Original.Bye(Steps.End);
        return t.Stop();
    }

    public static Trace Refused(TransferFlow t, Action<Message> edit, int status = 400)
    {
        t.Establish();
        t.Refer(edit: edit).Respond(status);
        return Endings.Resume(t);
    }

    public static void Replaces(TransferFlow t, Func<DialogEnd, string> value) => t.Flow.Alter(Steps.Refer, refer =>
        refer.Replace("Refer-To", Uri.EscapeDataString(t.Consultation!.Replaces), Uri.EscapeDataString(value(t.Consultation))));
}
