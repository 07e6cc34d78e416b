using System.Globalization;

namespace EctTrace.Traffic;

/// <summary>One transfer of a load, as it was made.</summary>
/// <param name="ReferCallId">The leg on which the transferor sent the REFER.</param>
/// <param name="CallIds">Every leg of its original, consultation and new call.</param>
/// <param name="MayCallIds">Legs to group members who rang for the original or the consultation call and lost. A report may list them.</param>
public sealed record TrueTransfer(Truth Truth, string ReferCallId, IReadOnlyList<string> CallIds, IReadOnlyList<string> MayCallIds);

/// <summary>One transfer as a report gives it.</summary>
public sealed record ReportedTransfer(Truth Answers, IReadOnlyList<string> CallIds);

/// <summary>How well a report joined the legs of a load's transfers, and what that did to its answers.</summary>
public sealed record LinkScore
{
    public int Transfers { get; private set; }

    /// <summary>Reported transfers that are not in the load, or are reported twice.</summary>
    public int Invented { get; private set; }

    /// <summary>The legs that had to be found. The REFER's own is not counted, because it takes no linking.</summary>
    public int Legs { get; private set; }

    public int Joined { get; private set; }

    public int JoinedWrongly { get; private set; }

    public int Conforming { get; private set; }

    public int ConformingFailed { get; private set; }

    public int FaultyNotFailed { get; private set; }

    /// <summary>Transfers whose outcome is stated and is not the true one.</summary>
    public int WrongOutcomes { get; private set; }

    public double JoinedShare => (double)Joined / Math.Max(1, Legs);

    public double WrongShare => (double)JoinedWrongly / Math.Max(1, Legs);

    public static LinkScore Of(IEnumerable<TrueTransfer> truths, IEnumerable<ReportedTransfer> reports)
    {
        var unreported = truths.ToDictionary(truth => truth.ReferCallId);
        var score = new LinkScore
        {
            Transfers = unreported.Count,
            Legs = unreported.Values.Sum(truth => truth.CallIds.Count - 1),
            Conforming = unreported.Values.Count(truth => truth.Truth.Verdict == "pass"),
        };
        score.FaultyNotFailed = score.Transfers - score.Conforming;
        foreach (ReportedTransfer report in reports)
        {
            if (report.CallIds.FirstOrDefault(unreported.ContainsKey) is { } refer && unreported.Remove(refer, out TrueTransfer? truth))
                score.Count(truth, report);
            else
                score.Invented++;
        }
        return score;
    }

    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"""
        transfers            {Transfers}, and {Invented} invented
        legs joined          {Joined} of {Legs} ({100 * JoinedShare:F2}%)
        joined wrongly       {JoinedWrongly} ({100 * WrongShare:F3}%)
        conforming, failed   {ConformingFailed} of {Conforming}
        faulty, not failed   {FaultyNotFailed} of {Transfers - Conforming}
        wrong outcomes       {WrongOutcomes}
        """);

    private void Count(TrueTransfer truth, ReportedTransfer report)
    {
        Joined += report.CallIds.Intersect(truth.CallIds).Count() - 1;
        JoinedWrongly += report.CallIds.Except(truth.CallIds).Except(truth.MayCallIds).Count();
        if (report.Answers.Outcome != truth.Truth.Outcome && report.Answers.Outcome != "unknown")
            WrongOutcomes++;
        if (report.Answers.Verdict != "fail")
            return;
        if (truth.Truth.Verdict == "pass")
            ConformingFailed++;
        else
            FaultyNotFailed--;
    }
}
