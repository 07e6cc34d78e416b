using static EctTrace.Sip.Tests.Weight;

namespace EctTrace.Sip.Tests;

internal static class ServerFaults
{
    private const string Stranger = "sip:+15550000000@example.net";

    /// <summary>The charts of ECT_N01_001 to 005.</summary>
    public static readonly string[] AsCharts =
    [
        "chart/assured/isc-proxy", "transferee-calls/assured/isc-b2bua", "chart/blind/isc-b2bua", "transferee-calls/blind/isc-proxy", "chart/consultative/isc-b2bua",
    ];

    public static void AddTransferorAs(FaultList faults)
    {
        faults.Settings = AsCharts;
        faults.Plant(Ims, "does not hide the target", t => t.Flow.Topology.Server.SwapsReferTo = false);
        faults.Alter(Should, "drops the method", Steps.Refer, refer => refer.Replace("Refer-To", ";method=INVITE", ""));
        faults.Alter(Ims, "names someone else in Referred-By", Steps.Refer, refer => refer["Referred-By"] = $"<{Stranger}>");
        faults.Alter(Ims, "calls someone else", Steps.Invite, invite => invite.Uri = Stranger);
        faults.Drop(Rfc, "swallows the acceptance", $"{Steps.Refer}/202");
        faults.Drop(Rfc, "swallows the first NOTIFY", Steps.Trying);
        faults.Plant(Rfc, "swallows the last NOTIFY", t => TransfereeFaults.Unreported(t, t.Flow.Topology.Server));
        faults.Drop(Ims, "swallows the BYE", Steps.Bye);
        faults.Drop(Ims, "does not answer the BYE", $"{Steps.Bye}/200");
        faults.Drop(Rfc, "swallows the ACK", $"{Steps.Invite}/ack");
        faults.Alter(Ims, "refuses the REFER that the transferee accepted", $"{Steps.Refer}/202", response => response.Status = 500);
        faults.Alter(Ims, "refuses the call that the target answered", $"{Steps.Invite}/200", response => response.Status = 500, also: "transferee");
        faults.Tell(Ims, "does not know its own URI", t => WithoutTarget(t, (_, invite) => invite.RespondFrom(t.Flow.Topology.Server, 404), 404));
        foreach (string step in new[] { Steps.Trying, Steps.Result })
        {
            faults.Alter(Rfc, $"changes the event of {step}", step, notify => notify["Event"] = "presence");
            faults.Alter(Rfc, $"changes the type of {step}", step, notify => notify["Content-Type"] = "text/plain");
            faults.Drop(Rfc, $"does not answer {step}", $"{step}/200");
        }

        foreach (int result in new[] { 408, 200 })
            faults.Tell(Rfc, $"swallows the new call, which is reported as {result}", t => WithoutTarget(t, (_, _) => t.Flow.Wait(32), result));

        // The target may have been reached on a path that the tap does not see.
        faults.Tell(None, "answers the new call in the target's place", t => WithoutTarget(t, AnswerAtServer, result: 200));

        // An INVITE that has rung is not repeated, so only a reliable transport shows that no answer reached its sender.
        faults.Transport = Transport.Tcp;
        faults.Drop(Ims, "swallows the target's answer", $"{Steps.Invite}/200");
        faults.Drop(Should, "swallows the ringing", $"{Steps.Invite}/180");
        faults.Transport = Transport.Udp;

        faults.Settings = [.. AsCharts.Where(chart => !chart.Contains("/blind/", StringComparison.Ordinal))];
        faults.Drop(Rfc, "swallows the transferee's hold", Steps.TransfereeHold);
        faults.Drop(Should, "does not answer the transferee's hold", $"{Steps.TransfereeHold}/200");

        faults.Settings = ["private/consultative/isc-proxy"];
        faults.Alter(Should, "drops Privacy", Steps.Refer, refer => refer["Privacy"] = null);

        faults.Settings = ["expires/assured/isc-proxy"];
        faults.Alter(Should, "drops Expires from Refer-To", Steps.Refer, refer => refer.Replace("Refer-To", "?Expires=20", ""));

        faults.Settings = ["at-server/consultative/pbx"];
        faults.Tell(Rfc, "rings the target a second time", RingTargetAgain);

        faults.Settings = ["busy-at-server/assured/pbx"];
        faults.Alter(Should, "reports success for a busy target", Steps.Result, notify => notify.Body = "SIP/2.0 200 OK\r\n");

        faults.Settings = ["chart/assured/isc-proxy"];
        faults.Alter(Ims, "drops the expiry", Steps.Trying, notify => notify["Subscription-State"] = "active");
        faults.Alter(Ims, "changes the reason", Steps.Result, notify => notify["Subscription-State"] = "terminated;reason=timeout");
        faults.Alter(Ims, "drops Referred-By from the REFER", Steps.Refer, refer => refer["Referred-By"] = null);
        faults.Alter(Should, "drops Referred-By from the INVITE", Steps.Invite, invite => invite["Referred-By"] = null);
        faults.Tell(Ims, "refuses the result", t => AnswerResultAtServer(t, 500));
        faults.Alter(Should, "leaves the path of the new call", Steps.Invite, invite => invite["Record-Route"] = null);

        faults.Settings = ["chart/consultative/isc-b2bua", "chart/consultative/isc-keeps-replaces"];
        faults.Alter(Ims, "drops Replaces", Steps.Invite, invite => invite["Replaces"] = invite["Require"] = null);
        faults.Alter(Should, "drops Require", Steps.Invite, invite => invite["Require"] = null);

        faults.Settings = ["chart/consultative/isc-keeps-replaces"];
        faults.Plant(Ims, "puts in a garbled Replaces", GarbleReplaces);

        faults.Settings = ["transferor-ends-both/consultative/isc-b2bua"];
        faults.Drop(Ims, "swallows the BYE for the consultation call", Orders.ConsultationBye, also: "target");
        faults.Drop(Ims, "does not answer the BYE for the consultation call", $"{Orders.ConsultationBye}/200");

        faults.Settings = ["chart/consultative/isc-b2bua"];
        faults.Plant(Rfc, "garbles Replaces", GarbleReplaces);
        faults.Alter(Ims, "drops Require from Refer-To", Steps.Refer, refer => refer.Replace("Refer-To", "&Require=replaces", ""));
        faults.Drop(Ims, "swallows the target's BYE", Steps.TargetBye);
        faults.Drop(Ims, "does not answer the target's BYE", $"{Steps.TargetBye}/200");
    }

