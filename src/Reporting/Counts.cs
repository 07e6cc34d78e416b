using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>How often each value of a small enum occurred.</summary>
/// <param name="order">The values, in the order in which reports give them.</param>
internal abstract class Counts<T>(IReadOnlyList<T> order, Func<T, string> wordFor) where T : struct, Enum
{
    private readonly long[] _counts = new long[order.Count];

    public long Total => _counts.Sum();

    public long this[T value] => _counts[PlaceOf(value)];

    public void Add(T value, long count = 1) => _counts[PlaceOf(value)] += count;

    /// <summary>As in <c>12 moved, 1 rejected</c>.</summary>
    public override string ToString() =>
        string.Join(", ", order.Where(value => this[value] > 0).Select(value => $"{Wording.Number(this[value])} {wordFor(value)}"));

    private int PlaceOf(T value)
    {
        int place = 0;
        while (!EqualityComparer<T>.Default.Equals(order[place], value))
            place++;
        return place;
    }
}

internal sealed class VerdictCounts() : Counts<Verdict>(InOrder, Wording.Of)
{
    public static IReadOnlyList<Verdict> InOrder { get; } = [Verdict.Pass, Verdict.Fail, Verdict.Inconclusive];
}

internal sealed class OutcomeCounts() : Counts<Outcome>(InOrder, Wording.Of)
{
    public static IReadOnlyList<Outcome> InOrder { get; } =
        [Outcome.Completed, Outcome.Failed, Outcome.Rejected, Outcome.Cancelled, Outcome.Unknown];

    /// <summary>The outcome that colours a group of transfers.</summary>
    public Outcome Worst =>
        ((Outcome[])[Outcome.Failed, Outcome.Rejected, Outcome.Unknown, Outcome.Completed])
            .FirstOrDefault(outcome => this[outcome] > 0, Outcome.Cancelled);

    public static OutcomeCounts Of(IReadOnlyDictionary<Outcome, long> table)
    {
        var counts = new OutcomeCounts();
        foreach ((Outcome outcome, long count) in table)
            counts.Add(outcome, count);
        return counts;
    }
}
