using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Sip.Tests;

/// <summary>A message is judged where it first appears: a hop that relays a fault is not at fault, and one that introduces it is.</summary>
public class BlameTests
{
    private sealed record Fault(string Step, string Sender, Action<Message> Plant);

    private static readonly Dictionary<string, Fault> Faults = new()
    {
        ["two-refer-to"] = new(Steps.Refer, "transferor", refer => refer.Add("Refer-To", refer["Refer-To"]!)),
        ["two-referred-by"] = new(Steps.Refer, "transferor", refer => refer.Add("Referred-By", "<sip:other@example.net>")),
        ["no-subscription-state"] = new(Steps.Trying, "transferee", notify => notify["Subscription-State"] = null),
        ["wrong-content-type"] = new(Steps.Result, "transferee", notify => notify["Content-Type"] = "text/plain"),
        ["false-failure"] = new(Steps.Result, "transferee", notify => notify.Body = "SIP/2.0 486 Busy Here\r\n"),
        ["no-replaces"] = new(Steps.Invite, "transferee", invite => (invite["Replaces"], invite["Require"]) = (null, null)),
        ["no-referred-by"] = new(Steps.Invite, "transferee", invite => invite["Referred-By"] = null),
    };

    public static TheoryData<string, string> FaultsOfPhones => Cross(Faults.Keys, "direct proxy two-proxies hidden sbc isc-proxy isc-b2bua isc-of-both whole-core");

    public static TheoryData<string, string> FaultsOfProxies => Cross(Faults.Keys, "proxy");

    /// <summary>An AS may keep Referred-By from the target for privacy that a tap cannot see.</summary>
    public static TheoryData<string, string> FaultsOfAnAs => Cross(Faults.Keys.Except(["no-referred-by"]), "isc-proxy isc-b2bua");

    /// <summary>Only a proxy has to pass on Referred-By and Replaces (RFC 3892 3, RFC 3891 5).</summary>
    public static TheoryData<string, string> FaultsOfBridges => Cross(Faults.Keys.Except(["no-referred-by", "no-replaces"]), "sbc");

    [Theory, MemberData(nameof(FaultsOfPhones))]
    public void A_fault_that_is_relayed_fails_only_its_sender(string fault, string net)
    {
        TransferFlow t = Planted(fault, net, atServer: false);

        Report report = Report.Of(t.Play()).Is("* completed fail", blame: Faults[fault].Sender, mayBlame: fault == "two-refer-to" ? "transferee" : "");

        Packet first = report.Trace!.Packets.First(packet => packet.Message.Step == Faults[fault].Step);
        report.Require(
            report.Findings.Any(finding => finding.Severity == Severity.Violation && report.Trace.Packets[(int)finding.Frames[0].Number - 1] == first),
            "no violation cites the frame in which the fault first appears");
    }

    [Theory, MemberData(nameof(FaultsOfProxies)), MemberData(nameof(FaultsOfAnAs)), MemberData(nameof(FaultsOfBridges))]
    public void A_fault_that_a_server_introduces_fails_only_the_server(string fault, string net)
    {
        TransferFlow t = Planted(fault, net, atServer: true);
        string role = net.StartsWith("isc", StringComparison.Ordinal) ? "transferor-as" : "intermediary";

        Report.Of(t.Play()).Is("* completed fail", blame: role, mayBlame: fault == "two-refer-to" ? "transferee" : "");
    }

    [Theory]
    [InlineData("direct")]
    [InlineData("proxy")]
    [InlineData("sbc")]
    [InlineData("isc-proxy")]
    [InlineData("isc-b2bua")]
    public void Silence_fails_the_party_that_is_silent_and_no_server(string net)
    {
        var mute = new TransferFlow(Nets.Named(net), Style.Blind);
        mute.Flow.Drop(Steps.Trying);
        mute.Flow.Drop(Steps.Result);
        Report.Of(mute.Play()).Is("blind completed fail", blame: "transferee");

        var clinging = new TransferFlow(Nets.Named(net), Style.Consultative);
        clinging.Flow.Drop(Steps.TargetBye);
        Report.Of(clinging.Play()).Is("consultative completed fail", blame: "target");

        var deaf = new TransferFlow(Nets.Named(net), Style.Assured);
        deaf.Begin();
        deaf.CallTarget();
        deaf.SendNotify(200).Retransmit();
        Report.Of(deaf.Finish()).Is("* completed fail", blame: "transferor");
    }

