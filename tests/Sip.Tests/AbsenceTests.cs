using EctTrace.Oracle;

namespace EctTrace.Sip.Tests;

/// <summary>A missing message fails only if its timer ran out, the tap would have seen it, and nothing suggests loss.</summary>
public class AbsenceTests
{
    [Theory]
    [InlineData(31, "inconclusive")]
    [InlineData(34, "fail")]
    public void A_missing_first_NOTIFY_fails_only_after_32_seconds(int silence, string verdict)
    {
        var t = new TransferFlow(Topology.Gm(), Style.Blind);
        t.Establish();
        t.Refer().Respond(202);
        t.Original.Bye(Steps.Bye);
        t.Flow.Linger(silence);

        Report.Of(t.Flow.ToTrace()).Is($"blind unknown {verdict}", blame: verdict == "fail" ? "transferee" : "");
    }

    [Theory]
    [InlineData(60, 55, "inconclusive")]
    [InlineData(60, 100, "fail")]
    [InlineData(300, 290, "inconclusive")]
    [InlineData(300, 340, "fail")]
    public void A_missing_final_NOTIFY_is_timed_by_the_subscription(int expires, int silence, string verdict)
    {
        var t = new TransferFlow(Topology.Direct(), Style.Assured);
        t.Flow.Alter(Steps.Trying, notify => notify["Subscription-State"] = $"active;expires={expires}");
        t.Begin();
        t.InviteTarget().Answer();
        t.Flow.Linger(silence);

        Report.Of(t.Flow.ToTrace()).Is($"* completed {verdict}", blame: verdict == "fail" ? "transferee" : "");
    }

    [Theory]
    [InlineData(true, "fail")]
    [InlineData(false, "pass|inconclusive")]
    public void An_unanswered_NOTIFY_over_UDP_fails_only_if_it_was_retransmitted(bool retransmitted, string verdict)
    {
        Report.Of(UnansweredNotify(retransmitted)).Is($"* completed {verdict}", blame: retransmitted ? "transferor" : "");
    }

    [Fact]
    public void An_unanswered_NOTIFY_over_TCP_fails_without_retransmission() =>
        Report.Of(UnansweredNotify(retransmitted: false).ToPcap(Transport.Tcp)).Is("* completed fail", blame: "transferor");

    [Fact]
    public void A_response_without_its_request_suggests_loss()
    {
        var t = new TransferFlow(Topology.Direct(), Style.Blind);
        t.Flow.Miss(Steps.Result);

        Report.Of(t.Play()).Is("blind completed inconclusive");
    }

    [Fact]
    public void A_gap_in_CSeq_suggests_loss()
    {
        var t = new TransferFlow(Topology.Direct(), Style.Assured);
        t.Flow.Miss(Steps.Result);
        t.Flow.Miss($"{Steps.Result}/200");
        t.Begin();
        t.CallTarget();
        t.Notify(200);
        t.Original.Far.Bye(Steps.Bye);

        Report.Of(t.Finish()).Is("* completed inconclusive");
    }

    [Fact]
    public void A_gap_in_TCP_suggests_loss()
    {
        var t = new TransferFlow(Topology.Direct(), Style.Blind);
        t.Establish();
        t.Transfer();
        t.Flow.Linger(5);
        Trace trace = t.Finish();

        var kept = Frames.Read(trace.ToPcap(Transport.Tcp)).Where((_, index) => trace.Packets[index].Message.Method != "NOTIFY");

        Report.Of(Frames.Write(kept)).Is("blind completed inconclusive");
    }

    [Fact]
    public void A_packet_cut_by_the_snap_length_suggests_loss()
    {
        Trace trace = new TransferFlow(Topology.Direct(), Style.Blind).Play();
        Frame[] frames = Frames.Read(trace.ToPcap());
        var notifies = frames.Where((_, index) => trace.Packets[index].Message.Method == "NOTIFY").ToHashSet();

        Report.Of(Frames.Write(frames, frame => notifies.Contains(frame) ? 96 : frame.Data.Length)).Is("blind completed inconclusive");
    }

