using System.Text.Json.Nodes;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Oracle.Settings;

namespace EctTrace.Sip.Tests;

/// <summary>The captures of traces/ against their expected.json.</summary>
public class SampleTests
{
    private static readonly string[] Folders = ["ims", "pbx", "purposes", "recorded", "reports", "scenarios", "synthetic", "tls"];

    public static TheoryData<string, string> Captures
    {
        get
        {
            var captures = new TheoryData<string, string>();
            foreach (string folder in Folders)
            {
                foreach (string path in Directory.GetFiles(Repository.PathOf("traces", folder), "*.pcap*").Order())
                    captures.Add(folder, Path.GetFileName(path));
            }
            return captures;
        }
    }

    /// <summary>A capture may have several entries, each with its own options.</summary>
    [Theory, MemberData(nameof(Captures))]
    public void A_capture_gives_what_is_expected(string folder, string file)
    {
        JsonNode[] entries = [.. Entries(folder).Where(entry => (string)entry["file"] == file)];

        Assert.NotEmpty(entries);
        foreach (JsonNode entry in entries)
            Compare(Report.Of(File.ReadAllBytes(Repository.PathOf("traces", folder, file)), OptionsOf(folder, entry)), entry);
    }

    [Fact]
    public void Every_entry_has_its_capture() => Assert.All(Folders, folder =>
        Assert.All(Entries(folder), entry => Assert.True(File.Exists(Repository.PathOf("traces", folder, (string)entry["file"])))));

    private static void Compare(Report report, JsonNode entry)
    {
        long messages = report.Summary.SipMessages;
        Assert.Equal((long?)entry["sipMessages"] ?? messages, messages);
        Assert.InRange(messages, (long?)entry["leastSipMessages"] ?? 0, long.MaxValue);
        report.Require(!(report.Fails && (bool?)entry["neverFail"] == true), "a transfer fails");
        foreach (string purpose in Expected.ValuesOf(entry["notBy"]))
            report.Require(!report.Results.Any(result => result.Purpose.Id == purpose && result.Verdict == Verdict.Fail), $"{purpose} fails");

        // Whatever the entry says, a call that did not move has a cause, and a fail has its finding.
        report.Has([.. report.Transfers.Select(_ => new Expected("* * *"))]);
        if (entry["transfers"] is JsonArray transfers)
        {
            // An entry lists its transfers in any order.
            List<Expected> expected = [.. transfers.Select(Expected.From)];
            report.Has([.. expected.OrderBy(one => report.Transfers.TakeWhile(found => one.Differences(found).Any()).Count())]);
        }
    }

    private static AnalysisOptions OptionsOf(string folder, JsonNode entry) => Expected.ValuesOf(entry["args"]) switch
    {
        [] => Report.Defaults,
        ["--profile", var profile] => Report.Defaults with { Profile = Enum.Parse<Profile>(profile, ignoreCase: true) },
        ["--suite", var suite] => Report.Defaults with { Catalog = Catalog.Load([suite], []) },
        ["--nodes", var file] => Report.Defaults with { Nodes = NodeFile.Load(Repository.PathOf("traces", folder, file)) },
        ["--keylog", var file] => Report.Defaults with { KeyLog = Capture.TlsKeyLog.Load(Repository.PathOf("traces", folder, file)) },
        var args => throw new NotSupportedException($"These options are not understood here: {string.Join(' ', args)}"),
    };

    private static JsonArray Entries(string folder) =>
        JsonNode.Parse(File.ReadAllText(Repository.PathOf("traces", folder, "expected.json"))).AsArray();
}