    [Theory]
    [InlineData("proxy", "intermediary")]
    [InlineData("isc-proxy", "transferor-as")]
    [InlineData("isc-b2bua", "transferor-as")]
    public void A_server_that_swallows_a_NOTIFY_fails_and_neither_phone_does(string net, string role)
    {
        var t = new TransferFlow(Nets.Named(net), Style.Assured);
        t.Flow.Drop(Steps.Result, t.Flow.Topology.Server);
        t.Begin();
        t.CallTarget();
        t.SendNotify(200).Retransmit();

        Report.Of(t.Finish()).Is("* completed fail", blame: role);
    }

    [Theory]
    [InlineData("isc-proxy")]
    [InlineData("isc-b2bua")]
    public void An_AS_that_sends_the_INVITE_elsewhere_without_a_record_fails(string net)
    {
        var t = new TransferFlow(Nets.Named(net), Style.Assured);
        t.Flow.Alter(Steps.Invite, invite => invite.Uri = "sip:+15550000000@example.net", t.Flow.Topology.Server);

        Report.Of(t.Play()).Is("assured * fail", blame: "transferor-as");
    }

    [Fact]
    public void Of_two_application_servers_only_the_one_at_fault_fails()
    {
        var t = new TransferFlow(Nets.Named("isc-of-both"), Style.Consultative);
        t.Flow.Alter(Steps.Trying, notify => notify["Subscription-State"] = null, t.Flow.Topology.Server);

        Report report = Report.Of(t.Play()).Is("consultative completed fail", blame: "", mayBlame: "transferee-as intermediary");

        Assert.All(report.Results.Where(result => result.Verdict == Verdict.Fail),
            result => Assert.Contains(Topology.TransfereeAsAddress, result.Node, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("pbx")]
    [InlineData("isc-b2bua")]
    public void A_server_that_answers_the_REFER_itself_is_held_to_the_rules_for_the_notifier(string net)
    {
        var t = new TransferFlow(Nets.Named(net), Style.Consultative);
        t.Flow.Alter(Steps.Result, notify => notify["Subscription-State"] = null);

        Report report = Report.Of(t.PlayAtServer()).Is("consultative completed fail", blame: "", mayBlame: "transferor-as intermediary")
            .Cites(Severity.Violation, Steps.Result);

        Assert.All(report.Results.Where(result => result.Verdict == Verdict.Fail),
            result => Assert.Contains(t.Flow.Topology.Server.Address, result.Node, StringComparison.Ordinal));
    }

    [Fact]
    public void Where_its_peer_breaks_the_flow_a_party_is_inconclusive()
    {
        var t = new TransferFlow(Topology.Gm(), Style.Consultative);
        t.Establish();
        t.Refer().Respond(202);

        Report report = Report.Of(t.Stop()).Is("consultative unknown fail", blame: "transferee");

        Assert.DoesNotContain(report.Results, result => result.Purpose.Id == "ts101594/ECT_U01_003" && result.Verdict != Verdict.Inconclusive);
    }

    [Fact]
    public void A_target_that_refuses_a_wrong_Replaces_is_right()
    {
        var t = new TransferFlow(Topology.Proxied(), Style.Consultative) { TargetAnswer = 481 };
        t.Flow.Alter(Steps.Refer, refer => refer.Replace("Refer-To", t.Consultation!.RemoteTag!, "0000"));

        Report report = Report.Of(t.Play()).Is("consultative failed fail", blame: "transferor");

        Assert.DoesNotContain(report.Results, result => result.Iut == Role.Target && result.Verdict == Verdict.Fail);
    }

    [Theory]
    [InlineData(486, 200, "failed")]
    [InlineData(200, 503, "completed")]
    public void The_new_call_outranks_what_a_NOTIFY_says(int answer, int reported, string outcome)
    {
        var t = new TransferFlow(Topology.Proxied().Plain(), Style.Blind) { TargetAnswer = answer };
        t.Flow.Alter(Steps.Result, notify => notify.Body = $"{Message.StatusLine(reported)}\r\n");

        Report.Of(t.Play()).Is($"blind {outcome} fail", blame: "transferee");
    }

    [Fact]
    public void A_sipfrag_need_only_be_of_the_right_class()
    {
        var t = new TransferFlow(Topology.Proxied(), Style.Assured) { TargetAnswer = 486 };
        t.Flow.Alter(Steps.Result, notify => notify.Body = "SIP/2.0 503 Service Unavailable\r\n");

        Report.Of(t.Play()).Is("assured failed pass");
    }

    [Theory]
    [InlineData("mw", true)]
    [InlineData("isc-b2bua", false)]
    public void A_finding_says_when_the_fault_may_lie_behind_the_server(string net, bool isHidden)
    {
        Report report = Report.Of(Planted("wrong-content-type", net, atServer: true).Play()).Is("* completed fail", blame: "transferor-as");

        Assert.All(report.Findings.Where(finding => finding.Severity == Severity.Violation),
            finding => Assert.Equal(isHidden, finding.Observed.Contains("a node behind", StringComparison.Ordinal)));
    }

    [Fact]
    public void A_finding_on_Supported_quotes_only_the_frame_that_it_cites()
    {
        var t = new TransferFlow(Topology.Direct(), Style.Consultative);
        t.Flow.Alter($"{Steps.Consult}/200", answer => answer["Supported"] = "timer").Alter($"{Steps.Invite}/200", answer => answer["Supported"] = "100rel");
        t.Flow.Alter($"{Steps.HoldConsultation}/200", answer => answer["Supported"] = null);

        Report report = Report.Of(t.Play()).Is("consultative completed fail", blame: "target");

        Finding finding = Assert.Single(report.Findings, finding => finding.Severity == Severity.Violation);
        Assert.Equal($"{Steps.Consult}/200", report.StepAt(finding.Frames[0]));
        Assert.StartsWith("Supported is timer, and no other", finding.Observed, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(481)]
    [InlineData(491)]
    public void A_UE_that_refuses_every_NOTIFY_does_not_pass_the_blind_transfer(int status)
    {
        var t = new TransferFlow(Topology.Gm(), Style.Blind);
        t.Flow.Alter($"{Steps.Trying}/200", answer => answer.Status = status).Alter($"{Steps.Result}/200", answer => answer.Status = status);
        Trace trace = t.Play();

        Assert.DoesNotContain(Report.Of(trace).Results, result => result is { Purpose.Id: "ts101594/ECT_U01_001", Verdict: Verdict.Pass });
        Assert.Contains(Report.Of(trace, Report.Strict).Results, result => result is { Purpose.Id: "ts101594/ECT_U01_001", Verdict: Verdict.Fail });
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_AS_passes_its_chart_only_once_the_original_call_is_released(bool released)
    {
        var t = new TransferFlow(Topology.IscProxy(), Style.Assured);
        if (!released)
            t.Flow.Drop(Steps.Bye);

        Report report = Report.Of(t.Play()).Is("assured completed pass");

        Assert.Equal(released, report.Results.Any(result => result is { Purpose.Id: "ts186015/ECT_N01_001", Verdict: Verdict.Pass }));
    }

    private static TransferFlow Planted(string name, string net, bool atServer)
    {
        var t = new TransferFlow(Nets.Named(net), Style.Consultative);
        t.Flow.Alter(Faults[name].Step, Faults[name].Plant, atServer ? t.Flow.Topology.Server : null);
        return t;
    }

    private static TheoryData<string, string> Cross(IEnumerable<string> faults, string nets)
    {
        var cases = new TheoryData<string, string>();
        foreach (var (fault, net) in faults.SelectMany(_ => nets.Split(' '), (fault, net) => (fault, net)))
            cases.Add(fault, net);
        return cases;
    }
}
