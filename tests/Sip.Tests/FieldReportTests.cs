using EctTrace.Oracle;

namespace EctTrace.Sip.Tests;

/// <summary>Transfer faults that users of open-source stacks have reported, each retold in plain SIP. A comment names the report on GitHub.</summary>
public class FieldReportTests
{
    // baresip/baresip#3367
    [Fact]
    public void B01_Replaces_without_tags_fails_the_transferor()
    {
        TransferFlow t = Plain(Style.Consultative);
        t.TargetAnswer = 481;
        t.Flow.Alter(Steps.Refer, refer => refer["Refer-To"] = $"<{t.Target.Uri}?Replaces={Uri.EscapeDataString(t.Consultation!.CallId)}>");

        Report report = Report.Of(t.Play()).Is("consultative failed fail", blame: "transferor").Cites(Severity.Violation, Steps.Refer);

        Assert.Contains(report.Only.Transfer.Dialogs, dialog => dialog.Purpose == "consultation" && dialog.CallId == t.Consultation!.CallId);
    }

    // baresip/baresip#3723
    [Fact]
    public void B02_a_sipfrag_that_ends_in_LF_fails_the_notifier_and_is_still_read()
    {
        TransferFlow t = Plain(Style.Assured, "gm");
        t.Begin();
        t.CallTarget();
        t.SendNotify(200, edit: notify => notify.Body = "SIP/2.0 200 OK\n").Respond(400);
        t.Original.Bye(Steps.Bye);

        Report.Of(t.Finish()).Is("assured completed fail", blame: "transferee").Cites(Severity.Violation, Steps.Result);
    }

    // baresip/baresip#1075
    [Fact]
    public void B03_a_subscription_that_is_never_terminated_fails_the_transferee_once_it_has_expired()
    {
        TransferFlow t = Plain(Style.Assured);
        t.Begin();
        Exchange invite = t.InviteTarget();
        invite.Respond(180);
        invite.Cancel();
        t.Flow.Linger(50);
        Report.Of(t.Flow.ToTrace()).Is("* failed inconclusive");

        Report.Of(t.Stop()).Is("* failed fail", blame: "transferee");
    }

    // baresip/baresip#2676
    [Fact]
    public void B04_a_Refer_To_without_brackets_passes()
    {
        TransferFlow t = Plain(Style.Blind);
        t.Flow.Alter(Steps.Refer, refer => (refer["Refer-To"], refer["Referred-By"]) = (t.Target.Uri, null));

        Report.Of(t.Play()).Is("blind completed pass");
    }

    [Fact]
    public void B04_a_Refer_To_that_needs_brackets_and_lacks_them_fails_the_transferor()
    {
        TransferFlow t = Plain(Style.Consultative);
        t.Flow.Alter(Steps.Refer, refer => refer["Refer-To"] = $"{t.Target.Uri}?Replaces={Uri.EscapeDataString(t.Consultation!.Replaces)}");

        Report.Of(t.Play()).Is("consultative completed fail", blame: "transferor");
    }

    // versatica/JsSIP#961
    [Fact]
    public void B05_refusing_the_NOTIFY_for_a_REFER_sent_again_fails_the_transferor()
    {
        TransferFlow t = Plain(Style.Assured, "proxy");
        Detours.Challenge(t).Respond(202);
        t.SendNotify(100).Respond(481);
        t.CallTarget();

        Report.Of(t.Finish()).Is("* completed fail", blame: "transferor").Cites(Severity.Violation, $"{Steps.Trying}/481");
    }

    // versatica/JsSIP#457
    [Fact]
    public void B06_an_Event_without_id_passes_for_a_first_REFER()
    {
        TransferFlow t = Plain(Style.Assured);
        t.Flow.Alter(Steps.Trying, notify => notify["Event"] = "refer");
        t.Flow.Alter(Steps.Result, notify => notify["Event"] = "refer");

        Report.Of(t.Play()).Is("assured completed pass");
    }

    // onsip/SIP.js#254
    [Fact]
    public void B07_leaving_an_attended_transfer_before_its_result_passes_with_a_remark()
    {
        TransferFlow t = Plain(Style.Consultative);
        t.Establish();
        t.Refer().Respond(202);
        t.Original.Bye(Steps.Bye);
        t.Notify(100);
        t.CallTarget();
        t.Notify(200);
        t.Consultation!.Far.Bye(Steps.TargetBye);

        Remarks(Report.Of(t.Finish()).Is("consultative completed pass"), Steps.Bye);
    }