    [Theory]
    [InlineData("proxy")]
    [InlineData("isc-b2bua")]
    public void No_snap_length_makes_a_fail(string net)
    {
        Frame[] frames = Frames.Read(new TransferFlow(Nets.Named(net), Style.Consultative).Play().ToPcap());

        for (int length = 60; length < 1400; length += 13)
        {
            Report report = Report.Of(frames, length);
            report.Require(!report.Fails, $"a snap length of {length} fails");
        }
    }

    [Fact]
    public void Nothing_is_missed_in_a_direction_that_the_tap_does_not_see()
    {
        var t = new TransferFlow(Topology.Gm(), Style.Assured);

        Report.Of(t.Play().Where(packet => packet.From == t.Transferor)).Is("* unknown inconclusive");
    }

    [Fact]
    public void A_new_call_on_a_path_that_the_tap_does_not_see_is_not_missed()
    {
        var t = new TransferFlow(Topology.Direct(), Style.Consultative);

        Report.Of(t.Play().Where(packet => packet.From == t.Transferor || packet.To == t.Transferor)).Is("consultative completed pass");
    }

    [Fact]
    public void A_capture_that_ends_at_the_REFER_knows_neither_kind_nor_outcome()
    {
        var t = new TransferFlow(Topology.Gm(), Style.Assured);
        t.Establish();
        t.Refer();

        Report report = Report.Of(t.Flow.ToTrace()).Is("unknown unknown inconclusive");

        Assert.Contains(report.Findings, finding => finding.Severity == Severity.Gap);
    }

    [Fact]
    public void No_final_NOTIFY_is_owed_after_a_481()
    {
        var t = new TransferFlow(Topology.Direct(), Style.Assured);
        t.Establish();
        t.Refer().Respond(202);
        t.SendNotify(100).Respond(481);
        t.CallTarget();

        Report.Of(t.Finish()).Is("* completed fail", blame: "transferor");
    }

