using EctTrace.Cluster.Format;
using EctTrace.Correlation;
using EctTrace.Engine;

namespace EctTrace.Cluster.Judging;

/// <summary>The whole cluster's figures, as the judge knows them.</summary>
internal sealed record JudgeStatus
{
    public TapTotals Forwarded { get; init; } = new();

    /// <summary>The counts that outlast a restart.</summary>
    public Checkpoint? Counts { get; init; }

    /// <summary>The judge has returned because no forwarder was left to wait for, and not because it was stopped.</summary>
    public bool IsDone { get; init; }

    /// <summary>What the judge's own engine counted.</summary>
    public Summary Engine { get; init; } = new();

    /// <summary>The capture time that it has reached.</summary>
    public long Clock { get; init; }

    public long OpenDialogs { get; init; }

    /// <summary>Parts of batches that the streams had discarded when they were needed.</summary>
    public long Discarded { get; init; }

    public long Evicted { get; init; }

    public int ActiveForwarders { get; init; }

    public int SilentForwarders { get; init; }

    /// <summary>Round trips to the workers.</summary>
    public long Asks { get; init; }

    /// <summary>The messages that have reached the judge.</summary>
    public long Passed => Counts?.Passed ?? 0;

    public Summary ToSummary()
    {
        (long pass, long fail, long inconclusive) = Counts is null ? default : (Counts.Pass, Counts.Fail, Counts.Inconclusive);
        return Engine with
        {
            Packets = Forwarded.Packets,
            Bytes = Forwarded.Bytes,
            SipMessages = Forwarded.SipMessages,
            Dss1Messages = Forwarded.Dss1Messages,
            Calls = Counts?.Calls ?? 0,
            OpenDialogs = OpenDialogs,
            Transfers = pass + fail + inconclusive,
            Pass = pass,
            Fail = fail,
            Inconclusive = inconclusive,
            Outcomes = new SortedDictionary<Outcome, long>(Counts?.Outcomes ?? []),
            OtherRefers = Counts?.OtherRefers ?? 0,
            OtherReplaces = Counts?.OtherReplaces ?? 0,
            Skipped = Sum(Forwarded.Skipped, Engine.Skipped),
            Limits = Sum(Engine.Limits, [new("live-calls", Evicted), new("forwarder-buffer", Forwarded.Dropped), new("stream-size", Discarded)]),
        };
    }

    private static SortedDictionary<string, long> Sum(IEnumerable<KeyValuePair<string, long>> some, IEnumerable<KeyValuePair<string, long>> more) =>
        new(some.Concat(more).Where(count => count.Value > 0).AggregateBy(count => count.Key, 0L, (sum, count) => sum + count.Value).ToDictionary(), StringComparer.Ordinal);
}
