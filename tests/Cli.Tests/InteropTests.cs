using System.Text.Json.Nodes;
using EctTrace.Traffic;

namespace EctTrace.Cli.Tests;

/// <summary>Waivers, the matrices, a PICS for each node, and the record of how a report was made.</summary>
public sealed class InteropTests : InFolder
{
    private const string Waiver = "waivers:\n  - product: acme\n    finding: Referred-By is absent\n    reason: Known since May.\n";

    [Fact]
    public void A_waived_fault_is_listed_and_does_not_fail()
    {
        string capture = Save("a.pcap", WithoutReferredBy("Acme/1", 200).ToPcap());
        string[] waived = [capture, "--waivers", Write("waivers.yaml", Waiver)];

        Run text = Tool.Run(["analyze", .. waived]);
        JsonNode result = Tool.Json(waived).Transfers[0]["results"].AsArray().First(result => (string)result["tp"] == "rfc3892/referred-by-copied");

        Assert.Equal((1, 0), (Tool.Run("analyze", capture).Status, text.Status));
        Assert.Matches("Waived\n  1  transferee \\(Acme/1\\).*waived: Known since May", text.Output);
        Assert.Equal("pass fail Known since May.", $"{result["verdict"]} {result["byTheLetter"]} {result["findings"][0]["waived"]}");
    }

    [Theory]
    [InlineData("Other/1", 200, false)]
    [InlineData("Acme/1", 200, true)]
    [InlineData("Acme/1", 429, false)]
    public void A_waiver_covers_no_other_product_no_other_fault_and_no_lost_call(string product, int answer, bool hasAnotherFault)
    {
        Trace trace = WithoutReferredBy(product, answer);
        if (hasAnotherFault)
            trace.Packets.First(packet => packet.Message.Step == Steps.Result).Message["Subscription-State"] = null;

        Assert.Equal(1, Tool.Run("analyze", Save("a.pcap", trace.ToPcap()), "--waivers", Write("waivers.yaml", Waiver)).Status);
    }

    [Fact]
    public void A_waiver_takes_the_words_as_the_report_prints_them()
    {
        const string Words = "ends in CRLF (RFC 3420 §2)";
        string[] analyze = ["analyze", Tool.Trace("attended-twinkle-baresip-linphone-udp-direct.pcap")];
        string waivers = Write("waivers.yaml", $"- product: baresip\n  finding: {Words}\n  reason: Known.");

        Assert.Contains(Words, Tool.Run(analyze).Output);
        Assert.Contains("1 waived", Tool.Run([.. analyze, "--waivers", waivers]).Output);
    }

    [Fact]
    public void A_waiver_that_matches_nothing_is_pointed_out()
    {
        string waivers = Write("waivers.yaml", Waiver);
        string Text(string product) => Tool.Run("analyze", Save("a.pcap", WithoutReferredBy(product, 200).ToPcap()), "--waivers", waivers).Output;

        Assert.Contains("No finding matched the waiver for 'acme'", Text("Akme/1"));
        Assert.DoesNotContain("No finding matched", Text("Acme/1"));
    }

    [Theory]
    [InlineData("waivers:\n  - product: a\n    reason: b", "waivers.yaml:2: nothing says which fault is waived")]
    [InlineData("waivers:\n  - product: a\n    check: rfc3892/referred-by-copied", "reason")]
    [InlineData("waivers:\n  - product: a\n    check: rfc3892/refered-by-copied\n    reason: b", "waivers.yaml:3: ")]
    [InlineData("waivers:\n  - product: ''\n    finding: a\n    reason: b", "waivers.yaml:2: ")]
    [InlineData("waivers:\n  - product: a\n    finding: ' '\n    reason: b", "waivers.yaml:3: ")]
    public void A_mistake_in_a_waiver_file_is_named(string file, string cause) =>
        Tool.Run("analyze", Tool.Passing, "--waivers", Write("waivers.yaml", file)).AssertRefused(cause);

    [Fact]
    public void The_matrices_keep_moved_calls_apart_from_conformance_and_clean_passes_from_others()
    {
        Trace refused = Incidents.Refused(603, seed: 2), deviating = Incidents.Answered(200, seed: 3, prepare: transfer =>
            transfer.Flow.Alter(Steps.Refer, refer => refer.Replace("Refer-To", ";method=INVITE", "")));
        Trace all = WithoutReferredBy("Acme/1", 200).MergedWith(Named(refused, "Refuser/1"), Named(deviating, "Plain/1"));

        Tool.Run("analyze", Save("event.pcap", all.ToPcap()), "--matrix-csv", PathOf("matrix.csv"));

        string[] rows = File.ReadAllLines(PathOf("matrix.csv"));
        string[] heading = rows[0].Split(',');
        string Cell(string transferee) => string.Join(' ', rows.Select(row => row.Split(',')).Single(row => row[0] == "pairs" && row[2] == transferee)
            .Zip(heading).Skip(4).Where(count => count.First != "0").Select(count => count.Second));
        Assert.Equal(["completed violating", "rejected clean", "completed deviating"], [Cell("Acme/1"), Cell("Refuser/1"), Cell("Plain/1")]);
    }

    [Fact]
    public void A_node_is_judged_by_its_own_PICS_and_the_report_records_the_setup()
    {
        Write("terminal.yaml", "ts101594:\n  4.5.1/1: yes\n  4.6.1/1: yes\n");
        Trace assured = Incidents.Answered(200), another = Incidents.Answered(200, seed: 2).Delayed(1);
        string capture = Save("two.pcap", assured.MergedWith(another).ToPcap());
        string nodes = Write("nodes.yaml", $"nodes: [{{name: a, vendor: Acme 12, addresses: [{assured.Packets[0].From.Address}], pics: terminal.yaml}}]");
        string[] options = ["--nodes", nodes, "--waivers", Write("waivers.yaml", Waiver), "--title", "Plugtest", "--profile", "ims"];

        Run run = Tool.Json([capture, .. options]);
        JsonNode setup = run.Json["setup"];

        Assert.Equal([false, true], run.Transfers.Select(transfer => transfer["results"].AsArray().Any(result => (string)result["tp"] == "ts101594/ECT_U01_002")));
        Assert.Equal(
            "Plugtest ims 4.5.1/1 Known since May.",
            $"{setup["title"]} {setup["profile"]} {setup["nodes"][0]["pics"]["ts101594"][0]} {setup["waivers"][0]["reason"]}");
        Assert.All(["text", "junit", "html"], format =>
        {
            string report = Tool.Run(["analyze", capture, .. options, "--format", format]).Output;
            Assert.All(["Plugtest", (string)setup["version"], "4.6.1/1", "Acme 12", "Known since May."], fact => Assert.Contains(fact, report));
        });
    }

    private static Trace WithoutReferredBy(string product, int answer) =>
        Named(Incidents.Answered(answer, transfer => transfer.Flow.Alter(Steps.Invite, invite => invite["Referred-By"] = null)), product);

    /// <summary>Gives the transferee a product.</summary>
    private static Trace Named(Trace trace, string product)
    {
        foreach (Packet packet in trace.Packets)
            packet.Message[packet.Message.IsRequest ? "User-Agent" : "Server"] = packet.From.Name == Phone.Transferee ? product : packet.From.Name;
        return trace;
    }

    private string Write(string name, string text) => Save(name, System.Text.Encoding.UTF8.GetBytes(text));
}
