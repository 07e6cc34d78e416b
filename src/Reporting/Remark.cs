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

    public string Clause => string.Join("; ", Clauses.SelectMany(clause => clause.Split("; ")).Distinct());

    /// <summary>Expected against observed, in one line.</summary>
    public string Contrast => Finding.Expected.Length == 0 ? Finding.Observed : $"expected: {Finding.Expected}; observed: {Finding.Observed}";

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
        .Select(remark => $"{remark.Finding.Expected}: {remark.Finding.Observed}")];

    /// <summary>The grounds for a verdict in one line, which is empty for a pass.</summary>
    public static string Reason(JudgedTransfer judged, IReadOnlyList<Remark> remarks, IReadOnlyList<string> sources) => judged.Verdict switch
    {
        Verdict.Pass => "",
        Verdict.Inconclusive => judged.Results.Count == 0 ? Wording.NoPurposeApplies(judged) : string.Join(" | ", ReasonsForDoubt(remarks)),
        _ => string.Join(" | ", remarks.Where(remark => remark.Severity == Severity.Violation).Select(remark =>
            $"{remark.Party}, {remark.Contrast} ({remark.Clause}; {Wording.Frames(remark.Frames, sources)})")),
    };

    private static void Merge(List<Remark> remarks, Result result, Finding finding)
    {
        Remark? remark = remarks.Find(known => known.Says(result, finding));
        if (remark is null)
        {
            remark = new Remark(result, finding);
            remarks.Insert(remarks.FindLastIndex(known => Rank(known.Severity) <= Rank(finding.Severity)) + 1, remark);
        }
        AddOnce(remark.Purposes, result.Purpose.Id);
        if (finding.Clause.Length > 0)
            AddOnce(remark.Clauses, finding.Clause);
        if (FirstFrame(finding) is { } culprit)
            AddOnce(remark.Culprits, culprit);
        foreach (FrameRef frame in finding.Frames)
            AddOnce(remark.Frames, frame);
    }

    /// <summary>A gap bears on the verdict, so it comes before a deviation, which does not.</summary>
    private static int Rank(Severity severity) => severity switch
    {
        Severity.Violation => 0,
        Severity.Gap => 1,
        Severity.Deviation => 2,
        _ => 3,
    };

    private static void AddOnce<T>(List<T> list, T item)
    {
        if (!list.Contains(item))
            list.Add(item);
    }

    private static FrameRef? FirstFrame(Finding finding) => finding.Frames.Count > 0 ? finding.Frames[0] : null;

    // Test purposes word one fault differently, so two of three must agree: the frame, what was expected and what was observed.
    private bool Says(Result result, Finding other)
    {
        if (other.Severity != Severity || result.Iut != Result.Iut || result.Node != Result.Node)
            return false;
        if (Finding.Missing is { } mine && other.Missing is { } theirs)
            return (mine.From, mine.To, mine.Label) == (theirs.From, theirs.To, theirs.Label) && FirstFrame(other) == FirstFrame(Finding);
        bool sameFrame = FirstFrame(other) is { } frame && Culprits.Contains(frame);
        bool sameExpected = other.Expected == Finding.Expected;
        if (other.Observed != Finding.Observed)
            return sameFrame && sameExpected && !Purposes.Contains(result.Purpose.Id);
        return other.Header == Finding.Header && (sameFrame || sameExpected || Severity == Severity.Note);
    }
}
