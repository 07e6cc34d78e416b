using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using EctTrace.Traffic;

namespace EctTrace.Cli.Tests;

/// <summary>Every view says whether the call moved, why not and who decided that, before it speaks of conformance.</summary>
public sealed class CauseTests : InFolder
{
    private const string Reason = "Q.850;cause=17;text=\"user busy\"";

    [Fact]
    public void Every_transfer_in_the_traces_has_a_cause_unless_it_is_completed()
    {
        JsonArray transfers = Tool.Json(Repository.PathOf("traces"), "--separately").Transfers;

        Assert.True(transfers.Count(transfer => transfer["cause"] is not null) > 50);
        Assert.All(transfers, transfer => Assert.Equal((string)transfer["outcome"] != "completed", transfer["cause"] is not null));
        Assert.All(transfers.Select(transfer => transfer["cause"]).OfType<JsonNode>(), cause =>
        {
            Assert.Contains((string)cause["code"], Oracle.KnownCodes.Causes);
            Assert.Contains($"`{cause["code"]}`", Manual);
            Assert.NotEmpty(cause["frames"].AsArray());
        });
    }

    [Fact]
    public void The_manual_has_every_code() => Assert.All(Oracle.KnownCodes.All, code => Assert.Contains($"`{code}`", Manual));

    [Theory]
    [InlineData("analyze")]
    [InlineData("show")]
    [InlineData("analyze --format junit")]
    [InlineData("analyze --format html")]
    public void The_answer_comes_before_the_fault_that_had_no_effect(string command)
    {
        string output = Tool.Run([.. command.Split(' '), BusyWithoutReferredBy()]).Output;

        string[] parts = ["not moved", "The target is busy (486 Busy Here)", "(Deskphone/7)", "Q.850;cause=17", "Referred-By is absent"];
        int[] places = [.. parts.Select(part => output.IndexOf(part, output.IndexOf("not moved", StringComparison.Ordinal), StringComparison.Ordinal))];
        Assert.DoesNotContain(-1, places);
        Assert.Equal(places.Order(), places);
        Assert.Contains("no effect on this transfer", output);
    }

    [Fact]
    public void JSON_and_CSV_give_the_status_its_sender_its_frame_and_its_reason()
    {
        Trace trace = Incidents.Busy(Reason);
        string capture = Save("busy.pcap", trace.ToPcap());
        (int index, Packet refusal) = trace.Packets.Index().First(packet => packet.Item.Message.Status == 486);

        JsonNode cause = Tool.Json(capture).Transfers[0]["cause"];
        string[] csv = Tool.Run("analyze", capture, "--format", "csv").Lines;

        Assert.Equal(
            $"busy 486 target {refusal.From.HostPort} {index + 1} {Reason}",
            $"{cause["code"]} {cause["status"]} {cause["party"]} {cause["node"]} {cause["frames"][0]["frame"]} {cause["reason"]}");
        Assert.Contains(",reason,file,outcome_from,cause,cause_status,cause_summary,cause_party,cause_node,cause_product,", csv[0]);
        Assert.Contains($",calls,busy,486,The target is busy (486 Busy Here),target,{refusal.From.HostPort},Deskphone/7,", csv[1]);
    }

    [Fact]
    public void The_ladder_marks_the_deciding_message_and_colours_refusals()
    {
        string[] ladder = Tool.RunOn(colour: true, null, "show", Save("busy.pcap", Incidents.Busy(Reason).ToPcap())).Lines;

        Assert.Contains("486 Busy Here", Assert.Single(ladder, line => line.Contains("◄ cause", StringComparison.Ordinal)));
        Assert.Matches("\e\\[(1;)?31m[^\e]*NOTIFY \\(486", Assert.Single(ladder, line => line.Contains("NOTIFY (486", StringComparison.Ordinal)));
        Assert.DoesNotContain("31m", Assert.Single(ladder, line => line.Contains("202 Accepted", StringComparison.Ordinal)));
    }

    [Fact]
    public void An_outcome_that_rests_on_a_NOTIFY_says_so()
    {
        string Text(Topology topology) => Tool.Run("analyze", Save("busy.pcap", Incidents.Answered(486, topology: topology).ToPcap())).Output;

        Assert.Contains("by a NOTIFY alone", Text(Topology.Gm()));
        Assert.DoesNotContain("by a NOTIFY alone", Text(Topology.Direct()));
    }

    [Fact]
    public void A_refusal_that_a_server_provoked_points_to_that_server_once()
    {
        string text = Tool.Run("analyze", Tool.Trace("as-garbles-replaces-481.pcap")).Output;

        Assert.Contains("who      target 198.51.100.2:5060, but the likely cause is a fault of the transferor-as 198.51.100.3:5060\n", text);
        Assert.Equal(1, Regex.Count(text, "effect +the likely cause"));
    }

    [Fact]
    public void The_phones_of_a_ring_group_have_numbered_columns() =>
        Assert.Matches("transferee +4 target +5 target +6 target\n", Tool.Run("show", Tool.Trace("asterisk-blind-to-ring-group.pcap")).Output);

    [Fact]
    public void Many_targets_are_ranked_only_if_one_fails_twice()
    {
        string Text(params int[] seeds) => Tool.Run(
            ["analyze", "--separately", .. seeds.Select((seed, index) => Save($"{index}.pcap", Incidents.Busy(Reason, seed: seed).ToPcap()))]).Output;

        Assert.DoesNotContain("By target", Text(1, 2, 3, 4, 5, 6));
        Assert.Contains("By target\n  2  sip:", Text(1, 2, 3, 4, 5, 6, 6));
    }

