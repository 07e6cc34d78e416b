using static EctTrace.Sip.Tests.Weight;

namespace EctTrace.Sip.Tests;

/// <summary>Faults of the UE against tests 15.23 of TS 34.229-1 and 8.36 of TS 34.229-5 that the other lists lack.</summary>
internal static class TestSystemFaults
{
    private const string Blind = "chart/blind/gm", Consultative = "chart/consultative/gm";

    public static void AddTo(FaultList faults)
    {
        faults.Settings = [Blind, Consultative];
        faults.Plant(Test, "does not hold", t => t.Holds = false);
        AddHoldRules(faults, Steps.Hold);
        faults.Alter(Test, "sends an old-style branch", Steps.Refer, refer => refer.Replace("Via", "z9hG4bK", ""));
        faults.Alter(Test, "allows no hop", Steps.Refer, refer => refer["Max-Forwards"] = "0");
        faults.Alter(Test, "names another transport in Via", Steps.Refer, refer => refer.Replace("Via", "UDP", "TCP"));
        faults.Alter(Test, "changes From", Steps.Refer, refer => refer.Replace("From", Host.Domain, "example.net"));
        faults.Alter(Test, "changes To", Steps.Refer, refer => refer.Replace("To", Host.Domain, "example.net"));
        faults.Alter(Test, "gives a tel URI as Contact", Steps.Refer, refer => refer["Contact"] = "<tel:+15550000000>");
        faults.Alter(Test, "sends a wrong Content-Length", Steps.Refer, refer => (refer["Content-Length"], refer.Body) = ("0", "stray"));
        faults.Tell(Test, "resumes before the REFER", t => Between(t, () => t.Original.Reinvite("resume", "sendrecv")));
        faults.Tell(Test, "repeats a CSeq", t => Between(t, () => t.Original.CSeq--));
        faults.Alter(Test, "leaves the route", Steps.Refer, refer => refer["Route"] = "<sip:elsewhere.example.net;lr>");
        foreach (string header in new[] { "Require", "Proxy-Require", "Security-Verify", "P-Access-Network-Info" })
            faults.Plant(Test, $"leaves out {header} on a secured link", t => Orders.Secure(t).Flow.Alter(Steps.Refer, refer => refer[header] = null));

        faults.Settings = [Blind];
        faults.Alter(None, "sends no Content-Length", Steps.Refer, refer => refer.OmitsLength = true);
        faults.Alter(Test, "changes To in its answer to a NOTIFY", $"{Steps.Trying}/200", answer => answer.Replace("To", Host.Domain, "example.net"));

        faults.Settings = [Consultative];
        AddHoldRules(faults, Steps.HoldConsultation);
        faults.Drop(Test, "does not acknowledge the target's answer", $"{Steps.Consult}/ack");
        faults.Tell(Test, "calls the target before it holds", t =>
        {
            t.Original = t.Flow.Call(t.Transferor, t.Transferee);
            t.Consult();
            t.Original.Reinvite(Steps.Hold, "sendonly");
            t.Transfer();
            return t.Finish();
        });
        faults.Alter(Test, "gives another identity in Referred-By", Steps.Refer, refer => refer.Replace("Referred-By", Host.Domain, "example.net"));
        faults.Alter(Ims, "gives its privacy away", Steps.Call, invite => invite["Privacy"] = "id");
        faults.Alter(Rfc, "sends no Contact", Steps.Refer, refer => refer["Contact"] = null);
        faults.Drop(Test, "ignores the transferee's hold", $"{Steps.TransfereeHold}/200");
        faults.Alter(Test, "refuses the transferee's hold", $"{Steps.TransfereeHold}/200", response => response.Status = 488);
        faults.Alter(Test, "keeps sending while held", $"{Steps.TransfereeHold}/200", answer => answer.ReplaceInBody("a=inactive", "a=sendonly"));
        faults.Tell(Test, "consults on a call that the target placed", t => Consulting(t, () => t.Flow.Call(t.Target, t.Transferor, Steps.Consult).Far));
        faults.Tell(Test, "offers in PRACK without preconditions", t => Consulting(t, () =>
        {
            DialogEnd call = t.Flow.Open(t.Transferor, t.Target);
            Exchange invite = call.Invite(Steps.Consult);
            invite.Respond(183, progress => progress.SetBody(Media.Type, call.Far.Media.Answer(invite.Received.Body)));
            call.Send("PRACK", "prack", prack => prack.SetBody(Media.Type, call.Media.Offer("sendrecv"))).Answer();
            invite.RingAndAnswer();
            return call;
        }));
    }

    private static void AddHoldRules(FaultList faults, string step)
    {
        faults.Alter(Test, $"keeps the SDP version in {step}", step, hold => hold.ReplaceInBody(" 2 IN IP4", " 1 IN IP4"));
        faults.Alter(Test, $"changes the SDP in {step}", step, hold => hold.ReplaceInBody("ptime:20", "ptime:40"));
        faults.Drop(Test, $"does not acknowledge {step}", $"{step}/ack");
        faults.Alter(Test, $"goes inactive in {step}", step, hold => hold.ReplaceInBody("a=sendonly", "a=inactive"));
    }

    private static Trace Between(TransferFlow t, Action act)
    {
        t.Establish();
        act();
        t.Transfer();
        return t.Finish();
    }

    private static Trace Consulting(TransferFlow t, Func<DialogEnd> consult)
    {
        t.Original = t.Flow.Call(t.Transferor, t.Transferee);
        t.Original.Reinvite(Steps.Hold, "sendonly");
        t.Consultation = consult();
        t.Consultation.Reinvite(Steps.HoldConsultation, "sendonly");
        t.Transfer();
        return t.Finish();
    }
}
