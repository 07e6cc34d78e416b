using System.Text.RegularExpressions;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>The oracle does not know its inputs, so the reason for a doubt speaks of frames. In a text log they are lines.</summary>
internal static partial class LogWording
{
    public static JudgedTransfer Apply(JudgedTransfer judged, IReadOnlyList<string> sources)
    {
        bool IsInLog(Finding finding) =>
            finding is { Severity: Severity.Gap, Frames: [var first, ..] } && SourceNames.IsLog(sources, first.Source);
        Finding Reword(Finding finding) =>
            IsInLog(finding) ? finding with { Observed = FrameInReason().Replace(finding.Observed, "line") } : finding;

        return judged.Verdict != Verdict.Pass && judged.Results.Any(result => result.Findings.Any(IsInLog))
            ? judged with
            {
                Results = [.. judged.Results.Select(result => result with { Findings = [.. result.Findings.Select(Reword)] })],
            }
            : judged;
    }

    [GeneratedRegex(@"(?<=but |something: | of )frame(?= \d)")]
    private static partial Regex FrameInReason();
}
