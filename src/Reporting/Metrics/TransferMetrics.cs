using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Metrics;

/// <summary>Counts the transfers as they are decided. Any thread may use it.</summary>
internal sealed class TransferMetrics
{
    private static readonly double[] DurationBounds = [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 32, 60, 180];

    private readonly Lock _lock = new();
    private readonly Dictionary<(TransferKind, Outcome, Verdict), long> _transfers = [];
    private readonly SortedDictionary<string, long> _failures = new(StringComparer.Ordinal);
    private readonly Dictionary<string, long> _causes = KnownCodes.Causes.ToDictionary(code => code, _ => 0L);
    private readonly Dictionary<string, long> _troubles = KnownCodes.Troubles.ToDictionary(code => code, _ => 0L);
    private readonly long[] _durations = new long[DurationBounds.Length + 1];
    private double _durationSum;

    public void Add(JudgedTransfer judged)
    {
        Transfer transfer = judged.Transfer;
        var key = (transfer.Kind, transfer.Outcome, judged.Verdict);
        double seconds = Math.Max(transfer.Finish - transfer.Start, 0) / (double)CaptureTime.Second;
        lock (_lock)
        {
            _transfers[key] = _transfers.GetValueOrDefault(key) + 1;
            foreach (string purpose in judged.Results.Where(result => result.Verdict == Verdict.Fail).Select(result => result.Purpose.Id).Distinct())
                _failures[purpose] = _failures.GetValueOrDefault(purpose) + 1;
            if (transfer.Cause is { } cause)
                _causes[cause.Code] = _causes.GetValueOrDefault(cause.Code) + 1;
            foreach (string code in transfer.Troubles.Select(trouble => trouble.Code).Distinct())
                _troubles[code] = _troubles.GetValueOrDefault(code) + 1;
            _durations[DurationBounds.Count(bound => bound < seconds)]++;
            _durationSum += seconds;
        }
    }

    public void Write(MetricsText text)
    {
        // Every series is there from the start, since increase() cannot see the step from no series to 1.
        var series = from kind in Enum.GetValues<TransferKind>()
                     from outcome in Enum.GetValues<Outcome>()
                     from verdict in VerdictCounts.InOrder
                     select (kind, outcome, verdict);
        lock (_lock)
        {
            text.Counter("transfers_total", "Transfers that have been decided.");
            foreach (var key in series)
                text.Sample(_transfers.GetValueOrDefault(key), ("kind", Names.Of(key.kind)), ("outcome", Names.Of(key.outcome)), ("verdict", Names.Of(key.verdict)));
            text.Counter("transfer_causes_total", "Transfers whose call is not seen to move, by cause.")
                .Samples(_causes, "cause", entry => entry.Key, entry => entry.Value);
            text.Counter("transfer_troubles_total", "Transfers with a trouble, whether or not the call moved.")
                .Samples(_troubles, "trouble", entry => entry.Key, entry => entry.Value);
            text.Counter("test_purpose_failures_total", "Transfers that failed a test purpose.").Samples(_failures, "tp", entry => entry.Key, entry => entry.Value);
            text.Histogram("transfer_duration_seconds", "From the request for a transfer until its outcome showed.", DurationBounds, _durations, _durationSum);
        }
    }
}
