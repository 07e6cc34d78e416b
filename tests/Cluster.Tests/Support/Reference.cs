using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using EctTrace.Capture;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Reporting;

namespace EctTrace.Cluster.Tests.Support;

/// <summary>What one machine makes of captures, in the forms in which a cluster's verdicts are compared with it.</summary>
internal static partial class Reference
{
    public static JudgedTransfer[] Analyze(params string[] paths) => Analyze(new AnalysisOptions(), paths);

    public static JudgedTransfer[] Analyze(AnalysisOptions options, params string[] paths)
    {
        List<JudgedTransfer> verdicts = [];
        Analysis.Run(CaptureInput.Resolve(paths), options, verdicts.Add);
        return [.. verdicts];
    }

    public static Summary Summarize(string path) => Analysis.Run(CaptureInput.Resolve([path]), new AnalysisOptions(), _ => { });

    /// <summary>What became of the REFERs and Replaces in some analyses, added up.</summary>
    public static string Totals(params IEnumerable<Summary> parts) => string.Join(", ", parts
        .SelectMany<Summary, (string Name, long Count)>(part => part.Outcomes.Select(outcome => ($"{outcome.Key}", outcome.Value)).Concat(
        [
            ("pass", part.Pass), ("fail", part.Fail), ("inconclusive", part.Inconclusive),
            ("other REFERs", part.OtherRefers), ("other Replaces", part.OtherReplaces),
        ]))
        .GroupBy(count => count.Name, count => count.Count, (name, counts) => $"{name} {counts.Sum()}")
        .Order(StringComparer.Ordinal));

    public static string[] Lines(IEnumerable<JudgedTransfer> verdicts)
    {
        var stream = new MemoryStream();
        using (IReportWriter writer = ReportWriter.Create(ReportFormat.Jsonl, stream, new ReportOptions()))
        {
            foreach (JudgedTransfer judged in verdicts)
                writer.Write(judged);
        }

        return Encoding.UTF8.GetString(stream.ToArray()).Split('\n')[..^1];
    }

    /// <summary>Every field of every verdict, down to the findings and frame numbers. Only the numbering of sources is left out.</summary>
    public static string[] InFull(IEnumerable<string> lines) => [.. lines.Select(line => Source().Replace(line, "")).Order()];

    public static string[] InFull(IEnumerable<JudgedTransfer> verdicts) => InFull(Lines(verdicts));

    /// <summary>The id, kind, outcome and verdict of each.</summary>
    public static string[] InBrief(IEnumerable<string> lines) =>
        [.. lines.Select(line => JsonNode.Parse(line)).Select(json => $"{json["id"]} {json["kind"]} {json["outcome"]} {json["verdict"]}").Order()];

    public static string[] InBrief(IEnumerable<JudgedTransfer> verdicts) => InBrief(Lines(verdicts));

    /// <summary>Shows the first difference whole, which xunit would cut short.</summary>
    public static void AssertSame(string[] expected, string[] actual, string what = "") => Assert.True(
        expected.SequenceEqual(actual),
        $"{what}: expected {expected.Length}, got {actual.Length}\nmissing: {expected.Except(actual).FirstOrDefault()}\nextra:   {actual.Except(expected).FirstOrDefault()}");

    [GeneratedRegex(@"""source"":\d+,|""sourceName"":""[^""]*"",|,""sourceName"":""[^""]*""")]
    private static partial Regex Source();
}