    public static void AddTransfereeAs(FaultList faults)
    {
        faults.Settings = ["chart/assured/isc-of-both"];
        faults.Alter(Should, "changes Refer-To", Steps.Refer, refer => refer["Refer-To"] = $"<{Stranger};method=INVITE>");
        faults.Alter(Should, "drops Referred-By", Steps.Refer, refer => refer["Referred-By"] = null, also: "transferor-as");
    }

    public static void AddIntermediary(FaultList faults)
    {
        faults.Settings = ["chart/consultative/proxy"];
        faults.Alter(Rfc, "doubles Refer-To", Steps.Refer, refer => refer.Add("Refer-To", refer["Refer-To"]!), also: "transferee");
        faults.Alter(Rfc, "drops Replaces from Refer-To", Steps.Refer, refer => refer["Refer-To"] = (ReferTo.Parse(refer["Refer-To"]!) with { Query = "" }).ToString());
        faults.Alter(Rfc, "drops Replaces", Steps.Invite, invite => invite["Replaces"] = invite["Require"] = null);
        faults.Alter(Rfc, "spoils Replaces", Steps.Invite, invite => invite.Replace("Replaces", "to-tag=", "to-tag=0"));
        faults.Alter(Rfc, "changes Referred-By", Steps.Refer, refer => refer["Referred-By"] = $"<{Stranger}>");
        faults.Alter(Rfc, "doubles Referred-By", Steps.Refer, refer => refer.Add("Referred-By", $"<{Stranger}>"));
        faults.Alter(Rfc, "changes the event", Steps.Trying, notify => notify["Event"] = "dialog");
        faults.Alter(Rfc, "drops the state", Steps.Trying, notify => notify["Subscription-State"] = null);
        faults.Alter(Rfc, "drops the sipfrag", Steps.Trying, notify => notify.SetBody(null, ""));
        faults.Alter(Rfc, "turns the result round", Steps.Result, notify => notify.Body = "SIP/2.0 503 Service Unavailable\r\n");
        faults.Drop(Rfc, "swallows the ACK", $"{Steps.Invite}/ack");
        faults.Alter(Rfc, "doubles Event", Steps.Trying, notify => notify.Add("Event", notify["Event"]!));
        faults.Alter(Rfc, "doubles the state", Steps.Trying, notify => notify.Add("Subscription-State", notify["Subscription-State"]!));
        faults.Plant(Rfc, "garbles Replaces", GarbleReplaces);
        faults.Alter(Should, "records a link-local address", Steps.Call, invite => invite["Record-Route"] = "<sip:169.254.7.7;lr>");

        faults.Settings = ["chart/assured/proxy", "chart/assured/sbc"];
        foreach (int status in new[] { 200, 404, 491 })
            faults.Tell(Should, $"answers the result with {status} and keeps it", t => AnswerResultAtServer(t, status));

        faults.Settings = ["chart/consultative/sbc"];
        faults.Plant(Rfc, "takes Replaces out and finds the target busy", t =>
        {
            t.TargetAnswer = 486;
            t.Flow.Alter(Steps.Invite, invite => invite["Replaces"] = invite["Require"] = null, t.Flow.Topology.Server);
        });
        faults.Tell(Rfc, "does not map Replaces in Refer-To, and the new call goes past it", t =>
        {
            t.Begin();
            t.NewCall = t.Flow.Open(t.Transferee, t.Target, via: []);
            t.InviteAgain(Steps.Invite).Respond(481);
            t.Notify(481);
            return Endings.Resume(t);
        });
        faults.Plant(Rfc, "does not map the id in Event", t =>
            t.Flow.Alter(Steps.Trying, notify => notify["Event"] = $"refer;id={t.Referral.Received.CSeq}", t.Flow.Topology.Server));
        faults.Alter(None, "takes Replaces out", Steps.Invite, invite => invite["Replaces"] = invite["Require"] = null);
        faults.Plant(Rfc, "does not map Replaces", t => (t.TargetAnswer, ((BackToBack)t.Flow.Topology.Server).MapsDialogs) = (481, false));

        faults.Settings = ["chart/assured/sbc"];
        faults.Tell(Should, "does not map Target-Dialog", t =>
        {
            (t.Transferee.HasGruu, ((BackToBack)t.Flow.Topology.Server).MapsDialogs) = (true, false);
            return TransferorFaults.Refused(t, _ => { }, 481);
        });

        faults.Settings = ["chart/consultative/hidden"];
        faults.Plant(Should, "leaves its mask in Refer-To", t =>
        {
            t.TargetAnswer = 404;
            t.Flow.Alter(Steps.Refer, refer => refer.Replace("Refer-To", t.Target.Uri, t.Consultation!.RemoteTarget));
        }, also: "transferor");
    }