    // asterisk/asterisk#1877
    [Fact]
    public void B08_a_missing_BYE_is_a_deviation_that_only_the_strict_profile_fails()
    {
        TransferFlow t = Plain(Style.Assured);
        t.Acceptance = 200;
        t.Flow.Drop(Steps.Bye);
        Trace trace = t.Play();

        Report report = Report.Of(trace).Is("assured completed pass");

        Assert.Contains(report.Findings, finding => finding is { Severity: Severity.Deviation, Missing.Label: "BYE" });
        Report.Of(trace, Report.Strict).Is("assured completed fail", blame: "transferor");
    }

    // asterisk/asterisk#2022
    [Fact]
    public void B09_a_REFER_that_is_never_answered_fails_the_transferee()
    {
        TransferFlow t = Plain(Style.Assured);
        t.Establish();
        t.Refer(edit: refer => refer["Refer-Sub"] = "false").Retransmit();

        Report.Of(t.Stop()).Is("* unknown|failed fail", blame: "transferee");
    }

    [Fact]
    public void B09_NOTIFYs_are_owed_unless_the_response_also_says_Refer_Sub_false()
    {
        TransferFlow t = Plain(Style.Blind);
        t.Flow.Alter("refer/200", accepted => accepted["Refer-Sub"] = null);

        Report.Of(Orders.WithoutSubscription(t, "Refer-Sub", "false")).Is("blind completed fail", blame: "transferee");
    }

    // pjsip/pjproject#1647
    [Fact]
    public void B10_refusing_the_NOTIFYs_of_a_second_attempt_fails_the_transferor_on_that_attempt()
    {
        TransferFlow t = Plain(Style.Assured);
        t.Begin();
        t.InviteTarget().Respond(603);
        t.Notify(603);
        t.Refer("refer-again").Respond(202);
        t.SendNotify(100).Respond(481);
        t.CallTarget();
        t.Original.Far.Bye(Steps.Bye);

        Report.Of(t.Finish()).Has("assured failed pass", new Expected("* completed fail", "transferor"));
    }

    // pjsip/pjproject#860
    [Fact]
    public void B11_a_REFER_sent_as_a_refresh_is_a_new_attempt_and_does_not_excuse_the_open_subscription()
    {
        TransferFlow t = Plain(Style.Assured);
        t.Begin();
        t.CallTarget();
        t.Flow.Wait(52);
        t.Refer("refer-again").Respond(603);

        Report.Of(t.Finish()).Has(new Expected("* completed fail", "transferee"), "* rejected pass");
    }

    // pjsip/pjproject#4792
    [Fact]
    public void B12_an_attended_transfer_to_the_public_address_that_draws_403_has_failed_and_passes()
    {
        TransferFlow t = Plain(Style.Consultative, "proxy");
        t.Begin();
        t.Flow.Drop(Steps.Invite, t.Flow.Topology.Server);
        t.InviteTarget().RespondFrom(t.Flow.Topology.Server, 403);
        t.Notify(403);

        Report.Of(Endings.Resume(t)).Is("consultative failed pass");
    }

    // signalwire/freeswitch#3059
    [Fact]
    public void B13_a_final_NOTIFY_without_a_body_fails_the_notifier()
    {
        TransferFlow t = Plain(Style.Assured);
        t.Flow.Alter(Steps.Result, notify => notify.SetBody(null, ""));

        Report.Of(t.Play()).Is("* completed fail", blame: "transferee").Cites(Severity.Violation, Steps.Result);
    }

    [Fact]
    public void B13_dropping_the_call_after_a_failed_transfer_passes_with_a_remark()
    {
        TransferFlow t = Plain(Style.Assured);
        t.TargetAnswer = 486;
        t.Establish();
        t.Transfer();
        t.Original.Far.Bye(Steps.Bye);

        Remarks(Report.Of(t.Stop()).Is("assured failed pass"), Steps.Bye);
    }

