namespace EctTrace.Cluster.Format;

/// <summary>What a forwarder reads from.</summary>
internal enum Feed
{
    /// <summary>Files, which can wait, and can be read again.</summary>
    Files,

    /// <summary>Standard input or a named pipe, which can wait.</summary>
    Pipe,

    /// <summary>Interfaces and HEP, which cannot.</summary>
    Live,
}

/// <summary>One run of a forwarder.</summary>
/// <param name="Run">Random, and kept when a run that was cut short is resumed.</param>
/// <param name="Origin">A hash of its name and sources, the same in every run.</param>
internal sealed record ForwarderId(string Run, string Origin, string Name, Feed Feed, int SourceCount);

/// <summary>A forwarder's word that a batch is stored. A batch exists only once its mark does.</summary>
/// <param name="Batch">Counts from 0 in each run, so that a discarded mark shows as a gap. A greeting, which holds no batch, has -1.</param>
/// <param name="From">The clock of the batch's first record, or the watermark if it has none.</param>
/// <param name="Watermark">No later record has an earlier clock. <see cref="NoTime"/> until the first packet.</param>
/// <param name="Lanes">The stream sequence of each lane's records, 0 for none. Empty when the batch is.</param>
internal sealed record Mark(ForwarderId Forwarder, long Batch, long From, long Watermark, long Bytes, ulong[] Lanes)
{
    public const long NoTime = long.MinValue;
    public const long Greeting = -1;

    /// <summary>The records of this run so far, this batch's included.</summary>
    public long Records { get; init; }

    /// <summary>The capture time at which the run began.</summary>
    public long Began { get; init; }

    public bool IsLast { get; init; }

    /// <summary>The run ends because its input could not be read to the end.</summary>
    public bool HasFailed { get; init; }

    /// <summary>The sources' names. A long list is sent only once.</summary>
    public string[]? Sources { get; init; }

    public TapTotals Totals { get; init; } = new();
}

/// <summary>What a forwarder has counted since its run began.</summary>
/// <param name="Dropped">Messages that found its buffer full.</param>
/// <param name="CaptureDrops">Packets that were dropped before it could decode them.</param>
internal sealed record TapTotals(long Packets = 0, long Bytes = 0, long SipMessages = 0, long Dss1Messages = 0, long Dropped = 0, long CaptureDrops = 0)
{
    /// <summary>The packets that gave no message, by reason.</summary>
    public Dictionary<string, long> Skipped { get; init; } = [];

    public TapTotals Plus(TapTotals other, int sign = 1)
    {
        var skipped = new Dictionary<string, long>(Skipped);
        foreach ((string reason, long count) in other.Skipped)
            skipped[reason] = skipped.GetValueOrDefault(reason) + (sign * count);
        return new(
            Packets + (sign * other.Packets),
            Bytes + (sign * other.Bytes),
            SipMessages + (sign * other.SipMessages),
            Dss1Messages + (sign * other.Dss1Messages),
            Dropped + (sign * other.Dropped),
            CaptureDrops + (sign * other.CaptureDrops))
        { Skipped = skipped };
    }
}
