using System.Text.Json.Nodes;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Sip.Tests;

/// <summary>The captures of traces/ against their expected.json.</summary>
public class SampleTests
{
    private static readonly string[] Folders = ["recorded", "scenarios", "synthetic", "tls"];

    public static TheoryData<string> Captures =>
    [
        .. Folders.SelectMany(folder => Directory.GetFiles(Repository.PathOf("traces", folder), "*.pcap*").Select(path => $"{folder}/{Path.GetFileName(path)}")).Order(),
    ];

    [Theory, MemberData(nameof(Captures))]
    public void A_capture_gives_what_is_expected(string name)
    {
        JsonNode entry = Assert.Single(Entries(Path.GetDirectoryName(name)), entry => (string)entry["file"] == Path.GetFileName(name));
        AnalysisOptions options = entry["args"]?.AsArray().Select(word => (string)word).ToArray() switch
        {
            null => Report.Defaults,
            ["--profile", var profile] => Report.Defaults with { Profile = Enum.Parse<Profile>(profile, ignoreCase: true) },
            ["--keylog", var file] => Report.Defaults with { KeyLog = Capture.TlsKeyLog.Load(Repository.PathOf("traces", "tls", file)) },
            _ => throw new NotSupportedException("Only --profile and --keylog are understood here."),
        };

        Report report = Report.Of(File.ReadAllBytes(Repository.PathOf("traces", name)), options);

        long messages = report.Summary.SipMessages;
        Assert.Equal((long?)entry["sipMessages"] ?? messages, messages);
        Assert.InRange(messages, (long?)entry["leastSipMessages"] ?? 0, long.MaxValue);
        report.Require(!(report.Fails && (bool?)entry["neverFail"] == true), "a transfer fails");
        if (entry["transfers"] is JsonArray transfers)
        {
            // An entry lists its transfers in any order.
            List<Expected> expected = [.. transfers.Select(Expected.From)];
            report.Has([.. expected.OrderBy(one => report.Transfers.TakeWhile(found => one.Differences(found).Any()).Count())]);
        }
    }

    [Fact]
    public void Every_entry_has_its_capture() =>
        Assert.All(Folders, folder => Assert.All(Entries(folder), entry => Assert.True(File.Exists(Repository.PathOf("traces", folder, (string)entry["file"])))));

    private static JsonArray Entries(string folder) => JsonNode.Parse(File.ReadAllText(Repository.PathOf("traces", folder, "expected.json"))).AsArray();
}
