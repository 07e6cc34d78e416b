using System.Text.Json;
using System.Text.Json.Nodes;
using System.Xml.Linq;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Reporting;
using Json.Schema;
using Microsoft.VisualBasic.FileIO;

namespace EctTrace.Cli.Tests;

public sealed class DataReportTests : InFolder
{
    private static readonly string[] OneOfEach = [Tool.Passing, Tool.Failing, Tool.Doubtful, "--separately"];

    // The published schema lets later versions add fields. Closed, it also shows a field that the manual has forgotten.
    private static readonly JsonSchema ClosedSchema = JsonSchema.FromText(
        File.ReadAllText(Repository.PathOf("docs", "report.schema.json")).Replace("\"required\":", "\"additionalProperties\": false, \"required\":"));

    [Fact]
    public void Real_reports_match_the_schema()
    {
        Run all = Tool.Json(Repository.PathOf("traces"), "--separately");

        Assert.True(all.Transfers.Count > 50);
        Assert.True(IsValid(all.Json));
        Assert.True(IsValid(Tool.Json(Tool.Mixed, "--mask").Json));
        Assert.True(IsValid(Tool.Json(Save("header.pcap", File.ReadAllBytes(Tool.Passing)[..24])).Json));
    }

    [Fact]
    public void The_schema_refuses_a_wrong_report()
    {
        JsonNode report = Tool.Json(Tool.Failing).Json;
        report["transfers"][0]["results"][0]["verdict"] = "maybe";

        Assert.False(IsValid(report));
    }

    [Fact]
    public void Jsonl_is_the_transfers_of_json_and_nothing_else() => Assert.Equal(
        Tool.Json(Tool.Mixed).Transfers.Select(transfer => transfer.ToJsonString()),
        Tool.Run("analyze", Tool.Mixed, "--format", "jsonl").Lines.Select(line => JsonNode.Parse(line).ToJsonString()));

    [Fact]
    public void Separate_inputs_keep_their_own_frames_and_add_up()
    {
        Run together = Tool.Json(Tool.Passing, Tool.Failing, "--separately");
        Run[] alone = [Tool.Json(Tool.Passing), Tool.Json(Tool.Failing)];

        Assert.Equal(1, together.Status);
        JsonObject second = together.Transfers[1].AsObject();
        Assert.Equal(Tool.Failing, (string)second["file"]);
        second.Remove("file");
        Assert.Contains($"\n{Tool.Failing}:\n", Tool.Run("analyze", Tool.Passing, Tool.Failing, "--separately").Output);
        Assert.Equal(alone[1].Transfers[0].ToJsonString().Replace("\"source\":0", "\"source\":1"), second.ToJsonString());
        foreach ((string name, JsonNode total) in together.Json["summary"].AsObject().Where(field => field.Value.GetValueKind() == JsonValueKind.Number))
            Assert.Equal(alone.Sum(run => (long)run.Json["summary"][name]), (long)total);
    }

    [Fact]
    public void One_unreadable_file_among_separate_inputs_costs_only_itself()
    {
        Run run = Tool.Json(Save("nothing.pcap", []), Tool.Passing, "--separately");

        Assert.Equal(2, run.Status);
        Assert.Contains("nothing.pcap", run.Error);
        Assert.Single(run.Transfers);
    }

    [Fact]
    public void Junit_has_a_case_for_each_transfer_and_skips_the_inconclusive()
    {
        XElement suite = XDocument.Parse(Tool.Run(["analyze", .. OneOfEach, "--format", "junit"]).Output).Root.Element("testsuite");

        Assert.Equal((3, 1, 1), ((int)suite.Attribute("tests"), (int)suite.Attribute("failures"), (int)suite.Attribute("skipped")));
        Assert.Equal(["system-out", "failure", "skipped"], suite.Elements("testcase").Select(test => test.Elements().First().Name.LocalName));
        Assert.Matches("transferee.* violates", suite.Descendants("failure").Single().Value);
    }

