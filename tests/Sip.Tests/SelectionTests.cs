using System.Net;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Sip.Tests;

/// <summary>Which REFERs are transfers, and which test purposes apply to them.</summary>
public class SelectionTests
{
    private static readonly string[] Etsi = ["ts101594", "ts186015"];

    [Theory]
    [InlineData("chart/blind/gm", "ts101594/ECT_U01_001")]
    [InlineData("chart/assured/gm", "ts101594/ECT_U01_002")]
    [InlineData("chart/consultative/gm", "ts101594/ECT_U01_003")]
    [InlineData("aborted/consultative/gm", "ts101594/ECT_U01_004")]
    [InlineData("chart/assured/proxy", "ts101594/ECT_U01_002")]
    [InlineData("chart/assured/sbc", "ts101594/ECT_U01_002")]
    [InlineData("at-server/assured/isc-b2bua", "ts101594/ECT_U01_002")]
    [InlineData("chart/assured/isc-b2bua", "ts101594/ECT_N01_001 ts101594/ECT_U01_002 ts186015/ECT_N01_001")]
    [InlineData("transferee-calls/assured/isc-proxy", "ts101594/ECT_U01_002 ts186015/ECT_N01_002")]
    [InlineData("chart/blind/isc-proxy", "ts101594/ECT_U01_001 ts186015/ECT_N01_003")]
    [InlineData("transferee-calls/blind/isc-b2bua", "ts101594/ECT_U01_001 ts186015/ECT_N01_004")]
    [InlineData("chart/consultative/isc-keeps-replaces", "ts101594/ECT_U01_003 ts186015/ECT_N01_005")]
    [InlineData("retrieved/assured/isc-b2bua", "")]
    [InlineData("refused/assured/isc-b2bua", "")]
    [InlineData("aborted/assured/isc-b2bua", "")]
    [InlineData("no-subscription/blind/isc-b2bua", "")]
    public void Just_the_ETSI_purposes_whose_stimulus_is_seen_apply(string story, string purposes) =>
        Assert.Equal(purposes, EtsiPurposes(Report.Of(Conforming.All[story].ToTrace())));

    [Fact]
    public void The_targets_purposes_do_not_apply_on_the_transferors_access_link()
    {
        var t = new TransferFlow(Topology.Gm(), Style.Consultative);
        t.Flow.Drop(Steps.TargetBye);

        Report report = Report.Of(t.Play()).Is("consultative completed pass|inconclusive");

        Assert.DoesNotContain(report.Results, result => result.Iut == Role.Target);
    }

    [Theory]
    [InlineData("ts101594", "4.5.1/1 4.6.1/2", "ts101594/ECT_U01_002 ts186015/ECT_N01_001")]
    [InlineData("ts101594", "4.5.1/2 4.7.1/2", "ts101594/ECT_N01_001 ts186015/ECT_N01_001")]
    [InlineData("ts101594", "4.5.1/2 4.7.1/2 4.7.1/4", "ts186015/ECT_N01_001")]
    [InlineData("ts186015", "1/2", "ts101594/ECT_N01_001 ts101594/ECT_U01_002 ts186015/ECT_N01_001")]
    [InlineData("ts186015", "1/1 1/3", "ts101594/ECT_N01_001 ts101594/ECT_U01_002")]
    [InlineData("ts186015", "1/2 1/5", "ts101594/ECT_N01_001 ts101594/ECT_U01_002")]
    public void A_PICS_drives_the_selection_expressions_of_its_suite(string suite, string claimed, string purposes)
    {
        var pics = new Pics(new Dictionary<string, IReadOnlyList<string>> { [suite] = claimed.Split(' ') });

        Assert.Equal(purposes, EtsiPurposes(Report.Of(Conforming.All["chart/assured/isc-proxy"].ToTrace(), Report.Defaults with { Pics = pics })));
    }

    [Fact]
    public void A_transfer_to_which_nothing_applies_is_inconclusive() =>
        Report.Of(Conforming.All["chart/blind/gm"].ToTrace(), Report.Defaults with { Catalog = Catalog.Load(["ts186015"], []) }).Is("blind completed inconclusive");

    [Fact]
    public void The_34229_suites_apply_only_when_chosen_and_then_fail_under_every_profile()
    {
        Trace unheld = new TransferFlow(Topology.Gm(), Style.Blind) { Holds = false }.Play();

        Report.Of(unheld).Is("blind completed pass");
        Report.Of(unheld, Report.Defaults with { Profile = Profile.Sip, Catalog = Catalog.Load(["ts34229-1"], []) }).Is("blind completed fail", blame: "transferor");
    }

    [Fact]
    public void A_node_declared_as_transferor_AS_is_held_to_its_purposes_even_if_it_only_relays()
    {
        Trace relayed = new TransferFlow(Topology.Isc(new Proxy("as", Topology.AsAddress)), Style.Assured).Play();
        Report.Of(relayed).Is("assured completed pass");

        Report report = Report.Of(relayed, Declaring(Topology.AsAddress, Role.TransferorAs))
            .Has(new Expected("assured completed fail", "transferor-as") { Fails = ["ts101594/ECT_N01_001", "ts186015/ECT_N01_001"] });

        Assert.All(report.Results.Where(result => result.Iut == Role.TransferorAs), result => Assert.Contains("mmtel-1", result.Node, StringComparison.Ordinal));
        Assert.Equal("Example Networks", report.Only.Transfer.ImplementationOf(Role.TransferorAs));
    }

