using System.Formats.Tar;
using System.IO.Compression;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using EctTrace.Reporting;

namespace EctTrace.Cli.Tests;

/// <summary>The files that release 0.1.0 wrote or shipped still open, and its options and report fields are still there.</summary>
public sealed class CompatibilityTests : InFolder
{
    private static readonly string[] EvidenceFiles = [.. Directory.GetFiles(Stored("evidence")).Order(StringComparer.Ordinal)];
    private static readonly JsonNode StoredReport = JsonNode.Parse(File.ReadAllText(Stored("reports", "report.json")));

    [Fact]
    public void Every_command_still_has_its_options()
    {
        foreach (string[] words in File.ReadLines(Stored("options.txt")).Select(line => line.Split(' ')))
        {
            Run help = Tool.Run(words[0], "--help");
            IEnumerable<string> listed = Regex.Matches(help.Output, @"(?m)^  -\S+( -\S+)*").SelectMany(names => names.Value.Split(' ', ','));

            Assert.Equal(0, help.Status);
            Assert.Empty(words[1..].Except(listed).Select(option => $"{words[0]} {option}"));
        }
    }

    [Fact]
    public void Evidence_gives_the_same_transfers_and_verdicts()
    {
        // Two of these verdicts rest on notes in the file: that packets were dropped, and when the observation ended.
        static IEnumerable<string> Brief(JsonNode report) => report["transfers"].AsArray()
            .Select(transfer => $"{transfer["id"]} {transfer["start"]} {transfer["verdict"]}").Order();
        static string Counts(JsonNode report) => $"{report["summary"]["packets"]} {report["summary"]["sipMessages"]} {report["summary"]["dss1Messages"]}";
        Run run = Report("json");

        Assert.Equal(1, run.Status);
        Assert.Equal(Brief(StoredReport), Brief(run.Json));
        Assert.Equal(Counts(StoredReport), Counts(run.Json));
    }

    [Fact]
    public void Evidence_still_counts_towards_the_cap_of_its_folder()
    {
        foreach (JsonNode transfer in StoredReport["transfers"].AsArray())
        {
            using Stream evidence = Unzip(Stored("evidence", (string)transfer["file"]));
            using FileStream copy = File.Create(PathOf($"{transfer["id"]}.pcapng"));
            evidence.CopyTo(copy);
        }

        new EvidenceFolder(Folder, maxBytes: 1).Write(Captures.Numbered(Captures.Only(Tool.Failing), 1));
        Assert.Empty(Directory.GetFiles(Folder));
    }

    [Fact]
    public void The_json_report_keeps_its_fields_and_their_types()
    {
        static IEnumerable<string> Fields(JsonNode node, string path) => node switch
        {
            JsonObject fields => fields.SelectMany(field => Fields(field.Value, $"{path}.{field.Key}")).Append(path + " object"),
            JsonArray items => items.SelectMany(item => Fields(item, path + "[]")).Append(path + " array"),
            _ => [$"{path} {node?.GetValueKind().ToString().Replace("False", "True")}"],
        };
        JsonNode report = Report("json").Json;

        Assert.Empty(Fields(StoredReport, "").Except(Fields(report, "")));
        Assert.Equal((int)StoredReport["schema"], (int)report["schema"]);
    }

    [Fact]
    public void The_csv_report_keeps_its_columns_in_their_places() =>
        Assert.StartsWith(File.ReadLines(Stored("reports", "report.csv")).First() + ",", Report("csv").Lines[0].TrimEnd('\r') + ",");

    [Fact]
    public void The_junit_report_keeps_its_elements_and_attributes()
    {
        static IEnumerable<string> Names(XDocument report) => report.Descendants()
            .SelectMany(element => element.Attributes().Select(attribute => $"{element.Name} {attribute.Name}").Append($"{element.Name}"));

        Assert.Empty(Names(XDocument.Load(Stored("reports", "report.xml"))).Except(Names(XDocument.Parse(Report("junit").Output))));
    }

    [Fact]
    public void The_pics_file_still_selects_and_deselects()
    {
        Dictionary<string, bool> selected = Catalogue("--pics", Stored("settings", "pics.yaml"));
        Assert.Equal((true, false), (selected["ts101594/ECT_U01_001"], selected["ts101594/ECT_U01_004"]));
    }

    [Fact]
    public void The_node_file_still_names_a_node()
    {
        Run run = Tool.Json(Tool.Isdn, "--nodes", Stored("settings", "nodes.yaml"));
        Assert.Contains("Example PBX 12", run.Transfers[0]["implementations"].ToJsonString());
    }

    [Fact]
    public void A_users_test_purposes_still_give_results()
    {
        Run run = Tool.Json(Tool.Passing, Tool.Isdn, "--separately", "--tp-dir", Stored("settings", "test-purposes"), "--suite", "mylab");
        Assert.Equal(["mylab/quick-notify pass", "mylab/quick-release-explicit pass"], Results(run).Order());
    }

    [Fact]
    public void Copies_of_the_built_in_test_purposes_still_load_and_judge()
    {
        // They use nearly every word of the language. As a user would, the test gives the copies ids of their own.
        using (Stream archive = Unzip(Stored("settings", "built-in-test-purposes.tar.gz")))
            TarFile.ExtractToDirectory(archive, Folder, overwriteFiles: false);
        foreach (string file in Directory.GetFiles(Folder, "*.yaml", SearchOption.AllDirectories))
            File.WriteAllText(file, Regex.Replace(File.ReadAllText(file), @"\bid: (?=[\w-]+/)", "id: old-"));
        string[] Copies(Run run) => [.. Results(run).Where(result => result.StartsWith("old-", StringComparison.Ordinal))];
        string[] conforming = Copies(Tool.Json(Tool.Passing, Tool.Isdn, "--separately", "--tp-dir", Folder));

        Assert.Equal(130, Catalogue("--tp-dir", Folder).Keys.Count(id => id.StartsWith("old-", StringComparison.Ordinal)));
        Assert.Contains("old-ts101594/ECT_U01_002 pass", conforming);
        Assert.All(conforming, result => Assert.EndsWith(" pass", result));
        Assert.Contains("old-rfc3515/notify-content fail", Copies(Tool.Json(Tool.Failing, "--tp-dir", Folder)));
    }

    private static string Stored(params string[] parts) => Repository.PathOf(["tests", "Compatibility", "0.1.0", .. parts]);

    private static GZipStream Unzip(string path) => new(File.OpenRead(path), CompressionMode.Decompress);

    private static Run Report(string format) => Tool.Run(["analyze", "--separately", .. EvidenceFiles, "--format", format]);

    private static Dictionary<string, bool> Catalogue(params string[] arguments)
    {
        Run run = Tool.Run(["catalog", "--format", "json", .. arguments]);
        Assert.Equal((0, ""), (run.Status, run.Error));
        return run.Json.AsArray().ToDictionary(purpose => (string)purpose["id"], purpose => (bool)purpose["selected"]);
    }

    private static IEnumerable<string> Results(Run run) =>
        run.Transfers.SelectMany(transfer => transfer["results"].AsArray()).Select(result => $"{result["tp"]} {result["verdict"]}");
}
