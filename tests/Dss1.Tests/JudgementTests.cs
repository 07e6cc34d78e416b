using EctTrace.Oracle;
using EctTrace.Parser.Dss1;
using static EctTrace.Dss1.Tests.Hex;
using static EctTrace.Dss1.Tests.Scenarios;
using static EctTrace.Dss1.Tests.Script;
using static EctTrace.Parser.Dss1.EctOperation;

namespace EctTrace.Dss1.Tests;

/// <summary>The edges of the test purposes: what counts as remaining in a state, and what excuses the user.</summary>
public class JudgementTests
{
    private static Script Refused() => Implicit().NetworkSends(Cr1, Error(2, NotAvailable));

    [Theory]
    [InlineData(3.9, Verdict.Fail)]
    [InlineData(4.1, Verdict.Pass)]
    public void The_user_must_remain_for_four_seconds(double seconds, Verdict verdict) =>
        Assert.Equal(verdict, Run.Of(Refused().Wait(seconds).HangUp(Cr1)).VerdictOf("U01_004"));

    [Fact]
    public void The_next_message_of_the_network_ends_the_wait() =>
        Assert.Equal(Verdict.Pass, Run.Of(Refused().Disconnect(Cr2).Release(Cr2).HangUp(Cr1)).VerdictOf("U01_004"));

    [Fact]
    public void Silence_counts_only_on_a_link_that_is_seen_to_be_alive()
    {
        Frame elsewhere = new Script().Idle(20).Frames()[0] with { Interface = 1 };

        Run ended = Run.Of(Refused().Idle(3));
        Run dead = Run.Of([.. Refused().Frames(), elsewhere]);

        Assert.Equal(["implicit rejected inconclusive", "implicit rejected inconclusive"], [.. ended.Answers, .. dead.Answers]);
        Assert.Contains("before its timer ran out", Assert.Single(ended.Findings).Observed);
        Assert.Contains("still alive", Assert.Single(dead.Findings).Observed);
    }

    [Fact]
    public void Retrieving_the_held_call_is_a_fault_only_where_auxiliary_states_are_named()
    {
        Script invalid = Implicit().NetworkSends(Cr1, Error(2, "")).UserSends(Cr1, Reject(2, "800101"));

        Assert.Equal(Verdict.Pass, Run.Of(Refused().User(Cr1, MessageType.Retrieve).Idle()).VerdictOf("U01_004"));
        Assert.Equal(Verdict.Fail, Run.Of(invalid.User(Cr1, MessageType.Retrieve).Idle()).VerdictOf("U02_001"));
    }

    [Theory]
    [InlineData("0A", Verdict.Pass)]
    [InlineData("00", Verdict.Fail)]
    public void A_STATUS_must_report_the_same_state(string state, Verdict verdict) =>
        Assert.Equal(verdict, Run.Of(Refused().User(Cr1, MessageType.Status, "0802809E1401" + state).Idle()).VerdictOf("U01_004"));

    [Fact]
    public void The_third_call_must_remain_too() =>
        Assert.Equal(Verdict.Fail, Run.Of(Assigned().HangUp(Cr3).Idle()).VerdictOf("U03_003"));

    [Fact]
    public void Releasing_a_call_that_the_network_had_disconnected_is_no_change_of_state() =>
        Assert.Equal(["explicit rejected pass"], Run.Of(Explicit().Disconnect(Cr3).NetworkSends(Cr1, Error(2, NotAvailable)).Release(Cr3).Idle()).Answers);

    [Fact]
    public void Rejecting_a_good_LinkId_fails() =>
        Assert.Equal(Verdict.Fail, Run.Of(Assigned().UserSends(Cr2, Reject(1, "820102")).Idle()).VerdictOf("U03_003"));

    [Fact]
    public void Going_on_without_a_LinkId_fails()
    {
        Run run = Run.Of(Asked().NetworkSends(Cr2, Error(1, ResourceUnavailable)).UserSends(Cr1, Invoke(2, ExplicitEctExecute, Integer(1))).Idle());

        Assert.Equal(["explicit rejected fail"], run.Answers);
        Assert.Equal(Verdict.Fail, run.VerdictOf("U03_005"));
    }

