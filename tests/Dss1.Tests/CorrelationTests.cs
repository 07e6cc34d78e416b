using EctTrace.Correlation;
using EctTrace.Correlation.Dss1;
using EctTrace.Oracle;
using EctTrace.Parser.Dss1;
using static EctTrace.Dss1.Tests.Hex;
using static EctTrace.Dss1.Tests.Scenarios;
using static EctTrace.Dss1.Tests.Script;
using static EctTrace.Parser.Dss1.EctOperation;

namespace EctTrace.Dss1.Tests;

/// <summary>Which messages make one transfer, and which calls are its own.</summary>
public class CorrelationTests
{
    [Fact]
    public void An_explicit_transfer_has_its_parties_and_three_calls()
    {
        Transfer transfer = Run.Of(Explicit().Confirm(Cr1, Cr2, 2)).Only.Transfer;

        Assert.Equal(new Parties(OwnNumber, "305550201", "305550202"), transfer.Parties);
        Assert.Equal(["CR1 tei64-out-1", "CR2 tei64-out-2", "CR3 tei64-out-3"], transfer.Dialogs.Select(call => $"{call.Purpose} {call.CallId}"));
        Assert.Contains(transfer.Ladder.Messages, arrow => arrow is { Label: "DISCONNECT (ExplicitEctExecute return result)", From: 1, To: 0, Dialog: 0 });
    }

    [Fact]
    public void An_explicit_transfer_of_two_calls_says_that_the_third_was_absent()
    {
        Run run = Run.Of(new Script().TwoCalls().UserSends(Cr2, Invoke(1, EctLinkIdRequest)).NetworkSends(Cr2, Result(1, EctLinkIdRequest, Integer(1)))
            .UserSends(Cr1, Invoke(2, ExplicitEctExecute, Integer(1))).Confirm(Cr1, Cr2, 2));

        Assert.Equal(["explicit completed pass"], run.Answers);
        Assert.Equal(4, run.Only.Results.Count(result => result.Findings is [{ Severity: Severity.Note } note] && note.Observed.Contains("third call was absent")));
    }

    [Fact]
    public void Both_sides_may_choose_the_same_call_reference_and_a_bus_offers_calls_to_all()
    {
        var incoming = new Call(1, IsOutgoing: false);
        Run run = Run.Of(new Script().Place(incoming).Hold(incoming).Place(Cr1).Execute(incoming).Confirm(incoming, Cr1));

        Assert.Equal(["implicit completed pass"], run.Answers);
        Assert.Equal(["tei64-in-1", "tei64-out-1"], run.Only.Transfer.Dialogs.Select(call => call.CallId));
        Assert.Equal(OwnNumber, run.Only.Transfer.Parties.Transferor);
    }

    [Fact]
    public void Reused_call_references_and_invoke_ids_give_separate_transfers()
    {
        var script = new Script();
        for (int i = 0; i < 30; i++)
            script.TwoCalls().Execute(Cr1).Confirm(Cr1, Cr2);

        Run run = Run.Of(script);

        Assert.Equal(Enumerable.Repeat("implicit completed pass", 30), run.Answers);
        Assert.Distinct(run.Transfers.Select(judged => judged.Transfer.Id));
    }

    [Fact]
    public void Terminals_on_one_bus_are_kept_apart()
    {
        Call held = Cr1 with { Tei = 65 }, other = Cr2 with { Tei = 65 };
        Script script = new Script().TwoCalls().Place(held).Hold(held).Place(other).Execute(Cr1).Execute(held)
            .NetworkSends(Cr1, Error(1, NotAvailable)).Confirm(held, other).Idle();

        Assert.Equal(["implicit rejected pass", "implicit completed pass"], Run.Of(script).Answers);
    }

    [Fact]
    public void A_second_try_is_a_second_transfer_and_no_fault_of_the_first() => Assert.Equal(
        ["implicit rejected pass", "implicit completed pass"],
        Run.Of(Implicit().NetworkSends(Cr1, Error(2, NotAvailable)).Wait(1).Execute(Cr1, 3).Confirm(Cr1, Cr2, 3).Idle()).Answers);

    [Fact]
    public void A_person_may_take_a_minute_between_the_LinkId_and_the_request() => Assert.Equal(
        ["explicit completed pass"],
        Run.Of(Assigned().Idle(30).Idle(30).UserSends(Cr1, Invoke(2, ExplicitEctExecute, Integer(7))).Confirm(Cr1, Cr2, 2)).Answers);

    [Fact]
    public void A_reply_is_matched_by_call_invoke_id_and_direction()
    {
        string otherService = Tlv("A1", Integer(3) + Integer(30));
        Script script = Implicit().UserSends(Cr1, otherService).NetworkSends(Cr1, Error(3, NotAvailable))
            .NetworkSends(Cr2, Error(2, NotAvailable))
            .NetworkSends(Cr1, Tlv("A1", Integer(2) + Integer(34))).UserSends(Cr1, Reject(2));

        Assert.Equal(Outcome.Unknown, Run.Of(script).Only.Transfer.Outcome);
        Assert.Equal(["implicit completed pass"], Run.Of(script.Confirm(Cr1, Cr2, 2)).Answers);
    }

