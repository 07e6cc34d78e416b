using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Dss1.Tests;

/// <summary>What the whole engine makes of some captures.</summary>
internal sealed record Run(List<JudgedTransfer> Transfers, Summary Summary)
{
    private static readonly AnalysisOptions Defaults = new() { Threads = 1 };

    public JudgedTransfer Only => Assert.Single(Transfers);

    /// <summary>Kind, outcome and verdict of each transfer, in the order in which they began.</summary>
    public string[] Answers =>
    [
        .. Transfers.OrderBy(judged => judged.Transfer.Start)
            .Select(judged => $"{Names.Of(judged.Transfer.Kind)} {Names.Of(judged.Transfer.Outcome)} {Names.Of(judged.Verdict)}"),
    ];

    public IEnumerable<Finding> Findings => Transfers.SelectMany(judged => judged.Results).SelectMany(result => result.Findings);

    public static AnalysisOptions Claiming(params string[] items) =>
        Defaults with { Pics = new Pics(new Dictionary<string, IReadOnlyList<string>> { ["ets300369"] = items }) };

    public static Run Of(Script script, AnalysisOptions? options = null) => Of(script.Frames(), options);

    public static Run Of(IEnumerable<Frame> frames, AnalysisOptions? options = null) => OfFiles([Tap.File(frames)], options);

    public static Run OfFiles(byte[][] files, AnalysisOptions? options = null)
    {
        var transfers = new List<JudgedTransfer>();
        Summary summary = Analysis.Run([.. files.Select((file, i) => CaptureInput.FromStream($"capture{i}", new MemoryStream(file)))], options ?? Defaults, transfers.Add);
        return new Run(transfers, summary);
    }

    /// <summary>The verdict of one test purpose, named like <c>U01_001</c>, or null if it gave no result.</summary>
    public Verdict? VerdictOf(string purpose) => Transfers.SelectMany(judged => judged.Results)
        .Where(result => result.Purpose.Id == $"ets300369/ECT_{purpose}").Max(result => (Verdict?)result.Verdict);

    public override string ToString() => string.Join(", ", Answers) + string.Concat(Transfers.SelectMany(judged => judged.Results).Select(result =>
        $"\n{result.Purpose.Id} {result.Verdict}: {string.Join("; ", result.Findings.Select(finding => $"{finding.Expected} / {finding.Observed}"))}"));
}