    /// <summary>The steps of a party's peers are stimuli: where one is missing, the party's result is inconclusive.</summary>
    public static void AddTap(FaultList faults)
    {
        faults.Settings = ["chart/blind/gm", "chart/assured/gm", "chart/consultative/gm", "aborted/consultative/gm"];
        faults.Plant(None, "misses the acceptance", t => t.Flow.Miss($"{Steps.Refer}/202", t.Flow.Topology.Server));

        faults.Settings = ["aborted/consultative/gm"];
        faults.Plant(None, "misses the answer to the abort", t => t.Flow.Miss($"{Steps.Abort}/202", t.Flow.Topology.Server));

        faults.Settings = AsCharts;
        foreach (string step in new[] { $"{Steps.Refer}/202", Steps.Invite, $"{Steps.Invite}/200", $"{Steps.Invite}/ack" })
            faults.Lose($"misses {step} on its way to the AS", packet => packet.Message.Step == step && packet.To.Address == Topology.AsAddress);
        faults.Plant(None, "misses the REFER on its way from the AS", t => t.Flow.Miss(Steps.Refer, t.Flow.Topology.Server));
    }

    /// <summary>The server answers the last NOTIFY itself. The capture ends a second later, long before any timer.</summary>
    private static Trace AnswerResultAtServer(TransferFlow t, int status)
    {
        t.Flow.Drop(Steps.Result, t.Flow.Topology.Server);
        t.Begin();
        t.CallTarget();
        t.SendNotify(200).RespondFrom(t.Flow.Topology.Server, status);
        t.Flow.Linger(1);
        return t.Flow.ToTrace();
    }

    private static void GarbleReplaces(TransferFlow t)
    {
        t.TargetAnswer = 481;
        t.Flow.Alter(Steps.Invite, invite => invite["Replaces"] = "unknown@example.net;to-tag=a;from-tag=b", t.Flow.Topology.Server);
    }

    /// <summary>The server takes a consultative REFER for a blind one, and finds the target busy with the consultation call.</summary>
    private static Trace RingTargetAgain(TransferFlow t)
    {
        t.Establish();
        DialogEnd toTransferee = t.Original.Unbridge();
        t.Refer().Respond(202);
        t.Notify(100);
        DialogEnd toTarget = t.Flow.Open(toTransferee.Host, t.Target);
        toTarget.LocalUri = t.Transferee.Uri;
        toTarget.Invite(Steps.Invite).Respond(486);
        t.Notify(486);
        return t.Stop();
    }

    /// <summary>The AS never sends the new call on, and the transferee reports what it makes of that.</summary>
    private static Trace WithoutTarget(TransferFlow t, Action<TransferFlow, Exchange> meanwhile, int result)
    {
        t.Flow.Drop(Steps.Invite, t.Flow.Topology.Server);
        t.Establish();
        t.Refer().Respond(202);
        if (t.Style == Style.Blind)
            t.Original.Bye(Steps.Bye);
        t.Notify(100);
        meanwhile(t, t.InviteTarget());
        t.Notify(result);
        if (t.Style != Style.Blind)
            t.Original.Bye(Steps.Bye);
        return t.Stop();
    }

    private static void AnswerAtServer(TransferFlow t, Exchange invite)
    {
        Server server = t.Flow.Topology.Server;
        invite.RespondFrom(server, 200, answer => answer["Contact"] = $"<sip:{server.HostPort}>");
        t.Flow.Drop($"{Steps.Invite}/ack", server);
        t.NewCall.Send("ACK", $"{Steps.Invite}/ack");
    }
}
