using EctTrace.Capture;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>One thing to say about a transfer, with every test purpose that found it.</summary>
internal sealed class Remark
{
    private Remark(Result result, Finding finding) => (Result, Finding) = (result, finding);

    /// <summary>The first result that had this finding.</summary>
    public Result Result { get; }

    public Finding Finding { get; }

    public Severity Severity => Finding.Severity;

    public string Party => Wording.Party(Result.Iut, Result.Node);

    /// <summary>The words that lead up to the clause.</summary>
    public string Heading => Severity switch
    {
        Severity.Violation => $"{Party} violates",
        Severity.Deviation => $"{Party} deviates from",
        Severity.Gap => $"{Party} could not be checked against",
        _ => $"note on {Party},",
    };

    public List<string> Purposes { get; } = [];

    public List<string> Clauses { get; } = [];

    public List<FrameRef> Frames { get; } = [];

    /// <summary>The frames that have the fault, as against those that are cited for comparison.</summary>
    public List<FrameRef> Culprits { get; } = [];

    /// <summary>The transfer's findings, each once, the gravest first.</summary>
    public static IReadOnlyList<Remark> Of(JudgedTransfer judged)
    {
        List<Remark>? remarks = null;
        for (int index = 0; index < judged.Results.Count; index++)
        {
            Result result = judged.Results[index];
            for (int next = 0; next < result.Findings.Count; next++)
                Merge(remarks ??= [], result, result.Findings[next]);
        }
        return remarks ?? (IReadOnlyList<Remark>)[];
    }

    /// <summary>Why the verdict is in doubt: each reason once, with the first thing that it kept from being checked.</summary>
    public static List<string> ReasonsForDoubt(IReadOnlyList<Remark> remarks) => [.. remarks
        .Where(remark => remark.Severity == Severity.Gap)
        .DistinctBy(remark => remark.Finding.Observed)
        .Select(remark => remark.Finding.Expected.Length == 0 ? remark.Finding.Observed : $"{remark.Finding.Observed} (expected: {remark.Finding.Expected})")];

    /// <summary>The grounds for a verdict in one line, which is empty for a pass.</summary>
    public static string Reason(JudgedTransfer judged, IReadOnlyList<Remark> remarks, IReadOnlyList<string> sources) => judged.Verdict switch
    {
        Verdict.Pass => "",
        Verdict.Inconclusive => judged.Results.Count == 0 ? Wording.NoPurposeApplies(judged) : string.Join(" | ", ReasonsForDoubt(remarks)),
        _ => string.Join(" | ", remarks.Where(remark => remark.Severity == Severity.Violation).Select(remark =>
            $"{remark.Party}: {remark.Finding.Observed} (expected: {remark.Finding.Expected}; {remark.Finding.Clause}; {Wording.Frames(remark.Frames, sources)})")),
    };

    private static void Merge(List<Remark> remarks, Result result, Finding finding)
    {
        Remark? remark = remarks.Find(known => known.Says(result, finding));
        if (remark is null)
        {
            remark = new Remark(result, finding);
            remarks.Insert(remarks.FindLastIndex(known => known.Severity <= finding.Severity) + 1, remark);
        }
        AddOnce(remark.Purposes, result.Purpose.Id);
        if (finding.Clause.Length > 0)
            AddOnce(remark.Clauses, finding.Clause);
        if (FirstFrame(finding) is { } culprit)
            AddOnce(remark.Culprits, culprit);
        foreach (FrameRef frame in finding.Frames)
            AddOnce(remark.Frames, frame);
    }

    private static void AddOnce<T>(List<T> list, T item)
    {
        if (!list.Contains(item))
            list.Add(item);
    }

    private static FrameRef? FirstFrame(Finding finding) => finding.Frames.Count > 0 ? finding.Frames[0] : null;

    // Test purposes word their expectations differently, so a fault is known by what was observed, where and of whom.
    private bool Says(Result result, Finding other)
    {
        if (other.Severity != Severity || result.Iut != Result.Iut || result.Node != Result.Node)
            return false;
        if (Finding.Missing is { } mine && other.Missing is { } theirs)
            return (mine.From, mine.To, mine.Label) == (theirs.From, theirs.To, theirs.Label) && FirstFrame(other) == FirstFrame(Finding);
        return other.Observed == Finding.Observed && other.Header == Finding.Header
            && (other.Expected == Finding.Expected || Severity == Severity.Note || (FirstFrame(other) is { } frame && Culprits.Contains(frame)));
    }
}