    [Fact]
    public void Executing_on_the_third_call_fails() =>
        Assert.Equal(Verdict.Fail, Run.Of(Assigned().UserSends(Cr3, Invoke(2, ExplicitEctExecute, Integer(7))).Idle()).VerdictOf("U03_009"));

    [Fact]
    public void An_error_that_is_not_the_operations_may_be_taken_or_rejected()
    {
        static Script Odd() => Implicit().NetworkSends(Cr1, Error(2, Integer(99)));

        Assert.Equal(["U01_001", "U01_004"], Passed(Run.Of(Odd().Idle())));
        Assert.Equal(["U01_001", "U02_001"], Passed(Run.Of(Odd().UserSends(Cr1, Reject(2, "830102")).Idle())));
    }

    [Fact]
    public void The_reject_may_be_on_either_call_only_where_the_document_names_none()
    {
        string reject = Tlv("A4", "0500800102");

        Assert.Equal(Verdict.Pass, Run.Of(Implicit().NetworkSends(Cr1, Tlv("A3", "0500")).UserSends(Cr2, reject).Idle()).VerdictOf("U02_001"));
        Assert.Equal(Verdict.Fail, Run.Of(Explicit().NetworkSends(Cr1, Tlv("A3", "0500")).UserSends(Cr2, reject).Idle()).VerdictOf("U04_005"));
    }

    [Fact]
    public void The_two_DISCONNECT_messages_may_come_in_either_order() =>
        Assert.Equal(["U01_001", "U05_001"], Passed(Run.Of(Implicit().Disconnect(Cr2).Release(Cr2).Disconnect(Cr1, Result(2)).Release(Cr1))));

    [Fact]
    public void What_the_network_does_wrong_is_not_the_users_fault()
    {
        Script inBand = Implicit().Disconnect(Cr1, Result(2)).Release(Cr1).Network(Cr2, MessageType.Disconnect, NormalClearing + "1E028288");
        Script impatient = Implicit().Disconnect(Cr1, Result(2)).Network(Cr1, MessageType.Release).User(Cr1, MessageType.ReleaseComplete).Disconnect(Cr2).Release(Cr2);
        Script forgetful = Implicit().Disconnect(Cr1, Result(2)).Release(Cr1);

        Assert.All([inBand, impatient, forgetful], script => Assert.Equal(["implicit completed inconclusive"], Run.Of(script.Idle()).Answers));
    }

    [Fact]
    public void An_EctInform_that_crosses_the_CONNECT_is_no_fault()
    {
        Assert.Equal(Verdict.Inconclusive, Run.Of(Informs(Trunk(4).Network(Cr2, MessageType.Connect), 4).Idle()).Only.Verdict);
        Assert.Equal(Verdict.Fail, Run.Of(Informs(Trunk(4).Network(Cr2, MessageType.Connect).Wait(1), 4).Idle()).Only.Verdict);
    }

    [Fact]
    public void A_user_that_rejects_the_loop_test_fails_only_if_it_claims_it()
    {
        Script script = new Script(true).Place(Cr1).NetworkSends(Cr1, Invoke(1, EctLoopTest, Integer(5))).UserSends(Cr1, Reject(1)).Idle();

        Assert.Null(Run.Of(script).VerdictOf("U09_001"));
        Assert.Equal(Verdict.Fail, Run.Of(script, Run.Claiming("MC 6")).VerdictOf("U09_001"));
    }

    [Fact]
    public void A_transfer_whose_calls_began_before_the_capture_says_so()
    {
        JudgedTransfer judged = Run.Of(new Script().Execute(Cr1).Confirm(Cr1, Cr2)).Only;

        Assert.Equal(Verdict.Inconclusive, judged.Verdict);
        Assert.Contains("states that the capture does not show", judged.Circumstances);
    }

    private static IEnumerable<string> Passed(Run run) =>
        run.Only.Results.Select(result => result.Verdict == Verdict.Pass ? result.Purpose.Id[^7..] : run.ToString());
}
