using EctTrace.Correlation;

namespace EctTrace.Sip.Tests;

/// <summary>The event that decided a transfer, and what else its users would complain of.</summary>
public class CauseTests
{
    [Theory]
    [InlineData(486, Style.Assured, CauseCodes.Busy)]
    [InlineData(600, Style.Blind, CauseCodes.Busy)]
    [InlineData(603, Style.Assured, CauseCodes.Declined)]
    [InlineData(404, Style.Assured, CauseCodes.NotFound)]
    [InlineData(484, Style.Blind, CauseCodes.NotFound)]
    [InlineData(480, Style.Assured, CauseCodes.NoAnswer)]
    [InlineData(407, Style.Assured, CauseCodes.ChallengeUnanswered)]
    [InlineData(481, Style.Consultative, CauseCodes.ReplacesUnmatched)]
    [InlineData(481, Style.Assured, CauseCodes.CallRefused)]
    [InlineData(488, Style.Assured, CauseCodes.CallRefused)]
    public void The_targets_answer_is_cited_where_it_first_appears(int status, Style style, string code)
    {
        foreach (string net in new[] { "direct", "two-proxies", "sbc", "whole-core" })
        {
            var t = new TransferFlow(Nets.Named(net), style) { TargetAnswer = status };

            Report report = Report.Of(t.Play()).Is("* failed *");

            Cause cause = CauseOf(report, code, $"{Steps.Invite}/{status}");
            Assert.Equal((status, Role.Target), (cause.Status, cause.Party));
            Assert.Equal(t.Target, report.Trace.Packets[(int)cause.Frames[0].Number - 1].From);
            Assert.Equal(OutcomeBasis.Calls, report.Only.Transfer.OutcomeFrom);
        }
    }

    [Fact]
    public void A_status_that_only_a_NOTIFY_shows_still_gives_the_code()
    {
        Report report = Report.Of(new TransferFlow(Nets.Named("gm"), Style.Assured) { TargetAnswer = 486 }.Play()).Is("assured failed pass");

        Assert.Equal(486, CauseOf(report, CauseCodes.Busy, Steps.Result).Status);
        Assert.Equal(OutcomeBasis.Notify, report.Only.Transfer.OutcomeFrom);
    }

    [Fact]
    public void The_targets_own_answer_outranks_a_NOTIFY_that_hides_it_and_keeps_its_Reason()
    {
        TransferFlow t = Begun();
        t.InviteTarget().Respond(486, busy => busy["Reason"] = "Q.850;cause=17;text=\"User busy\"");
        t.Notify(503);

        Cause cause = CauseOf(Report.Of(t.Stop()), CauseCodes.Busy, $"{Steps.Invite}/486");

        Assert.Equal("Q.850;cause=17;text=\"User busy\"", cause.Reason);
    }

    [Theory]
    [InlineData(403, CauseCodes.ReferRefused)]
    [InlineData(401, CauseCodes.ChallengeUnanswered)]
    public void A_REFER_that_is_turned_down_is_the_cause(int status, string code)
    {
        var t = new TransferFlow(Topology.Proxied(), Style.Assured);
        t.Establish();
        t.Refer().Respond(status);

        Report report = Report.Of(t.Stop()).Is("* rejected *");

        Assert.Equal(Role.Transferee, CauseOf(report, code, $"{Steps.Refer}/{status}").Party);
        Assert.Equal(OutcomeBasis.Refer, report.Only.Transfer.OutcomeFrom);
    }

    [Fact]
    public void A_REFER_that_draws_nothing_is_unanswered()
    {
        var t = new TransferFlow(Topology.Direct(), Style.Assured);
        t.Establish();
        t.Refer().Retransmit();

        CauseOf(Report.Of(t.Stop()), CauseCodes.ReferUnanswered, Steps.Refer);
    }

    [Fact]
    public void A_new_call_that_draws_nothing_has_no_response()
    {
        TransferFlow t = Begun();
        t.InviteTarget().Retransmit();
        t.Flow.Wait(32);
        t.Notify(408);

        CauseOf(Report.Of(t.Stop()).Is("* failed *"), CauseCodes.NoResponse, Steps.Invite);
    }

    [Fact]
    public void A_call_that_rings_until_it_is_cancelled_has_no_answer()
    {
        TransferFlow t = Begun();
        Exchange invite = t.InviteTarget();
        invite.Respond(180);
        t.Flow.Wait(20);
        invite.Cancel();
        t.Notify(487);

        CauseOf(Report.Of(t.Stop()).Is("* failed *"), CauseCodes.NoAnswer, $"{Steps.Invite}/cancel");
    }

    [Fact]
    public void A_transferor_who_cancels_has_aborted()
    {
        TransferFlow t = Begun();
        Exchange invite = t.InviteTarget();
        invite.Respond(180);
        t.Flow.Wait(3);
        t.Abort().Respond(202);
        invite.Cancel();
        t.Notify(487);

        CauseOf(Report.Of(t.Stop()).Is("* cancelled *"), CauseCodes.Aborted, Steps.Abort);
    }

    [Fact]
    public void A_capture_that_ends_early_gives_the_last_thing_that_it_shows()
    {
        TransferFlow t = Begun();
        t.InviteTarget().Respond(180);

        CauseOf(Report.Of(t.Flow.ToTrace()).Is("* unknown *"), CauseCodes.NotSeen, $"{Steps.Invite}/180");
    }