    [Fact]
    public void The_README_shows_what_its_first_command_prints()
    {
        string readme = File.ReadAllText(Repository.PathOf("README.md"));
        string trace = Regex.Match(readme, @"analyze (traces/\S+)").Groups[1].Value;

        string shown = Regex.Match(readme, "```text\n(.*?)```", RegexOptions.Singleline).Groups[1].Value;

        Assert.Contains("    why ", shown);
        Assert.StartsWith(shown, Tool.RunOn(colour: false, width: 120, "analyze", Repository.PathOf(trace)).Output);
    }

    [Fact]
    public void A_refusal_by_a_proxy_is_not_put_down_to_the_target()
    {
        JsonNode cause = Tool.Json(Tool.Trace("rfc5589-fig10.pcap")).Transfers[0]["cause"];

        Assert.Equal("intermediary: The server 192.0.2.2:5060 refused the new call (403 Forbidden)", $"{cause["party"]}: {cause["summary"]}");
    }

    [Fact]
    public void The_summary_ranks_causes_by_code_by_target_and_by_product()
    {
        Trace[] traces =
        [
            Incidents.Refused(501, seed: 1), Incidents.Busy(Reason, "Other/1", seed: 2), Incidents.Answered(200, seed: 3),
            .. Enumerable.Range(4, 3).Select(seed => Incidents.Busy(Reason, seed: seed)),
        ];
        Trace all = new(traces.SelectMany((trace, index) => trace.Delayed(index).Packets));

        string text = Tool.Run("analyze", Save("six.pcap", all.ToPcap())).Output;

        Assert.Matches("Why calls did not move\n  4  busy 486: .*\n  1  refer-refused 501: .*hints: refer-not-supported ×1", text);
        Assert.Matches("By target\n  1  sip:", text);
        Assert.Matches("By the product.*\n  3  Deskphone/7: busy 486 ×3.*\n  1  Other/1: ", text);
        Assert.Contains("6 transfers: 1 moved, 4 not moved, 1 rejected", text);
    }

    [Fact]
    public void A_call_that_does_not_move_fails_the_run_and_leaves_evidence_only_on_request()
    {
        string busy = Save("busy.pcap", Incidents.Busy(Reason).ToPcap());

        Run plain = Tool.Run("analyze", busy, "--evidence", PathOf("plain"));
        Run asked = Tool.Run("analyze", busy, "--evidence", PathOf("asked"), "--evidence-for", "incomplete", "--fail-on", "incomplete", "--format", "junit");

        Assert.Equal((0, 1), (plain.Status, asked.Status));
        Assert.Empty(Directory.GetFiles(PathOf("plain")));
        Assert.Equal("busy", (string)Tool.Json(Assert.Single(Directory.GetFiles(PathOf("asked"), "*.pcapng"))).Transfers[0]["cause"]["code"]);
        Assert.StartsWith("not moved | why: The target is busy", (string)XDocument.Parse(asked.Output).Descendants("failure").Single().Attribute("message"));
        Assert.Equal(0, Tool.Run("analyze", Tool.Passing, "--fail-on", "incomplete").Status);
    }

    [Fact]
    public void A_deviation_that_nearly_every_product_has_is_left_to_verbose_strict_and_JSON()
    {
        string capture = Save("common.pcap", Incidents.Answered(200, transfer =>
            transfer.Flow.Alter(Steps.Refer, refer => refer.Replace("Refer-To", ";method=INVITE", ""))).ToPcap());
        bool Mentions(params string[] options) => Regex.IsMatch(Tool.Run(["analyze", capture, .. options]).Output, "expected.*method=", RegexOptions.IgnoreCase);

        Assert.Equal([false, true, true, true], [Mentions(), Mentions("-v"), Mentions("--profile", "strict"), Mentions("--format", "jsonl")]);
    }

    [Theory]
    [InlineData("analyze")]
    [InlineData("analyze --format json")]
    [InlineData("analyze --format csv")]
    [InlineData("analyze --format junit")]
    [InlineData("analyze --format html")]
    [InlineData("show --messages")]
    public void A_reason_and_a_hint_from_the_wire_stay_text_and_are_masked(string command)
    {
        var transfer = new TransferFlow(Topology.Direct(), Style.Assured);
        transfer.Establish();
        transfer.Refer(edit: refer => refer["Refer-To"] = "<sip:tel:+4930998877@203.0.113.77>").Respond(403, answer =>
            answer["Warning"] = "399 pbx \"\e[2J<img src=x> barred for +4930665544 and sip:wilhelmina@example.net at 203.0.113.88\"");
        string[] args = [.. command.Split(' '), Save("refused.pcap", transfer.Stop().ToPcap())];
        string[] identities = ["998877", "665544", "wilhelmina", "203.0.113.77", "203.0.113.88", transfer.Transferee.Address];

        (string plain, string masked) = (Tool.Run(args).Output, Tool.Run([.. args, "--mask"]).Output);

        Assert.All(identities, identity => Assert.Contains(identity, plain));
        Assert.All(identities, identity => Assert.DoesNotContain(identity, masked));
        Assert.All(["barred for", "one URI wrapped in another"], words => Assert.Contains(words, masked));
        Assert.DoesNotContain('\e', plain);
        Assert.Equal(command.EndsWith("html", StringComparison.Ordinal) || command.EndsWith("junit", StringComparison.Ordinal), plain.Contains("&lt;img", StringComparison.Ordinal));
    }

    private static string Manual { get; } = File.ReadAllText(Repository.PathOf("docs", "causes.md"));

    private string BusyWithoutReferredBy()
    {
        Trace trace = Incidents.Busy(Reason);
        trace.Packets.First(packet => packet.Message.Step == Steps.Invite).Message["Referred-By"] = null;
        return Save("busy.pcap", trace.ToPcap());
    }
}