    [Fact]
    public void Other_extensions_on_a_trunk_may_hang_up_at_any_time()
    {
        Call bystander = new(9);
        Script Busy() => Trunk().Place(bystander, own: "305550199");

        Run refused = Run.Of(Busy().Execute(Cr1).NetworkSends(Cr1, Error(1, NotAvailable)).HangUp(bystander).Idle());
        Run linked = Run.Of(Busy().UserSends(Cr2, Invoke(1, EctLinkIdRequest)).NetworkSends(Cr2, Error(1, ResourceUnavailable)).HangUp(bystander).Idle());
        Run confirmed = Run.Of(Busy().Execute(Cr1).Confirm(Cr1, Cr2).Idle());

        Assert.Equal(["implicit rejected pass", "explicit rejected pass", "implicit completed pass"], [.. refused.Answers, .. linked.Answers, .. confirmed.Answers]);
        Assert.Equal(new DialogLink("tei0-out-2", "CR2", "cleared-together"), confirmed.Only.Transfer.Dialogs[1]);
    }

    [Fact]
    public void Two_private_transfers_at_once_on_one_trunk_are_two()
    {
        Call held = new(5), other = new(6);
        Script script = Informs(Trunk().Place(held).Hold(held).Place(other), 10)
            .UserSends(held, Invoke(3, EctInform, Active("305550206"))).UserSends(other, Invoke(4, EctInform, Active("305550205"))).Idle();

        Run run = Run.Of(script);

        Assert.Equal(["private completed pass", "private completed pass"], run.Answers);
        Assert.Equal(["305550202", "305550206"], run.Transfers.Select(judged => judged.Transfer.Parties.Target).Order());
    }

    [Fact]
    public void A_lone_EctInform_on_a_busy_trunk_is_not_paired_by_guesswork()
    {
        JudgedTransfer judged = Run.Of(Trunk().Place(Cr3).UserSends(Cr1, Invoke(1, EctInform, Active("4711"))).Idle()).Only;

        Assert.Equal(Verdict.Inconclusive, judged.Verdict);
        Assert.Equal("the user sent EctInform with CR1 in U10 (held), and no second call is known", judged.Circumstances);
    }

    [Fact]
    public void A_remote_user_told_of_alerting_and_then_of_the_answer_has_one_transfer()
    {
        Run run = Run.Of(new Script(true).Place(Cr1).NetworkSends(Cr1, Invoke(1, EctInform, Alerting())).Idle(40)
            .NetworkSends(Cr1, Invoke(2, EctInform, Active("305550303"))).UserSends(Cr1, Invoke(1, SubaddressTransfer, Subaddress("42")))
            .Idle(20).NetworkSends(Cr1, Invoke(3, SubaddressTransfer, Subaddress("7"))));

        Assert.Equal(["remote completed pass"], run.Answers);
        Assert.Equal(new Parties("305550201", OwnNumber, "305550303"), run.Only.Transfer.Parties);
    }

    [Fact]
    public void Calls_that_a_RESTART_cleared_are_no_part_of_a_later_transfer()
    {
        Script script = new Script(true).Place(Cr3).Network(new Call(0, IsOutgoing: false), MessageType.Restart, "1803A98383" + "790180").TwoCalls()
            .UserSends(Cr2, Invoke(1, EctLinkIdRequest)).Idle();

        Assert.Equal(["CR1", "CR2"], Run.Of(script).Only.Transfer.Dialogs.Select(call => call.Purpose));
    }

    [Fact]
    public void Hours_of_advice_of_charge_do_not_push_the_states_out_of_a_call()
    {
        Script script = new Script().TwoCalls();
        for (int i = 0; i < 3 * IsdnCall.MostMessages; i++)
            script.NetworkSends(Cr1, Tlv("A1", Integer(i % 100) + Integer(34))).Wait(5);

        Run run = Run.Of(script.Execute(Cr1).Confirm(Cr1, Cr2));

        Assert.Equal(["implicit completed pass"], run.Answers);
        Assert.Empty(run.Summary.Limits);
    }

    [Fact]
    public void A_flood_of_requests_is_bounded_counted_and_reported_whole()
    {
        Script script = new Script().TwoCalls();
        for (int i = 0; i < 2 * Dss1Correlator.MostOpenOnPath; i++)
            script.Execute(Cr1, i % 100);

        Run run = Run.Of(script);

        Assert.Equal(2 * Dss1Correlator.MostOpenOnPath, run.Transfers.Count);
        Assert.True(run.Summary.Limits["dss1-state"] > 0);
        Assert.Equal(0, run.Summary.Fail);
    }

    [Theory]
    [InlineData("9FAA06800100820100" + "A106020101020106")]
    [InlineData("91AA06800100820100" + "A106020101020106")]
    [InlineData("918B0100" + "A106020101020106")]
    [InlineData("91" + "A1080201010201060500")]
    public void Operation_6_of_QSIG_is_no_transfer(string facility) =>
        Assert.Empty(Run.Of(Trunk().User(Cr1, MessageType.Facility, Tlv("1C", facility)).Idle()).Transfers);
}
