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
