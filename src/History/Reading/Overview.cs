using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.History.Reading;

/// <summary>How many transfers of one bar of the chart have one outcome, verdict and cause.</summary>
/// <param name="Bar">The time at which the bar begins.</param>
/// <param name="Cause">Empty if there is none.</param>
internal readonly record struct Tally(long Bar, Outcome Outcome, Verdict Verdict, string Cause, long Count);

/// <summary>The counts of all that a search finds.</summary>
/// <param name="Targets">The commonest targets among the newest <see cref="TargetSample"/> transfers that did not move.</param>
internal sealed record Overview(Bars Bars, IReadOnlyList<Tally> Tallies, IReadOnlyList<(string Target, long Count)> Targets)
{
    /// <summary>Targets are too many to keep counts of, and ranking them all would take seconds in a large history.</summary>
    public const int TargetSample = 10_000;

    public const int MostRanked = 6;

    public long Total => Tallies.Sum(tally => tally.Count);

    public long Unmoved => Tallies
        .Where(tally => tally.Outcome is Outcome.Failed or Outcome.Rejected or Outcome.Cancelled)
        .Sum(tally => tally.Count);

    public IReadOnlyList<(string Cause, long Count)> Causes => [.. Tallies
        .Where(tally => tally.Cause.Length > 0)
        .GroupBy(tally => tally.Cause, (cause, tallies) => (Cause: cause, Count: tallies.Sum(tally => tally.Count)))
        .OrderByDescending(entry => entry.Count).ThenBy(entry => entry.Cause, StringComparer.Ordinal)
        .Take(MostRanked)];
}

/// <summary>A stretch of time, cut into bars that begin at round times of UTC.</summary>
internal readonly record struct Bars(long First, long Width, int Count)
{
    private const int MostBars = 72;
    private const long Minute = 60, Hour = 3600, Day = 86400;

    private static readonly long[] Seconds =
        [1, 5, 10, 30, Minute, 5 * Minute, 10 * Minute, 30 * Minute, Hour, 3 * Hour, 6 * Hour, 12 * Hour, Day];

    /// <param name="last">The latest time that the bars must hold.</param>
    public static Bars Over(long first, long last)
    {
        long span = Math.Max(last - first, 0) / CaptureTime.Second;
        long seconds = Seconds.FirstOrDefault(step => span / step < MostBars, ((span / Day / MostBars) + 1) * Day);
        long width = seconds * CaptureTime.Second;
        return new(first - (first % width), width, (int)((Math.Max(last, first) / width) - (first / width) + 1));
    }
}