    [Fact]
    public void Csv_has_a_row_for_each_transfer()
    {
        List<string[]> rows = ReadCsv(Tool.Run(["analyze", .. OneOfEach, "--format", "csv"]));
        string[] Column(string name) => [.. rows.Skip(1).Select(row => row[Array.IndexOf(rows[0], name)])];

        Assert.All(rows, row => Assert.Equal(rows[0].Length, row.Length));
        Assert.Equal(["pass", "fail", "inconclusive"], Column("verdict"));
        Assert.Equal(["", "transferee", ""], Column("at_fault"));
        Assert.Equal(Tool.Json(OneOfEach).Transfers.Select(transfer => (string)transfer["id"]), Column("id"));
    }

    [Theory]
    [InlineData("=1+1")]
    [InlineData("+1+1")]
    [InlineData("-1+1")]
    [InlineData("@SUM(1)")]
    public void No_cell_runs_as_a_formula(string formula)
    {
        byte[] capture = Captures.Failing(message => message["Call-ID"] = formula + message["Call-ID"], eventName: $"x,\"y\";{formula}");

        List<string[]> rows = ReadCsv(Tool.Run("analyze", Save("formula.pcap", capture), "--format", "csv"));

        Assert.Contains(rows[1], cell => cell.StartsWith("'" + formula, StringComparison.Ordinal));
        Assert.All(rows[1].SelectMany(cell => cell.Split(';')), part => Assert.DoesNotMatch(@"^\s*[-+=@]", part));
    }

    [Theory]
    [InlineData("text")]
    [InlineData("json")]
    [InlineData("csv")]
    [InlineData("junit")]
    [InlineData("html")]
    public void The_same_input_gives_the_same_bytes_at_any_thread_count(string format)
    {
        string capture = Save("load.pcap", Captures.Many(1500));
        string Report(string threads) => Tool.Run("analyze", capture, "--format", format, "--threads", threads).Output;

        string first = Report("1");

        Assert.True(first.Length > 1000);
        Assert.Equal(first, Report("3"));
    }

    [Theory]
    [InlineData(ReportFormat.Text)]
    [InlineData(ReportFormat.Json)]
    [InlineData(ReportFormat.Jsonl)]
    [InlineData(ReportFormat.Csv)]
    [InlineData(ReportFormat.Junit)]
    public void A_writer_neither_keeps_a_transfer_nor_lays_out_its_ladder(ReportFormat format)
    {
        var output = new MemoryStream();
        using IReportWriter writer = ReportWriter.Create(format, output, new ReportOptions { Matrix = true });

        WeakReference written = WriteWithoutLadder(writer);
        GC.Collect();

        Assert.False(written.IsAlive);
        writer.Complete(new Summary());
        Assert.NotEqual(0, output.Length);
    }

    [Fact]
    public void Junit_outgrows_its_memory_without_losing_a_case()
    {
        JudgedTransfer failing = Captures.Only(Tool.Failing);
        var output = new MemoryStream();
        using IReportWriter writer = ReportWriter.Create(ReportFormat.Junit, output, new ReportOptions());
        int cases = 8000;

        for (int number = 0; number < cases; number++)
            writer.Write(Captures.Numbered(failing, number));
        writer.Complete(new Summary());

        Assert.True(output.Length > 5 << 20);
        output.Position = 0;
        Assert.Equal(cases, XDocument.Load(output).Descendants("testcase").DistinctBy(test => (string)test.Attribute("name")).Count());
    }

    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.NoInlining)]
    private static WeakReference WriteWithoutLadder(IReportWriter writer)
    {
        JudgedTransfer judged = Captures.Only(Tool.Failing);
        var transfer = new NoLadder(judged.Transfer);
        writer.Write(judged with { Transfer = transfer });
        return new WeakReference(transfer);
    }

    private static bool IsValid(JsonNode report) => ClosedSchema.Evaluate(JsonElement.Parse(report.ToJsonString())).IsValid;

    private static List<string[]> ReadCsv(Run run)
    {
        using var parser = new TextFieldParser(new StringReader(run.Output)) { Delimiters = [","], TrimWhiteSpace = false };
        List<string[]> rows = [];
        while (parser.ReadFields() is { } row)
            rows.Add(row);
        return rows;
    }

    private sealed class NoLadder(Correlation.Transfer original) : RestatedTransfer(original)
    {
        private protected override Correlation.Ladder BuildLadder() => throw new InvalidOperationException("This format has no use for a ladder.");
    }
}
