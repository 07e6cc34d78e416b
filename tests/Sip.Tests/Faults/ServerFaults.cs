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
        foreach (int result in new[] { 408, 200 })
            faults.Tell(Rfc, $"swallows the new call, which is reported as {result}", t => WithoutTarget(t, (_, _) => t.Flow.Wait(32), result));

        // The target may have been reached on a path that the tap does not see.
        faults.Tell(None, "answers the new call in the target's place", t => WithoutTarget(t, AnswerAtServer, result: 200));

        // An INVITE that has rung is not repeated, so only a reliable transport shows that no answer reached its sender.
        faults.Transport = Transport.Tcp;
        faults.Drop(Ims, "swallows the target's answer", $"{Steps.Invite}/200");
        faults.Transport = Transport.Udp;

        faults.Settings = ["busy-at-server/assured/pbx"];
        faults.Alter(Should, "reports success for a busy target", Steps.Result, notify => notify.Body = "SIP/2.0 200 OK\r\n");

        faults.Settings = ["chart/assured/isc-proxy"];
        faults.Alter(Ims, "drops the expiry", Steps.Trying, notify => notify["Subscription-State"] = "active");
        faults.Alter(Ims, "changes the reason", Steps.Result, notify => notify["Subscription-State"] = "terminated;reason=timeout");
        faults.Alter(Should, "leaves the path of the new call", Steps.Invite, invite => invite["Record-Route"] = null);

        faults.Settings = ["chart/consultative/isc-b2bua", "chart/consultative/isc-keeps-replaces"];
        faults.Alter(Ims, "drops Replaces", Steps.Invite, invite => invite["Replaces"] = invite["Require"] = null);
    }

    public static void AddTransfereeAs(FaultList faults)
    {
        faults.Settings = ["chart/assured/isc-of-both"];
        faults.Alter(Should, "changes Refer-To", Steps.Refer, refer => refer["Refer-To"] = $"<{Stranger};method=INVITE>");
        faults.Alter(Should, "drops Referred-By", Steps.Refer, refer => refer["Referred-By"] = null);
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

        faults.Settings = ["chart/consultative/sbc"];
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
        faults.Tell(Should, "accepts the result and keeps it", t =>
        {
            t.Flow.Drop(Steps.Result, t.Flow.Topology.Server);
            t.Begin();
            t.CallTarget();
            t.SendNotify(200).RespondFrom(t.Flow.Topology.Server, 200);
            return t.Finish();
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
        foreach (string step in new[] { $"{Steps.Refer}/202", Steps.Invite, $"{Steps.Invite}/200" })
            faults.Lose($"misses {step} on its way to the AS", packet => packet.Message.Step == step && packet.To.Address == Topology.AsAddress);
        faults.Plant(None, "misses the REFER on its way from the AS", t => t.Flow.Miss(Steps.Refer, t.Flow.Topology.Server));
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