    // signalwire/freeswitch#2406
    [Fact]
    public void B14_a_REFER_in_capitals_without_a_user_part_is_valid_and_the_idle_transferee_fails()
    {
        TransferFlow t = Plain(Style.Assured);
        t.Flow.Alter(Steps.Refer, refer =>
        {
            refer["Refer-To"] = "<sip:pstn.example.net:5061;transport=tls;x-m=8:orgid:0d6f1c52-77aa-4b1e-9c35-5e2f80a1b3c4>";
            foreach (string name in refer.Headers.Select(header => header.Name).ToList())
                refer.Set(name.ToUpperInvariant(), refer.All(name));
        });
        t.Begin();

        Report report = Report.Of(t.Stop()).Is("* unknown|failed fail", blame: "transferee");

        Assert.Contains(report.Findings, finding => finding.Expected.Contains("INVITE", StringComparison.Ordinal));
    }

    // kamailio/kamailio#4301
    [Fact]
    public void B15_a_masked_Contact_left_in_Refer_To_fails_no_phone()
    {
        TransferFlow t = Plain(Style.Consultative, "hidden");
        t.Flow.Alter(Steps.Refer, refer => refer["Refer-To"] =
            $"<{t.Consultation!.RemoteTarget}?Replaces={t.Consultation.Replaces.Replace("@", "%40").Replace(";", "%3b").Replace("=", "%3d")}>");
        t.Begin();
        t.Flow.Drop(Steps.Invite, t.Flow.Topology.Server);
        t.InviteTarget().RespondFrom(t.Flow.Topology.Server, 404);
        t.Notify(404);

        Report report = Report.Of(Endings.Resume(t)).Is("consultative failed *", blame: "", mayBlame: "intermediary");

        Assert.Contains(report.Only.Transfer.Dialogs, dialog => dialog.Purpose == "consultation" && dialog.CallId == t.Consultation!.CallId);
    }

    // irontec/itsbc#8
    [Fact]
    public void B16_a_Replaces_that_topology_hiding_does_not_adapt_fails_the_intermediary()
    {
        TransferFlow t = Plain(Style.Consultative, "hidden");
        ((BackToBack)t.Flow.Topology.Server).MapsDialogs = false;
        t.TargetAnswer = 481;

        Report.Of(t.Play()).Is("consultative failed fail", blame: "intermediary");
    }

    // drachtio/drachtio-server#482
    [Fact]
    public void B17_an_event_name_with_a_capital_is_flagged_and_a_481_to_the_BYE_fails()
    {
        TransferFlow t = Plain(Style.Assured);
        t.Begin();
        t.CallTarget();
        t.Notify(200, edit: notify => notify["Event"] = "Refer");
        t.Original.Send("BYE", Steps.Bye).Respond(481);

        Remarks(Report.Of(t.Finish()).Is("assured completed fail", blame: "transferee").Cites(Severity.Violation, $"{Steps.Bye}/481"), Steps.Result);
    }

    // drachtio/drachtio-server#149
    [Fact]
    public void B18_NOTIFYs_that_an_unroutable_Contact_leads_astray_do_not_fail_the_transferee()
    {
        TransferFlow t = Plain(Style.Blind);
        t.Flow.Alter(Steps.Refer, refer => refer["Contact"] = "<sip:localhost>");
        t.Flow.Drop(Steps.Trying);
        t.Flow.Drop(Steps.Result);

        Report report = Report.Of(t.Play()).Is("blind completed inconclusive|fail", blame: "", mayBlame: "transferor");

        Assert.Contains(report.Findings, finding => finding.Observed.Contains("localhost", StringComparison.Ordinal));
    }

    // livekit/sip#807
    [Theory]
    [InlineData("gm", "* unknown pass|inconclusive")]
    [InlineData("direct", "* completed pass")]
    public void B19_a_first_NOTIFY_may_end_the_subscription_without_a_result(string net, string answers)
    {
        TransferFlow t = Plain(Style.Blind, net);
        t.Flow.Alter(Steps.Trying, notify => notify["Subscription-State"] = "terminated;reason=noresource");
        t.Flow.Drop(Steps.Result);

        Report.Of(t.Play()).Is(answers);
    }

    // siphon-project/siphon-sip#220
    [Fact]
    public void B20_a_server_that_never_acknowledges_the_target_fails_and_the_early_BYE_does_not()
    {
        TransferFlow t = Plain(Style.Blind, "pbx");
        t.Flow.Drop("invite/ack");

        Report.Of(t.PlayAtServer().WithRetransmissions()).Is("blind * fail", blame: "", mayBlame: "transferee transferor-as intermediary")
            .Cites(Severity.Violation, "invite/200");
    }

