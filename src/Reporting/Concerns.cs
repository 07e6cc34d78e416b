using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>The reasons why someone may want to hear of a transfer: by the exit status, or by its evidence.</summary>
[Flags]
internal enum Concern
{
    Fail = 1,
    Inconclusive = 2,

    /// <summary>The call is not seen to have moved.</summary>
    Incomplete = 4,
    Trouble = 8,

    /// <summary>Every transfer has this.</summary>
    All = 16,
}

internal static class Concerns
{
    public static Concern Of(JudgedTransfer judged) => Concern.All | Of(judged.Verdict)
        | (judged.Transfer.Outcome == Outcome.Completed ? 0 : Concern.Incomplete)
        | (judged.Transfer.Troubles.Count == 0 ? 0 : Concern.Trouble);

    public static Concern Of(Summary summary) => (summary.Fail > 0 ? Concern.Fail : 0)
        | (summary.Inconclusive > 0 ? Concern.Inconclusive : 0)
        | (summary.Outcomes.Any(entry => entry is { Key: not Outcome.Completed, Value: > 0 }) ? Concern.Incomplete : 0);

    private static Concern Of(Verdict verdict) => verdict switch
    {
        Verdict.Fail => Concern.Fail,
        Verdict.Inconclusive => Concern.Inconclusive,
        _ => 0,
    };
}
