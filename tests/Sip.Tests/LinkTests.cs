using System.Text.RegularExpressions;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Sip.Tests;

/// <summary>How the legs and calls of a transfer are found, and kept apart from those of others.</summary>
public class LinkTests
{
    private static readonly AnalysisOptions NamingTheHeader = Report.Defaults with { LinkHeaders = [BackToBack.PrivateHeader] };

    public static TheoryData<Keys, string> KeysAndNames => new()
    {
        { Keys.Icid, "icid" },
        { Keys.RelatedIcid, "icid" },
        { Keys.SessionId, "session-id" },
        { Keys.XCallId, "call-id" },
        { Keys.XCid, "call-id" },
        { Keys.PrivateHeader, "header" },
        { Keys.RouteToken, "route" },
        { Keys.SdpOrigin, "sdp" },
        { Keys.None, "relay-time+ringing+answer+caller+callee" },
    };

    [Theory, MemberData(nameof(KeysAndNames))]
    public void The_legs_of_a_server_are_joined_by_each_key_and_the_link_says_so(Keys key, string linkedBy)
    {
        var t = new TransferFlow(Topology.IscBridged(key), Style.Consultative);

        Report report = Report.Of(t.Play(), NamingTheHeader).Is("consultative completed pass");

        HasJustItsOwnCalls(report.Only, t);
        Assert.Contains(linkedBy, report.Only.Transfer.Dialogs.Single(dialog => dialog.CallId == t.Original.Far.CallId).LinkedBy, StringComparison.Ordinal);
    }