    // siphon-project/siphon-sip#295
    [Fact]
    public void B21_a_final_NOTIFY_that_loses_a_race_with_the_BYE_fails_nobody()
    {
        TransferFlow t = Plain(Style.Assured);
        t.Begin();
        t.CallTarget();
        Exchange notify = t.SendNotify(200);
        t.Original.Far.Bye(Steps.Bye);
        notify.Respond(481);

        Remarks(Report.Of(t.Finish()).Is("* completed pass|inconclusive"), $"{Steps.Result}/481");
    }

    // siphon-project/siphon-sip#279
    [Theory]
    [InlineData(null)]
    [InlineData("<sip:earlier-transferor@example.net>")]
    public void B22_an_INVITE_without_the_REFERs_Referred_By_fails_the_transferee(string? referredBy)
    {
        TransferFlow t = Plain(Style.Assured);
        t.Flow.Alter(Steps.Invite, invite => invite["Referred-By"] = referredBy);

        Report.Of(t.Play()).Is("assured completed fail", blame: "transferee").Cites(Severity.Violation, Steps.Invite);
    }

    // siphon-project/siphon-sip#281
    [Fact]
    public void B23_falling_back_to_a_plain_REFER_when_Replaces_is_not_supported_passes()
    {
        TransferFlow t = Plain(Style.Assured);
        t.Flow.Habit = message => message["Supported"] = null;
        t.Establish();
        DialogEnd orphan = t.Flow.Call(t.Transferor, t.Target, Steps.Consult);
        t.Transfer();
        t.Flow.Wait(60);
        orphan.Bye(Steps.End);

        Report.Of(t.Finish()).Is("assured completed pass");
    }

    // siphon-project/siphon-sip#110
    [Fact]
    public void B24_a_REFER_that_loops_until_483_is_one_transfer()
    {
        Server border = new Proxy("border", Topology.BorderAddress), trunk = new Proxy("trunk", Topology.ProxyAddress);
        var t = new TransferFlow(Topology.Through(border, trunk).Plain(), Style.Assured);
        t.Establish();
        DialogEnd call = t.Original;
        t.Original = t.Flow.Open(t.Transferor, t.Transferee, via: [.. Enumerable.Repeat<Server[]>([border, trunk], 35).SelectMany(pair => pair)]);
        (t.Original.CallId, t.Original.LocalTag, t.Original.RemoteTag) = (call.CallId, call.LocalTag, call.RemoteTag);
        (t.Original.RemoteTarget, t.Original.CSeq) = (call.RemoteTarget, call.CSeq);
        t.Refer().Respond(483);

        // The last proxy refuses the REFER, so the hop to the transferee never happens.
        Trace trace = t.Stop().Where(packet => packet.Message.Method != "REFER" || (packet.From != t.Transferee && packet.To != t.Transferee));

        Report.Of(trace).Is("* rejected *", blame: "", mayBlame: "intermediary");
    }

    // jambonz/jambonz-feature-server#1428
    [Fact]
    public void B25_a_BYE_in_place_of_any_NOTIFY_fails_the_transferee()
    {
        TransferFlow t = Plain(Style.Assured);
        t.Establish();
        t.Refer().Respond(202);
        t.Original.Far.Bye(Steps.Bye);
        t.CallTarget();

        Report.Of(t.Finish()).Is("* completed fail", blame: "transferee");
    }

    // ringcentral/ringcentral-web-phone#84
    [Fact]
    public void B26_a_display_name_in_Refer_To_conforms_even_if_it_is_refused()
    {
        TransferFlow t = Plain(Style.Assured);
        t.Establish();
        t.Refer(edit: refer => refer["Refer-To"] = $"\"Desk, 2nd <floor>\" <{t.Target.Uri}>").Respond(400);

        Report report = Report.Of(Endings.Resume(t)).Is("* rejected pass");

        Assert.Equal(t.Target.Uri, report.Only.Transfer.Parties.Target);
    }

    private static TransferFlow Plain(Style style, string net = "direct") => new(Nets.Named(net).Plain(), style);

    private static void Remarks(Report report, string step) =>
        report.Require(report.Findings.Any(finding => finding.Frames.Any(frame => report.StepAt(frame) == step)), $"no finding cites {step}");
}