    [Theory]
    [InlineData(true, "although the request was sent")]
    [InlineData(false, "this rests on silence alone")]
    public void A_fail_says_whether_it_rests_on_silence_alone(bool retransmitted, string words)
    {
        Report report = Report.Of(UnansweredNotify(retransmitted), transport: retransmitted ? Transport.Udp : Transport.Tcp);

        Assert.All(report.Is("* completed fail").Findings.Where(finding => finding.Severity == Severity.Violation),
            finding => Assert.Contains(words, finding.Observed, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(null, "fail")]
    [InlineData(Steps.Hold, "inconclusive")]
    [InlineData($"{Steps.Hold}/200", "inconclusive")]
    [InlineData($"{Steps.Hold}/ack", "inconclusive")]
    [InlineData($"{Steps.Call}/ack", "inconclusive")]
    public void A_sign_of_loss_before_the_REFER_weakens_a_bare_silence(string? missed, string verdict)
    {
        var t = new TransferFlow(Topology.Direct(), Style.Blind);
        if (missed is not null)
            t.Flow.Miss(missed);

        Report.Of(WithoutResult(t)).Is($"blind completed {verdict}");
    }

    [Theory]
    [InlineData(null, true, "fail")]
    [InlineData(Steps.Call, true, "inconclusive")]
    [InlineData($"{Steps.Call}/200", true, "inconclusive")]
    [InlineData(Steps.End, true, "inconclusive")]
    [InlineData(Steps.End, false, "fail")]
    public void Loss_in_another_call_on_the_path_weakens_a_bare_silence(string? missed, bool samePath, string verdict)
    {
        var t = new TransferFlow(Topology.Direct(), Style.Blind);
        t.Begin();
        t.Original.Bye(Steps.Bye);
        t.CallTarget();
        if (missed is not null)
            t.Flow.Miss($"other-{missed}");
        Phone caller = samePath ? t.Transferor : t.Flow.NewPhone("stranger");
        t.Flow.Call(caller, t.Transferee, $"other-{Steps.Call}").Bye($"other-{Steps.End}");

        Report.Of(t.Finish()).Is($"blind completed {verdict}");
    }

    [Theory]
    [InlineData(false, "fail")]
    [InlineData(true, "inconclusive")]
    public void A_call_of_the_transferee_whose_INVITE_was_missed_may_be_the_one_that_it_reports_on(bool missed, string verdict)
    {
        var t = new TransferFlow(Topology.Direct(), Style.Blind) { TargetAnswer = 486 };
        t.Begin();
        t.Original.Bye(Steps.Bye);
        t.CallTarget();
        if (missed)
            t.Flow.Miss("other-call");
        t.Flow.Call(t.Transferee, t.Flow.NewPhone("stranger"), "other-call");
        t.Notify(200);

        Report.Of(t.Stop()).Is($"blind failed {verdict}");
    }

    [Theory]
    [InlineData(Style.Blind, "fail")]
    [InlineData(Style.Assured, "inconclusive")]
    public void An_unanswered_BYE_over_TCP_fails_only_if_the_stream_goes_on(Style style, string verdict)
    {
        var t = new TransferFlow(Topology.Direct(), style);
        t.Flow.Drop($"{Steps.Bye}/200");

        Report.Of(t.Play(), transport: Transport.Tcp).Is($"* completed {verdict}");
    }

    [Theory]
    [InlineData($"{Steps.Invite}/180")]
    [InlineData($"{Steps.Trying}/200")]
    public void An_answer_that_a_proxy_relays_but_did_not_receive_suggests_loss(string step)
    {
        var t = new TransferFlow(Topology.Proxied(), Style.Blind);
        Trace trace = WithoutResult(t);

        Report.Of(trace, transport: Transport.Tcp).Is("blind completed fail", blame: "transferee");
        Report.Of(trace.Where(packet => packet.Message.Step != step || packet.To != t.Flow.Topology.Server), transport: Transport.Tcp)
            .Is("blind completed inconclusive");
    }

    [Theory]
    [InlineData(false, "pass")]
    [InlineData(true, "fail")]
    public void A_message_that_comes_after_its_timer_is_still_late(bool late, string verdict)
    {
        var t = new TransferFlow(Topology.Direct(), Style.Assured);
        t.Establish();
        t.Refer().Respond(202);
        t.Flow.Wait(late ? 34 : 20);
        t.CarryOut();

        Report.Of(t.Finish()).Is($"* * {verdict}", blame: late ? "transferee" : "");
    }

    [Theory]
    [InlineData(null, "fail")]
    [InlineData("169.254.7.7", "inconclusive")]
    public void No_request_is_owed_along_a_route_from_which_the_tap_hears_nothing(string? route, string verdict)
    {
        var t = new TransferFlow(Topology.Proxied(), Style.Blind);
        if (route is not null)
            t.Flow.Alter(Steps.Call, invite => invite["Record-Route"] = $"<sip:{route};lr>", t.Flow.Topology.Server);
        t.Establish();
        t.Refer().Respond(202);

        Report report = Report.Of(t.Stop()).Is($"* unknown {verdict}", blame: route is null ? "transferee" : "");

        Assert.Equal(route is not null, report.Results.Any(result => result is { Purpose.Id: "rfc3261/record-route-reachable", Findings.Count: > 0 }));
    }

    /// <summary>The new call is answered, and no NOTIFY ever ends the subscription.</summary>
    private static Trace WithoutResult(TransferFlow t)
    {
        t.Begin();
        t.Original.Bye(Steps.Bye);
        t.CallTarget();
        return t.Finish();
    }

    private static Trace UnansweredNotify(bool retransmitted)
    {
        var t = new TransferFlow(Topology.Direct(), Style.Assured);
        t.Begin();
        t.CallTarget();
        Exchange notify = t.SendNotify(200);
        if (retransmitted)
            notify.Retransmit();
        t.Flow.Wait(40);
        t.Original.Bye(Steps.Bye);
        return t.Finish();
    }
}