    [Theory, MemberData(nameof(KeysAndNames))]
    public void Each_of_these_links_supports_a_fail(Keys key, string linkedBy)
    {
        var t = new TransferFlow(Topology.IscBridged(key), Style.Assured);
        t.Flow.Drop(Steps.Result, t.Flow.Topology.Server);
        t.Flow.Drop(Steps.Bye);
        t.Begin();
        t.CallTarget();
        t.SendNotify(200).Retransmit();
        t.Original.Bye(Steps.Bye);

        Report report = Report.Of(t.Finish(), NamingTheHeader);

        report.Is("* completed fail", blame: "transferor-as");
        Assert.Contains(report.Only.Transfer.Dialogs, dialog => dialog.LinkedBy.Contains(linkedBy, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(Changes.CallId)]
    [InlineData(Changes.Tags)]
    [InlineData(Changes.CSeq)]
    [InlineData(Changes.CallId | Changes.Tags)]
    [InlineData(Changes.CallId | Changes.CSeq)]
    [InlineData(Changes.Tags | Changes.CSeq)]
    [InlineData(Changes.None)]
    public void A_server_may_change_only_some_identifiers(Changes changes)
    {
        foreach (Topology topology in new[] { Topology.IscBridged(Keys.Icid, changes), Topology.Bridged(Keys.Icid, changes) })
        {
            var t = new TransferFlow(topology, Style.Consultative);
            HasJustItsOwnCalls(Report.Of(t.Play()).Is("consultative completed pass").Only, t);
        }
    }

    [Fact]
    public void Session_ID_joins_in_either_order_and_the_nil_UUID_joins_nothing()
    {
        TransferFlow[] all = Crowd(() => Topology.Bridged(Keys.SessionId), Style.Assured, 4);
        foreach (TransferFlow t in all)
            t.Flow.Alter(Steps.Call, invite => invite["Session-ID"] = $"{new string('0', 32)};remote={invite["Session-ID"]![..32]}", t.Flow.Topology.Server);

        KeptApart(all, "assured completed pass");
    }

    [Fact]
    public void A_named_header_joins_from_any_message()
    {
        var t = new TransferFlow(Topology.Bridged(Keys.PrivateHeader), Style.Assured);
        string? token = null;
        t.Flow.Alter(Steps.Call, invite => (token, invite[BackToBack.PrivateHeader]) = (invite[BackToBack.PrivateHeader], null));
        t.Flow.Alter(Steps.Call, invite => invite[BackToBack.PrivateHeader] = token, t.Flow.Topology.Server);
        t.Flow.Alter("call/200", answer => answer[BackToBack.PrivateHeader] = token, t.Flow.Topology.Server);

        Report report = Report.Of(t.Play(), NamingTheHeader).Is("assured completed pass");

        Assert.Contains("header", report.Only.Transfer.Dialogs.Single(dialog => dialog.CallId == t.Original.Far.CallId).LinkedBy, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(6)]
    public void An_SDP_origin_that_unrelated_calls_share_joins_nothing(int calls)
    {
        TransferFlow[] all = Crowd(() => Topology.Bridged(Keys.SdpOrigin).Plain(), Style.Assured, calls);
        foreach (TransferFlow t in all)
            t.Flow.Habit = message => message.Body = Regex.Replace(message.Body, @"o=- \d+ (\d+) IN IP4 [\d.]+", "o=- 0 $1 IN IP4 0.0.0.0");

        KeptApart(all, "assured completed pass|inconclusive");
    }

    [Theory]
    [InlineData(2)]
    [InlineData(6)]
    public void An_icid_that_unrelated_calls_share_joins_nothing(int calls)
    {
        TransferFlow[] all = Crowd(() => Topology.Bridged(Keys.Icid | Keys.SdpOrigin), Style.Consultative, calls);
        foreach (TransferFlow t in all)
            t.Flow.Habit = message => message["P-Charging-Vector"] = "icid-value=1234";

        KeptApart(all, "consultative completed pass");
    }

    [Theory]
    [InlineData("direct")]
    [InlineData("proxy")]
    [InlineData("sbc")]
    [InlineData("isc-proxy")]
    [InlineData("isc-b2bua")]
    public void Many_transfers_to_one_target_keep_their_own_calls_and_outcomes(string net)
    {
        var target = new Phone(Phone.Target, "192.0.2.80", "+18005550100");
        TransferFlow[] all = [.. Enumerable.Range(1, 30).Select(seed =>
            new TransferFlow(Nets.Named(net), (Style)(seed % 3), seed) { Target = target, TargetAnswer = seed % 4 == 0 ? 486 : 200 })];

        Report report = KeptApart(all, "* * pass");

        Assert.All(all, t => Assert.Equal(t.TargetAnswer == 200 ? Outcome.Completed : Outcome.Failed, Of(report, t).Transfer.Outcome));
    }

    [Theory]
    [InlineData("proxy")]
    [InlineData("isc-b2bua")]
    public void An_attendant_may_transfer_many_calls_to_one_target_at_once(string net)
    {
        Phone attendant = new(Phone.Transferor, "192.0.2.79", "+18005550199"), target = new(Phone.Target, "192.0.2.80", "+18005550100");

        TransferFlow[] all = [.. Enumerable.Range(1, 12).Select(seed =>
            new TransferFlow(Nets.Named(net), (Style)(seed % 3), seed) { Transferor = attendant, Target = target })];

        KeptApart(all, "* completed pass");
    }

    [Fact]
    public void Phones_behind_one_address_are_told_apart()
    {
        static Phone Behind(string role, int seed) => new(role, "192.0.2.1", $"+1555{role.Length:D2}{role[^1] % 10}{seed:D4}");

        KeptApart([.. Enumerable.Range(1, 6).Select(seed => new TransferFlow(Topology.Proxied(), (Style)(seed % 3), seed)
        {
            Transferor = Behind(Phone.Transferor, seed), Transferee = Behind(Phone.Transferee, seed), Target = Behind(Phone.Target, seed),
        })], "* completed pass");
    }

    [Fact]
    public void Another_partys_call_to_the_target_is_not_the_new_call()
    {
        var t = new TransferFlow(Topology.Proxied(), Style.Assured);
        t.Begin();
        t.Flow.Open(t.Flow.NewPhone("stranger"), t.Target).Invite("stranger").Respond(486);
        t.CallTarget();
        t.Conclude();

        HasJustItsOwnCalls(Report.Of(t.Finish()).Is("assured completed pass").Only, t);
    }

    [Fact]
    public void The_transferees_call_to_someone_else_is_not_the_new_call()
    {
        var t = new TransferFlow(Topology.Proxied(), Style.Assured);
        t.Begin();
        t.Flow.Open(t.Transferee, t.Flow.NewPhone("stranger")).Invite("stranger").Respond(486);
        t.CallTarget();
        t.Conclude();

        HasJustItsOwnCalls(Report.Of(t.Finish()).Is("assured completed pass").Only, t);
    }

    [Fact]
    public void A_later_call_of_the_transferee_to_the_target_is_not_the_new_call()
    {
        var t = new TransferFlow(Topology.Proxied(), Style.Blind) { TargetAnswer = 486 };
        t.Establish();
        t.Transfer();
        t.Flow.Wait(10);
        t.Flow.Call(t.Transferee, t.Target, "redial").Bye(Steps.End);

        HasJustItsOwnCalls(Report.Of(t.Stop()).Is("blind failed pass").Only, t);
    }

    [Fact]
    public void A_redial_through_the_PBX_is_not_the_new_call_although_the_capture_starts_at_the_REFER()
    {
        Frame[] frames = Frames.Read(File.ReadAllBytes(Repository.PathOf("traces", "pbx", "asterisk-blind-unreachable-then-redial.pcap")));

        Report report = Report.Of(frames.SkipWhile(frame => frame.Data.AsSpan().IndexOf("REFER sip"u8) < 0));

        Assert.DoesNotContain(report.Only.Transfer.Dialogs, dialog => dialog.Purpose == "new");
    }

    [Theory]
    [InlineData("tel:+15550123456", "sip:+15550123456@example.net;user=phone")]
    [InlineData("tel:+1-555-012.3456", "tel:+15550123456")]
    [InlineData("sip:+1(555)012-3456@example.net;user=phone", "tel:+15550123456")]
    [InlineData("sip:+15550123456@example.net;user=phone", "sip:+1-555-0123456@other.example.net;user=phone")]
    [InlineData("sip:%63arol@EXAMPLE.net", "sip:carol@example.net")]
    public void A_party_is_the_same_in_each_of_its_forms(string referTo, string requestUri)
    {
        foreach (string net in new[] { "direct", "isc-b2bua" })
        {
            var t = new TransferFlow(Nets.Named(net), Style.Assured);
            t.Flow.Alter(Steps.Refer, refer => (refer["Refer-To"], refer["Referred-By"]) = ($"<{referTo}>", null));
            t.Flow.Alter(Steps.Invite, invite => (invite.Uri, invite["To"]) = (requestUri, $"<{requestUri}>"), t.Flow.Topology.Server);

            HasJustItsOwnCalls(Report.Of(t.Play()).Is("assured completed pass").Only, t);
        }
    }

    [Fact]
    public void Each_dialog_is_listed_with_its_purpose_and_link()
    {
        var t = new TransferFlow(Topology.Proxied(), Style.Consultative);
        t.Transferee.HasGruu = true;

        var dialogs = Report.Of(t.Play()).Only.Transfer.Dialogs.ToDictionary(dialog => dialog.CallId);

        Assert.Equal(4, dialogs.Count);
        Assert.Equal("refer", dialogs[t.Subscription.CallId].Purpose);
        Assert.Equal(("original", "target-dialog"), (dialogs[t.Original.CallId].Purpose, dialogs[t.Original.CallId].LinkedBy));
        Assert.Equal(("consultation", "replaces"), (dialogs[t.Consultation!.CallId].Purpose, dialogs[t.Consultation.CallId].LinkedBy));
        Assert.Equal("new", dialogs[t.NewCall.CallId].Purpose);
    }

    [Theory]
    [InlineData("three-silent-hours/consultative/isc-b2bua")]
    [InlineData("forked/assured/proxy")]
    [InlineData("redirected/assured/proxy")]
    [InlineData("history-info/assured/isc-b2bua")]
    [InlineData("chart/consultative/hidden")]
    [InlineData("chart/consultative/isc-of-both")]
    [InlineData("chart/consultative/isc-keeps-replaces")]
    [InlineData("chart/consultative/whole-core")]
    [InlineData("gruu/consultative/isc-b2bua")]
    public void Every_leg_of_a_story_is_found(string name)
    {
        TransferFlow t = Conforming.All[name].NewFlow();
        HasJustItsOwnCalls(Report.Of(Conforming.All[name].Tell(t)).Only, t);
    }

    [Fact]
    public void A_transfer_has_the_same_id_alone_and_among_others()
    {
        Trace[] traces = [.. Crowd(Topology.IscProxy, Style.Blind, 3).Select(t => t.Play())];

        var together = Report.Of(traces[0].MergedWith(traces[1..])).Transfers.Select(judged => judged.Transfer.Id).Distinct();

        Assert.Equal(traces.Select(trace => Report.Of(trace).Only.Transfer.Id).Order(), together.Order());
    }

    private static TransferFlow[] Crowd(Func<Topology> topology, Style style, int count) =>
        [.. Enumerable.Range(1, count).Select(seed => new TransferFlow(topology(), style, seed))];

    /// <summary>Plays the transfers side by side, with all their REFERs within a few milliseconds.</summary>
    private static Report KeptApart(TransferFlow[] all, string answers)
    {
        foreach (TransferFlow t in all)
        {
            t.Establish();
            t.Flow.Now = 20_000_000;
            t.Transfer();
        }
        Trace together = new Trace([]).MergedWith(all.Select(t => t.Finish()));
        Report report = Report.Of(together).Has([.. all.Select(_ => new Expected(answers))]);
        Assert.All(all, t => HasJustItsOwnCalls(Of(report, t), t));
        return report;
    }

    private static JudgedTransfer Of(Report report, TransferFlow t) =>
        report.Transfers.Single(judged => judged.Transfer.Parties.Transferee.Contains(t.Transferee.Number, StringComparison.Ordinal));

    private static void HasJustItsOwnCalls(JudgedTransfer judged, TransferFlow t)
    {
        var own = new[] { t.Original, t.Subscription, t.Consultation, t.NewCall }.SelectMany(LegsFrom).Select(leg => leg.CallId);
        Assert.Equal(own.Distinct().Order(), judged.Transfer.Dialogs.Select(dialog => dialog.CallId).Distinct().Order());
    }

    private static IEnumerable<DialogEnd> LegsFrom(DialogEnd? end) => end is null ? [] : [end, .. LegsFrom(end.Peer.Bridge)];
}
