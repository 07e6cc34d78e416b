using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using EctTrace.Traffic;

namespace EctTrace.Cli.Tests;

public sealed class TextReportTests : InFolder
{
    private static readonly Dictionary<string, string> Words = new()
    {
        ["completed"] = "moved",
        ["failed"] = "not moved",
        ["pass"] = "conforming",
        ["fail"] = "violating",
    };

    [Fact]
    public void Each_transfer_has_one_line_with_its_time_parties_kind_outcome_and_verdict()
    {
        Run text = Tool.Run("analyze", Tool.Mixed);
        JsonArray transfers = Tool.Json(Tool.Mixed).Transfers;

        Assert.True(transfers.Count > 1);
        foreach (JsonNode transfer in transfers)
        {
            string line = Assert.Single(text.Lines, line => line.StartsWith(((string)transfer["start"])[..19].Replace('T', ' ') + "  " + transfer["id"], StringComparison.Ordinal));
            JsonNode parties = transfer["parties"];
            Assert.Matches($"  {Words[(string)transfer["outcome"]]} +{Words[(string)transfer["verdict"]]} +{transfer["kind"]} ", line);
            Assert.Contains($"{parties["transferor"]} transfers {parties["transferee"]} to {parties["target"]}", line);
        }
        Assert.Contains($"{transfers.Count} transfers: ", text.Output);
    }

    [Fact]
    public void A_fail_gives_the_party_the_clause_expected_observed_and_the_frames()
    {
        string text = Tool.Run("analyze", Tool.Failing).Output;
        JsonNode result = Tool.Json(Tool.Failing).Transfers[0]["results"].AsArray().First(result => (string)result["verdict"] == "fail");
        JsonNode finding = result["findings"].AsArray().First(finding => (string)finding["severity"] == "violation");

        Assert.Matches($@"{result["iut"]} violates {Regex.Escape(Reporting.Clauses.ForPeople((string)finding["clause"]))}.*\(frames? {finding["frames"][0]["frame"]}\b", text);
        Assert.Contains($"expected {finding["expected"]}\n", text);
        Assert.Contains($"observed {finding["observed"]}\n", text);
    }

    [Fact]
    public void A_fault_that_several_purposes_find_is_said_once_and_names_them_all()
    {
        Oracle.JudgedTransfer judged = Captures.Only(Tool.Failing);
        Oracle.Result failed = judged.Results.First(result => result.Verdict == Oracle.Verdict.Fail);
        Oracle.Result other = judged.Results.First(result => result.Iut == failed.Iut && result.Purpose != failed.Purpose);
        Oracle.Finding fault = failed.Findings[0];

        Reporting.Remark remark = Assert.Single(Reporting.Remark.Of(judged with
        {
            Results = [failed with { Findings = [fault] }, other with { Findings = [fault with { Clause = "another clause", Expected = "in other words" }] }],
        }));

        Assert.Equal([failed.Purpose.Id, other.Purpose.Id], remark.Purposes);
        Assert.Equal($"{Reporting.Clauses.ForPeople(fault.Clause)}; another clause", remark.Clause);
    }

    [Theory]
    [InlineData("RFC 5589 6", "RFC 5589 §6")]
    [InlineData("RFC 3891 4; TS 24.629 A.1", "RFC 3891 §4; TS 24.629 §A.1")]
    [InlineData("TS 186 015-2 5.2.1", "TS 186 015-2 §5.2.1")]
    [InlineData("TS 34.229-5 table 8.36.3.3-6", "TS 34.229-5 table 8.36.3.3-6")]
    [InlineData("ETS 300 369-1", "ETS 300 369-1")]
    public void A_section_gets_its_sign(string clause, string shown) => Assert.Equal(shown, Reporting.Clauses.ForPeople(clause));

    [Fact]
    public void The_commonest_failures_leave_out_what_differs_between_transfers() => Assert.Matches(
        @"Violations\n(.*\n)*? +\d+  transferee \(baresip v1.0.0\), expected: .*Referred-By, …", Tool.Run("analyze", Repository.PathOf("traces", "recorded"), "--separately").Output);

    [Fact]
    public void An_inconclusive_verdict_says_why() => Assert.Matches(@"inconclusive .*\n(.*\n)*? +doubt +.*observation ended", Tool.Run("analyze", Tool.Doubtful).Output);

