using System.Text.Json.Nodes;
using EctTrace.Correlation;
using EctTrace.Oracle;
using EctTrace.Traffic;

namespace EctTrace.Cli.Tests;

public sealed class HintTests : InFolder
{
    /// <summary>For each built-in SIP hint, a trace that shows its pattern.</summary>
    private static readonly Dictionary<string, string> Traces = new()
    {
        ["replaces-own-dialog"] = "report-replaces-own-dialog.pcap",
        ["replaces-early-dialog"] = "report-polycom-replaces-early-dialog.pcap",
        ["replaces-wrong-tags"] = "fault-replaces-wrong-tag.pcap",
        ["replaces-changed"] = "as-garbles-replaces-481.pcap",
        ["replaces-other-leg"] = "core-sems-attended-unfixed.pcap",
        ["replaces-dropped"] = "report-b2b-ignores-replaces.pcap",
        ["replaces-ignored"] = "report-replaces-without-refer.pcap",
        ["refer-while-ringing"] = "report-refer-while-ringing.pcap",
        ["refer-challenged"] = "report-cucm-refer-challenged.pcap",
        ["invite-challenged"] = "asterisk-remote-attended-kamailio-401.pcap",
        ["contact-unreachable"] = "report-nat-contact-unreachable.pcap",
        ["refer-only-trying"] = "report-ims-refer-only-100.pcap",
        ["refer-to-sip-tel"] = "report-twilio-refer-to-form.pcap",
        ["refer-to-without-host"] = "report-refer-to-without-host.pcap",
        ["refer-to-invalid"] = "assured-twinkle-twinkle-linphone-udp-direct-emptyreferto.pcap",
        ["refer-to-public-address"] = "rfc5589-fig10.pcap",
        ["illegal-header-in-answer"] = "report-genesys-bad-header-in-answer.pcap",
        ["malformed-invite"] = "attended-linphone-baresip-twinkle-udp-proxy.pcap",
        ["referred-by-stripped"] = "report-teams-referred-by-params-lost.pcap",
        ["referred-by-missing"] = "report-teams-to-user-400.pcap",
        ["failure-without-a-call"] = "attended-twinkle-baresip-linphone-udp-direct.pcap",
        ["reinvite-glare"] = "report-b2b-glare-drops-call.pcap",
        ["cleared-after-early-bye"] = "report-teams-early-bye-sbc-clears-all.pcap",
        ["cleared-without-dialling"] = "freeswitch-blind-unknown-extension.pcap",
        ["success-before-dialling"] = "freeswitch-blind-to-outside-busy.pcap",
        ["success-whatever-follows"] = "asterisk-semi-attended-no-answer.pcap",
        ["refer-answered-after-the-call"] = "freeswitch-blind-auth-all-packets.pcap",
        ["refer-passed-on"] = "report-ribbon-relays-teams-refer.pcap",
        ["refer-not-supported"] = "freeswitch-blind-refused.pcap",
        ["refer-forbidden"] = "report-twilio-refer-to-form.pcap",
        ["refer-not-allowed"] = "asterisk-blind-not-allowed.pcap",
        ["sipfrag-hides-status"] = "report-cube-503-hides-busy.pcap",
        ["server-refuses-notify"] = "report-hiding-proxy-loses-notify.pcap",
        ["notify-not-supported"] = "report-twilio-notify-405.pcap",
        ["notify-after-bye"] = "attended-twinkle-twinkle-linphone-tcp-proxy-auth.pcapng",
        ["notify-during-reinvite"] = "asterisk-blind-linphone-long-tail.pcap",
        ["bye-in-place-of-notify"] = "report-netsapiens-bye-for-notify.pcap",
        ["no-notify-in-capture"] = "report-homer-export-no-notify.pcap",
    };

    /// <summary>Or else a generated transfer that does.</summary>
    private static readonly Dictionary<string, Func<Trace>> Flows = new()
    {
        ["replaces-not-translated"] = () => Incidents.Answered(481, style: Style.Consultative, topology: Topology.Bridged(), prepare: transfer =>
            transfer.Flow.Alter(Steps.Invite, invite => invite["Replaces"] = transfer.Consultation.Replaces, at: transfer.Flow.Topology.Server)),
        ["replaces-refused-out-of-sight"] = () => Incidents.Answered(481, style: Style.Consultative, topology: Topology.Gm()),
        ["replaces-too-late"] = ReplacesAnEndedCall,
        ["busy-with-consultation"] = () => Incidents.Answered(486, style: Style.Consultative, prepare: transfer =>
            transfer.Flow.Alter(Steps.Refer, refer => refer["Refer-To"] = $"<{transfer.Target.Uri}>")),
        ["refer-during-reinvite"] = RefersDuringHold,
        ["refer-to-private-address"] = ReferToPrivateAddress,
        ["refer-to-contact"] = () => ReferToContact(404),
        ["contact-unroutable"] = UnroutableContact,
    };

    public static TheoryData<string> BuiltIn => [.. HintBook.Default.For(Protocol.Sip).Select(rule => rule.Id)];

    [Theory]
    [MemberData(nameof(BuiltIn))]
    public void Each_hint_is_given_for_its_pattern(string id)
    {
        byte[] capture = Flows.TryGetValue(id, out Func<Trace> flow) ? flow().ToPcap() : File.ReadAllBytes(Tool.Trace(Traces[id]));

        Hint hint = Assert.Single(Captures.Judge(capture).Transfers.SelectMany(judged => judged.Hints), hint => hint.Id == id);

        Assert.DoesNotContain("absent", hint.Text);
    }