    [Theory]
    [InlineData("asterisk-blind-to-ring-group")]
    [InlineData("freeswitch-blind-ring-group-referred-by")]
    [InlineData("freeswitch-blind-to-forwarded")]
    public void A_tap_that_misses_the_phone_which_answered_does_not_call_it_a_failure(string name)
    {
        const byte AnsweringHost = 14;
        Frame[] frames = Frames.Read(File.ReadAllBytes(Repository.PathOf("traces", "pbx", $"{name}.pcap")));

        Report report = Report.Of(frames.Where(frame => (byte)frame.Source != AnsweringHost && (byte)frame.Destination != AnsweringHost));

        Assert.Equal(CauseCodes.NotSeen, report.Is("* unknown pass|inconclusive").Only.Transfer.Cause.Code);
        Assert.Empty(TroublesOf(report));
    }

    [Theory]
    [InlineData(true, CauseCodes.CallerHungUp)]
    [InlineData(false, CauseCodes.CallerDropped)]
    public void A_caller_who_is_gone_before_the_answer_is_lost_whatever_the_server_reports(bool hangsUp, string code)
    {
        var t = new TransferFlow(Topology.Bridged(Keys.None).Plain(), Style.Assured);
        t.Establish();
        DialogEnd toTransferee = t.Original.Unbridge();
        t.Refer().Respond(202);
        t.Notify(200);
        DialogEnd toTarget = t.Flow.Open(toTransferee.Host, t.Target, via: []);
        toTarget.LocalUri = t.Transferee.Uri;
        Exchange invite = toTarget.Invite(Steps.Invite);
        invite.Respond(180);
        t.Flow.Wait(1.5);
        (hangsUp ? toTransferee.Peer : toTransferee).Bye(Steps.End);
        t.Flow.Wait(1);
        invite.Cancel();

        Report report = Report.Of(t.Stop()).Is("* failed *");

        CauseOf(report, code, Steps.End);
        Assert.Contains(TroubleCodes.FalseSuccess, TroublesOf(report));
    }

    [Theory]
    [InlineData(Style.Blind)]
    [InlineData(Style.Assured)]
    [InlineData(Style.Consultative)]
    public void A_sound_transfer_has_neither_cause_nor_trouble(Style style) => Assert.All(Nets.All, net =>
    {
        Transfer transfer = Report.Of(new TransferFlow(Nets.Named(net), style).Play()).Only.Transfer;

        Assert.Null(transfer.Cause);
        Assert.Empty(transfer.Troubles);
    });

    [Fact]
    public void A_refused_NOTIFY_leaves_the_result_undelivered()
    {
        TransferFlow t = Begun();
        t.CallTarget();
        t.SendNotify(200).Respond(489);
        t.Flow.Wait(1);
        t.Original.Bye(Steps.Bye);

        Assert.Equal([TroubleCodes.ResultNotDelivered], TroublesOf(Report.Of(t.Finish())));
    }

    [Theory]
    [InlineData("pbx/asterisk-blind-busy-recall.pcap", "went back to the transferor")]
    [InlineData("scenarios/busy-then-voicemail.pcap", "went to voicemail")]
    public void A_cause_says_who_took_the_caller_after_the_target_had_failed(string file, string words) => Assert.EndsWith(
        words, Report.Of(File.ReadAllBytes(Repository.PathOf("traces", file))).Only.Transfer.Cause.Summary, StringComparison.Ordinal);

    [Fact]
    public void A_server_that_ends_an_active_subscription_is_named_for_it()
    {
        Report report = Report.Of(File.ReadAllBytes(Repository.PathOf("traces", "pbx", "freeswitch-proxy-refer-blind.pcap")));

        Assert.Equal(Role.Intermediary, Assert.Single(report.Only.Transfer.Troubles).Party);
    }

    [Fact]
    public void An_original_call_that_nobody_ends_is_left_up()
    {
        TransferFlow t = Begun();
        t.CallTarget();
        t.Notify(200);

        Assert.Equal([TroubleCodes.OldCallLeftUp], TroublesOf(Report.Of(t.Finish())));
    }

    [Theory]
    [InlineData(0.3, true)]
    [InlineData(2, false)]
    public void A_new_call_that_ends_within_a_second_is_dropped_at_once(double talk, bool isTrouble)
    {
        TransferFlow t = Begun();
        t.CallTarget();
        t.Conclude();
        t.HangUp(talk);

        Assert.Equal(isTrouble, TroublesOf(Report.Of(t.Stop()).Is("* completed *")).Contains(TroubleCodes.DroppedAtOnce));
    }

    [Fact]
    public void A_new_call_that_starts_on_hold_has_no_audio()
    {
        var t = new TransferFlow(Topology.Direct(), Style.Assured);
        t.Flow.Alter(Steps.Invite, invite => invite.Body = invite.Body.Replace("sendrecv", "sendonly", StringComparison.Ordinal));

        Assert.Equal([TroubleCodes.NoAudio], TroublesOf(Report.Of(t.Play())));
    }

    private static TransferFlow Begun()
    {
        var t = new TransferFlow(Topology.Direct(), Style.Assured);
        t.Begin();
        return t;
    }

    private static Cause CauseOf(Report report, string code, string step)
    {
        Cause cause = report.Only.Transfer.Cause;
        report.Require(cause?.Code == code && report.StepAt(cause.Frames[0]) == step, $"the cause is {cause}, not {code} at {step}");
        return cause;
    }

    private static string[] TroublesOf(Report report) => [.. report.Only.Transfer.Troubles.Select(trouble => trouble.Code)];
}
