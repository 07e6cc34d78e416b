using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>How often each verdict was given.</summary>
internal sealed class VerdictCounts
{
    private readonly long[] _counts = new long[3];

    /// <summary>The order in which reports give the three counts.</summary>
    public static IReadOnlyList<Verdict> InOrder { get; } = [Verdict.Pass, Verdict.Fail, Verdict.Inconclusive];

    public long Total => _counts[0] + _counts[1] + _counts[2];

    public Verdict Worst => this[Verdict.Fail] > 0 ? Verdict.Fail : this[Verdict.Inconclusive] > 0 ? Verdict.Inconclusive : Verdict.Pass;

    public long this[Verdict verdict] => _counts[(int)verdict];

    public void Add(Verdict verdict, long count = 1) => _counts[(int)verdict] += count;

    /// <summary>As in <c>12 pass, 1 fail</c>.</summary>
    public override string ToString() =>
        string.Join(", ", InOrder.Where(verdict => this[verdict] > 0).Select(verdict => $"{Wording.Number(this[verdict])} {Names.Of(verdict)}"));
}