    [Theory]
    [InlineData(486)]
    [InlineData(603)]
    [InlineData(404)]
    [InlineData(200)]
    public void A_plain_answer_of_the_target_gets_no_hint(int status) =>
        Assert.Empty(Assert.Single(Captures.Judge(Incidents.Answered(status).ToPcap()).Transfers).Hints);

    [Fact]
    public void The_form_of_Refer_To_does_not_explain_that_REFER_is_not_implemented() =>
        Assert.Equal("refer-not-supported", Assert.Single(Captures.Judge(ReferToContact(501).ToPcap()).Transfers[0].Hints).Id);

    [Fact]
    public void The_users_hint_comes_before_a_built_in_one_and_may_quote_the_wire()
    {
        string capture = Save("refused.pcap", Incidents.Refused(403, refer => refer["Refer-To"] = "<sip:+4930555@trunk.example>").ToPcap());
        File.WriteAllText(PathOf("hints.yaml"), """
            - id: ours
              explains: refer-refused
              status: 403
              sequence:
                - step: transferor -> transferee REFER
                  as: refer
              text: Our trunk does not take {$refer.Refer-To.uri}.
            """);

        JsonNode cause = Tool.Json(capture, "--hints", PathOf("hints.yaml")).Transfers[0]["cause"];

        Assert.Equal("refer-forbidden", (string)Tool.Json(capture).Transfers[0]["cause"]["hintId"]);
        Assert.Equal(("ours", "Our trunk does not take sip:+4930555@trunk.example."), ((string)cause["hintId"], (string)cause["hint"]));
    }

    [Theory]
    [InlineData("", "the file is empty")]
    [InlineData("- id: a\n  explains: bussy\n  text: b", "hints.yaml:2: unknown cause or trouble 'bussy'. Did you mean 'busy'?")]
    [InlineData("- id: a\n  explains: busy\n  status: many\n  text: b", "hints.yaml:3: 'many' is not a status")]
    [InlineData("- id: a\n  explains: busy", "text")]
    [InlineData("- id: a\n  explains: busy\n  text: see {$refer.Refer-To}", "hints.yaml:3")]
    [InlineData("- {id: a, explains: busy, text: b}\n- {id: a, explains: busy, text: c}", "hints.yaml:2: the id 'a' stands twice")]
    public void A_mistake_in_a_hint_file_is_named(string file, string cause)
    {
        File.WriteAllText(PathOf("hints.yaml"), file);

        Tool.Run("analyze", Tool.Passing, "--hints", PathOf("hints.yaml")).AssertRefused(cause);
    }

    [Theory]
    [InlineData("report-genesys-bad-header-in-answer.pcap", "X-Vendor-Level>=3:", 14)]
    [InlineData("attended-twinkle-baresip-linphone-udp-direct.pcap", "SIP/2.0 100 Trying", 18)]
    [InlineData("attended-twinkle-linphone-linphone-udp-direct.pcap", "Subscription-State: terminated;reason=reason=noresource", 44)]
    public void A_finding_of_grammar_points_at_the_character(string trace, string line, int index)
    {
        string[] text = Tool.Run("analyze", Tool.Trace(trace), "--verbose").Lines;

        int at = Array.FindIndex(text, shown => shown.TrimEnd() == $"      at       {line}");
        Assert.True(at >= 0, string.Join('\n', text));
        Assert.Equal(text[at].IndexOf(line, StringComparison.Ordinal) + index, text[at + 1].IndexOf('^'));
    }

    private static Trace ReplacesAnEndedCall()
    {
        var transfer = new TransferFlow(Topology.Direct(), Style.Consultative) { TargetAnswer = 481 };
        transfer.Begin();
        transfer.Consultation.Bye(Steps.End);
        transfer.Flow.Wait(2);
        transfer.CallTarget();
        transfer.Conclude();
        return transfer.Stop();
    }

    private static Trace RefersDuringHold()
    {
        var transfer = new TransferFlow(Topology.Direct(), Style.Assured) { Holds = false };
        transfer.Establish();
        Exchange hold = transfer.Original.Invite(Steps.Hold, direction: "sendonly");
        transfer.Refer().Respond(500);
        hold.Answer();
        return transfer.Stop();
    }

    private static Trace ReferToPrivateAddress()
    {
        var flow = new Flow(Topology.Direct());
        var transfer = new TransferFlow(flow, Style.Assured) { Transferee = new Phone(Phone.Transferee, "203.0.113.5", "+15550100") };
        transfer.Establish();
        transfer.Refer(edit: refer => refer["Refer-To"] = "<sip:203@192.168.1.20>").Respond(404);
        return transfer.Stop();
    }

    private static Trace ReferToContact(int answer)
    {
        var transfer = new TransferFlow(Topology.Direct(), Style.Consultative) { Holds = false };
        string contact = $"sip:line7@{transfer.Target.HostPort}";
        transfer.Flow.Alter($"{Steps.Consult}/200", message => message["Contact"] = $"<{contact}>");
        transfer.Establish();
        transfer.Refer(edit: refer => refer.Replace("Refer-To", transfer.Target.Uri, contact)).Respond(answer);
        return transfer.Stop();
    }

    private static Trace UnroutableContact()
    {
        var transfer = new TransferFlow(Topology.Direct(), Style.Assured);
        transfer.Establish();
        transfer.Refer(edit: refer => refer["Contact"] = "<sip:201@0.0.0.0>").Respond(202);
        return transfer.Stop();
    }
}