    [Fact]
    public void A_capture_with_no_transfer_says_what_it_held()
    {
        var call = new TransferFlow(Topology.Direct(), Style.Assured);
        call.Establish();
        Trace trace = call.Stop();

        Run run = Tool.Run("analyze", Save("call.pcap", trace.ToPcap()));

        Assert.Equal(0, run.Status);
        Assert.Contains("No transfer: the capture holds SIP, but no REFER.", run.Output);
        Assert.Contains($"{trace.Packets.Count} messages, 1 call", run.Output);
    }

    [Fact]
    public void Advice_is_in_the_text_report_and_otherwise_on_standard_error()
    {
        string capture = Tool.Trace("partial-snaplen.pcap");
        Run json = Tool.Json(capture);
        string advice = (string)json.Json["summary"]["advice"][0];

        Assert.Contains(advice, json.Error);
        Assert.Contains(advice, Tool.Run("analyze", capture).Output);
    }

    [Fact]
    public void Deviations_are_counted_and_verbose_spells_them_out()
    {
        Trace Deviating(int seed)
        {
            var transfer = new TransferFlow(Topology.Direct(), Style.Assured, seed);
            transfer.Flow.Alter(Steps.Refer, message => message["Referred-By"] = "<sip:somebody@example.net>");
            return transfer.Play().Delayed(seed);
        }

        string capture = Save("many.pcap", Deviating(1).MergedWith(Enumerable.Range(2, 9).Select(Deviating)).ToPcap());
        string text = Tool.Run("analyze", capture, "--profile", "ims").Output;

        Assert.Equal(10, Regex.Count(text, @" conforming .* \(1 deviation\)\n"));
        Assert.Matches(@"Deviations.*\n(.*\n)*?  10  transferor.*, expected: Referred-By", text);
        Assert.Equal(10, Regex.Count(Tool.Run("analyze", capture, "--verbose").Output, "transferor.* deviates from.*\n.*no effect.*\n.*Referred-By"));
    }

    [Theory]
    [InlineData(40)]
    [InlineData(60)]
    [InlineData(80)]
    [InlineData(132)]
    public void Lines_fit_a_narrow_terminal(int width)
    {
        Run run = Tool.RunOn(colour: false, width, "analyze", Tool.Mixed, Tool.Failing, Tool.Doubtful, "--separately");

        Assert.Contains("violates", run.Output);
        Assert.All(run.Lines, line => Assert.True(line.Length <= width, line));
    }

    [Fact]
    public void Colour_adds_nothing_but_colour()
    {
        string coloured = Tool.RunOn(colour: true, null, "analyze", Tool.Failing).Output;

        Assert.Contains("\e[1;35mviolating\e[0m", coloured);
        Assert.Equal(Tool.Run("analyze", Tool.Failing).Output, Regex.Replace(coloured, "\e\\[[0-9;]+m", ""));
    }

    [Fact]
    public void The_matrices_name_the_implementations_and_what_was_not_exercised()
    {
        string text = Tool.Run("analyze", Tool.Trace("assured-baresip-linphone-twinkle-udp-direct.pcap"), "--matrix").Output;

        Assert.Matches(@"Implementations\n  A +Linphone.*\n  B +Twinkle.*\n  C +baresip", text);
        Assert.Matches(@"against transferees.*\n +A\n  C +baresip.* 1/1\n", text);
        Assert.Matches(@"against implementations.*\n +A +B +C\n  \S+/\S+ +.*1/0/0/0", text);
        Assert.Matches(@"no transfer exercised: \d+\n(.*\n)*.*ts186015/ECT_N01_001", text);
        Assert.Contains("ets300369: all 62", text);
    }

    [Theory]
    [InlineData("analyze --matrix --verbose")]
    [InlineData("analyze --format json")]
    [InlineData("analyze --format csv")]
    [InlineData("analyze --format junit")]
    [InlineData("analyze --format html")]
    [InlineData("show --messages")]
    public void Control_characters_from_the_wire_never_come_out(string command)
    {
        const string Nasty = "wire\e]0;title\a\u009b2J\u007f\u202e";
        string capture = Save("nasty.pcap", Captures.Failing(message => message["User-Agent"] = message["Server"] = Nasty, eventName: Nasty));

        string output = Tool.Run([.. command.Split(' '), capture]).Output;

        Assert.Contains("wire\\", output);
        Assert.DoesNotContain(output, letter => char.IsControl(letter) && letter is not ('\n' or '\r'));
        Assert.True(command.EndsWith("json", StringComparison.Ordinal) || !output.Contains('\u202e'));
    }
}