    [Fact]
    public void A_declared_transferor_AS_that_does_its_part_passes()
    {
        foreach (string story in new[] { "chart/consultative/isc-b2bua", "at-server/consultative/isc-b2bua", "chart/consultative/whole-core" })
            Report.Of(Conforming.All[story].ToTrace(), Declaring(Topology.AsAddress, Role.TransferorAs)).Is("consultative completed pass");
    }

    [Fact]
    public void A_node_declared_as_transferee_AS_answers_for_its_faults_in_that_role()
    {
        var t = new TransferFlow(Nets.Named("isc-of-both"), Style.Assured);
        t.Flow.Alter(Steps.Trying, notify => notify["Subscription-State"] = null, t.Flow.Topology.Server);

        Report.Of(t.Play(), Declaring(Topology.TransfereeAsAddress, Role.TransfereeAs)).Is("assured completed fail", blame: "transferee-as");
    }

    [Theory]
    [InlineData("call/200")]
    [InlineData(Steps.Call)]
    public void A_REFER_to_or_from_a_conference_focus_is_counted_apart(string stepOfFocus)
    {
        var t = new TransferFlow(Topology.Proxied(), Style.Assured);
        t.Flow.Alter(stepOfFocus, message => message["Contact"] += ";isfocus");

        Assert.Equal(1, Report.Of(t.Play()).Has().Summary.OtherRefers);
    }

    [Fact]
    public void A_phone_that_is_a_focus_can_still_transfer()
    {
        var t = new TransferFlow(Topology.Proxied(), Style.Consultative);
        t.Flow.Alter(Steps.Call, invite => invite["Contact"] += ";isfocus");

        Assert.Equal(0, Report.Of(t.Play()).Is("consultative completed pass").Summary.OtherRefers);
    }

    [Theory]
    [InlineData("BYE")]
    [InlineData("SUBSCRIBE")]
    public void A_REFER_for_another_method_is_counted_apart(string method)
    {
        var t = new TransferFlow(Topology.IscBridged(), Style.Assured);
        t.Flow.Alter(Steps.Refer, refer => refer.Replace("Refer-To", "INVITE", method));
        t.Begin();
        t.Notify(200);

        Assert.Equal(1, Report.Of(Endings.Resume(t)).Has().Summary.OtherRefers);
    }

    [Theory]
    [InlineData(null, Profile.Sip)]
    [InlineData("P-Charging-Vector", Profile.Ims)]
    [InlineData("P-Access-Network-Info", Profile.Ims)]
    [InlineData("P-Served-User", Profile.Ims)]
    [InlineData("Security-Verify", Profile.Ims)]
    public void The_auto_profile_follows_the_headers(string? header, Profile profile)
    {
        var t = new TransferFlow(Topology.Gm().Plain(), Style.Blind);
        t.Flow.Alter(Steps.Call, invite => invite.Add(header ?? "P-Preferred-Identity", "icid-value=77"));

        Assert.Equal(profile, Report.Of(t.Play()).Only.Profile);
    }

    [Theory]
    [InlineData("Referred-By", "fail fail fail")]
    [InlineData("Require", "pass fail fail")]
    [InlineData("method", "pass pass fail")]
    [InlineData("expires", "pass pass fail")]
    [InlineData("audio", "pass pass fail")]
    public void The_profile_says_which_bases_fail(string missing, string verdicts)
    {
        var t = new TransferFlow(Topology.Proxied(), Style.Consultative) { Acceptance = 200 };
        (string Step, Action<Message> Edit) fault = missing switch
        {
            "Referred-By" => (Steps.Invite, invite => invite["Referred-By"] = null),
            "Require" => (Steps.Refer, refer => refer.Replace("Refer-To", "&Require=replaces", "")),
            "method" => (Steps.Refer, refer => refer.Replace("Refer-To", ";method=INVITE", "")),
            "expires" => (Steps.Trying, notify => notify["Subscription-State"] = "active"),
            _ => (Steps.Invite, invite => invite.Body = invite.Body.Replace("a=sendrecv", "a=sendonly", StringComparison.Ordinal)),
        };
        t.Flow.Alter(fault.Step, fault.Edit);
        Trace trace = t.Play();

        foreach (var (profile, verdict) in new[] { Profile.Sip, Profile.Ims, Profile.Strict }.Zip(verdicts.Split(' ')))
        {
            Report.Of(trace, Report.Defaults with { Profile = profile })
                .Is($"consultative completed {verdict}").Cites(verdict == "fail" ? Severity.Violation : Severity.Deviation, fault.Step);
        }
    }

    private static string EtsiPurposes(Report report) =>
        string.Join(' ', report.Results.Where(result => Etsi.Contains(result.Purpose.Suite)).Select(result => result.Purpose.Id).Order(StringComparer.Ordinal));

    private static AnalysisOptions Declaring(string address, Role role) => Report.Defaults with
    {
        Nodes = new NodeMap([new Node("mmtel-1") { Addresses = [new NodeAddress(IPNetwork.Parse($"{address}/32"))], Role = role, Vendor = "Example Networks" }]),
    };
}
