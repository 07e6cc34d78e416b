using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>One thing to say about a transfer, with every test purpose that found it.</summary>
internal sealed class Remark
{
    private readonly Transfer _transfer;
    private readonly List<string> _clauses = [];

    private Remark(Transfer transfer, Result result, Finding finding) =>
        (_transfer, Result, Finding, Effect, IsCommon) = (transfer, result, finding, finding.Effect, finding.IsCommon);

    /// <summary>The first result that had this finding.</summary>
    public Result Result { get; }

    public Finding Finding { get; }

    public Severity Severity => Finding.Severity;

    /// <summary>The gravest effect that any of its findings has.</summary>
    public Effect? Effect { get; private set; }

    /// <summary>A harmless deviation that nearly every product has.</summary>
    public bool IsCommon { get; private set; }

    public bool IsWaived => Finding.Waived is not null;

    /// <summary>A fault that a reader must see to understand the transfer: it fails, or it did harm.</summary>
    public bool Matters => Severity == Severity.Violation
        || Effect == Oracle.Effect.LikelyCause
        || (Effect == Oracle.Effect.Refused && !IsCommon && !IsWaived
            && _transfer is { Outcome: not Outcome.Completed } or { Troubles.Count: > 0 });

    public string? Product => field ??= _transfer.ImplementationOf(Result.Iut, Result.Node);

    public string Party => Wording.Party(Result.Iut, Result.Node, Product);

    /// <summary>The words that lead up to the clause.</summary>
    public string Heading => Severity switch
    {
        _ when IsWaived => $"waived: {Party} departs from",
        Severity.Violation => $"{Party} violates",
        Severity.Deviation => $"{Party} deviates from",
        Severity.Gap => $"{Party} could not be checked against",
        _ => $"note on {Party},",
    };

    public List<string> Purposes { get; } = [];

    /// <summary>Every clause that its findings cite, as people write them.</summary>
    public string Clause => Clauses.ForPeople(PlainClause);

    /// <summary>What was expected, which may cite a clause too.</summary>
    public string Expected => Clauses.ForPeople(Finding.Expected);

    private string PlainClause => string.Join("; ", _clauses.SelectMany(clause => clause.Split("; ")).Distinct());

    /// <summary>Expected against observed, in one line.</summary>
    public string Contrast => Finding.Expected.Length == 0 ? Finding.Observed : $"expected: {Finding.Expected}; observed: {Finding.Observed}";

    public List<FrameRef> Frames { get; } = [];

    /// <summary>The frames that have the fault, as against those that are cited for comparison.</summary>
    public List<FrameRef> Culprits { get; } = [];

    private (bool, int, int) Rank => (Effect != Oracle.Effect.LikelyCause, RankOfSeverity, RankOf(Effect));

    /// <summary>A gap bears on the verdict, so it comes before a deviation that did no harm.</summary>
    private int RankOfSeverity => Severity switch
    {
        Severity.Violation => 0,
        _ when Matters => 1,
        Severity.Gap => 2,
        Severity.Deviation => IsCommon ? 5 : IsWaived ? 4 : 3,
        _ => 6,
    };

    /// <summary>The transfer's findings, each once: the likely cause first, then by severity, and within that by effect.</summary>
    public static IReadOnlyList<Remark> Of(JudgedTransfer judged)
    {
        List<Remark>? remarks = null;
        for (int index = 0; index < judged.Results.Count; index++)
        {
            Result result = judged.Results[index];
            for (int next = 0; next < result.Findings.Count; next++)
                Merge(remarks ??= [], judged.Transfer, result, result.Findings[next]);
        }
        return remarks is null ? [] : [.. remarks.OrderBy(remark => remark.Rank)];
    }

    /// <summary>The remarks that are shown to people.</summary>
    public static IReadOnlyList<Remark> Shown(IReadOnlyList<Remark> remarks, ReportOptions options) =>
        options.Verbose ? remarks : [.. remarks.Where(remark => !remark.IsCommon)];

    /// <summary>What a transfer's line adds in a few words, as in <c>outcome by a NOTIFY alone; 2 deviations</c>.</summary>
    public static string Asides(Transfer transfer, IReadOnlyList<Remark> remarks)
    {
        int waived = remarks.Count(remark => remark.IsWaived);
        int deviations = remarks.Count(remark => remark.Severity == Severity.Deviation) - waived;
        string?[] asides =
        [
            transfer.OutcomeFrom == OutcomeBasis.Notify ? $"outcome {Wording.NotifyAlone}" : null,
            deviations > 0 ? Wording.Count(deviations, "deviation") : null,
            waived > 0 ? $"{waived} waived" : null,
        ];
        return string.Join("; ", asides.OfType<string>());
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
            $"{remark.Party}, {remark.Contrast} ({remark.PlainClause}; {Wording.Frames(remark.Frames, sources)})"
            + (remark.Effect is { } effect ? $", {Wording.Of(effect)}" : ""))),
    };

    private static void Merge(List<Remark> remarks, Transfer transfer, Result result, Finding finding)
    {
        Remark? remark = remarks.Find(known => known.Says(result, finding));
        if (remark is null)
            remarks.Add(remark = new Remark(transfer, result, finding));
        if (RankOf(finding.Effect) < RankOf(remark.Effect))
            remark.Effect = finding.Effect;
        remark.IsCommon &= finding.IsCommon;
        AddOnce(remark.Purposes, result.Purpose.Id);
        if (finding.Clause.Length > 0)
            AddOnce(remark._clauses, finding.Clause);
        if (FirstFrame(finding) is { } culprit)
            AddOnce(remark.Culprits, culprit);
        foreach (FrameRef frame in finding.Frames)
            AddOnce(remark.Frames, frame);
    }

    private static int RankOf(Effect? effect) => effect switch
    {
        Oracle.Effect.LikelyCause => 0,
        Oracle.Effect.Refused => 1,
        null => 2,
        _ => 3,
    };

    private static void AddOnce<T>(List<T> list, T item)
    {
        if (!list.Contains(item))
            list.Add(item);
    }

    private static FrameRef? FirstFrame(Finding finding) => finding.Frames.Count > 0 ? finding.Frames[0] : null;

    // Test purposes word one fault differently, so two of three must agree: the frame, what was expected and what was observed.
    // The likely cause in one header of one message is one fault, in whatever words.
    private bool Says(Result result, Finding other)
    {
        if (other.Severity != Severity || other.Waived != Finding.Waived || result.Iut != Result.Iut || result.Node != Result.Node)
            return false;
        if (Finding.Missing is { } mine && other.Missing is { } theirs)
            return (mine.From, mine.To, mine.Label) == (theirs.From, theirs.To, theirs.Label) && FirstFrame(other) == FirstFrame(Finding);
        bool sameFrame = FirstFrame(other) is { } frame && Culprits.Contains(frame);
        bool sameExpected = other.Expected == Finding.Expected;
        bool areOneCause = other is { Effect: Oracle.Effect.LikelyCause, Header: not null }
            && Effect == other.Effect && other.Header == Finding.Header;
        if (sameFrame && areOneCause)
            return true;
        if (other.Observed != Finding.Observed)
            return sameFrame && sameExpected && !Purposes.Contains(result.Purpose.Id);
        return other.Header == Finding.Header && (sameFrame || sameExpected || Severity == Severity.Note);
    }
}
