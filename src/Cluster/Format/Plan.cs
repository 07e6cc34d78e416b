using EctTrace.Capture;

namespace EctTrace.Cluster.Format;

/// <summary>
/// The records that make up one step of the observation. A plan is stored before it is acted on, so whatever the wall
/// clock had to do with it, every role and every replay takes the same step.
/// </summary>
/// <param name="Since">The clock before the step, and <paramref name="Until"/> after it.</param>
/// <param name="Roster">The judge's view of the forwarders after the step.</param>
internal sealed record Plan(long Step, long Since, long Until, Slice[] Slices, Gap[] Gaps, Roster Roster)
{
    /// <summary>Capture time starts afresh, so the calls that the workers hold no longer matter.</summary>
    public bool Resets { get; init; }

    /// <summary>Every forwarder has finished or fallen silent, so the open transfers are decided as they stand.</summary>
    public bool Ends { get; init; }

    public string[] LinkHeaders { get; init; } = [];
}

/// <summary>The records of one batch whose clock is above <paramref name="After"/> and at most <paramref name="Until"/>.</summary>
/// <param name="Forwarder">The cluster-wide index of the forwarder's first source.</param>
internal sealed record Slice(int Forwarder, long After, long Until, ulong[] Lanes)
{
    /// <summary>Adds the slice's part of one lane to a list.</summary>
    public void Select(ReadOnlyMemory<byte> lane, List<Record> into)
    {
        while (Record.TryTake(ref lane, out Record record))
        {
            long clock = record.Position.Clock;
            if (clock > Until)
                break;
            if (clock > After)
            {
                record.Attribute(Forwarder);
                into.Add(record);
            }
        }
    }

    /// <summary>What is lost when a lane is no longer in its stream.</summary>
    public Loss AsLoss() => new(LossKind.Dropped, After, Until);
}

/// <summary>A time for which some forwarder's records are missing.</summary>
internal sealed record Gap(LossKind Kind, long From, long Until);

/// <summary>What the judge needs in order to go on planning after a restart.</summary>
/// <param name="MarksRead">The sequence of the last mark that was read.</param>
/// <param name="MarksUsed">No mark up to this sequence is still waiting for its step.</param>
/// <param name="SourceCount">How many sources have been given an index.</param>
/// <param name="Start">The clock at which the observation began.</param>
/// <param name="Absences">The forwarders that joined it late or left it early.</param>
internal sealed record Roster(ulong MarksRead, ulong MarksUsed, int SourceCount, bool IsObserving, long Start, Tap[] Taps, Absence[] Absences, TapTotals Totals);

/// <summary>A time in which one forwarder's sources were not capturing, though others were.</summary>
/// <param name="IsAfterEnd">Whether it follows their end. If not, it comes before their start.</param>
internal sealed record Absence(int FirstSource, int SourceCount, long From, long Until, bool IsAfterEnd)
{
    public bool Covers(int source) => source >= FirstSource && source < FirstSource + SourceCount;
}

internal enum TapState
{
    /// <summary>Waits for the next observation.</summary>
    Waiting,

    /// <summary>Holds the clock back to its watermark.</summary>
    Active,

    /// <summary>Has stopped without a word, or was live and has ended. What it would have seen counts as lost.</summary>
    Silent,

    /// <summary>Is no longer missed. It is remembered only in case it comes back.</summary>
    Gone,
}

/// <summary>How far the judge has got with one forwarder.</summary>
internal sealed record Tap(ForwarderId Id, int FirstSource)
{
    public TapState State { get; set; }

    /// <summary>The capture time at which its run began.</summary>
    public long Began { get; set; } = Mark.NoTime;

    /// <summary>The first batch that has not been used in full.</summary>
    public long NextBatch { get; set; }

    /// <summary>The clock up to which its records have been used.</summary>
    public long UsedUntil { get; set; } = Mark.NoTime;

    /// <summary>Whether batch <see cref="NextBatch"/> has been used in part.</summary>
    public bool IsMidBatch { get; set; }

    public TapTotals Totals { get; set; } = new();
}
