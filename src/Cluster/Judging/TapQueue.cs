using EctTrace.Capture;
using EctTrace.Cluster.Format;

namespace EctTrace.Cluster.Judging;

/// <summary>One forwarder's marks that are waiting for their step.</summary>
internal sealed class TapQueue(Tap tap, TimeSpan now)
{
    private readonly Queue<(Mark Mark, ulong Sequence)> _marks = new();
    private long _expected = tap.NextBatch;

    public Tap Tap { get; } = tap;

    public string Name => Tap.Id.Name;

    public Mark? Head => _marks.TryPeek(out (Mark Mark, ulong) head) ? head.Mark : null;

    public ulong? HeadSequence => _marks.TryPeek(out (Mark, ulong Sequence) head) ? head.Sequence : null;

    /// <summary>The latest watermark that it has sent.</summary>
    public long Watermark { get; private set; } = tap.UsedUntil;

    /// <summary>The wall-clock time of its latest mark.</summary>
    public TimeSpan HeardAt { get; set; } = now;

    /// <summary>Its last mark has come, though it may still be waiting.</summary>
    public bool HasEnded { get; private set; }

    public bool IsStarted => Tap.UsedUntil != Mark.NoTime;

    /// <summary>The earliest clock that its unused records can have.</summary>
    public long Earliest => Head is { } head && !Tap.IsMidBatch ? head.From : Tap.UsedUntil;

    /// <summary>Whether the user has been told that it runs behind the others.</summary>
    public bool IsKnownLate { get; set; }

    /// <summary>Whether the user has been told of its present silence.</summary>
    public bool IsKnownSilent { get; set; }

    public void Add(Mark mark, ulong sequence)
    {
        if (mark.Batch < _expected)
            return;
        if (mark.Batch > _expected && _marks.Count == 0)
            Tap.IsMidBatch = false;
        _marks.Enqueue((mark, sequence));
        (_expected, Watermark, HasEnded, Tap.Began) = (mark.Batch + 1, mark.Watermark, mark.IsLast, mark.Began);
    }

    /// <summary>Puts the first batch, as far as a time, into a step.</summary>
    /// <returns>What the forwarder counted in that batch, once it has been used in full.</returns>
    public TapTotals? Take(long until, List<Slice> slices, List<Gap> gaps, Action<string> warn)
    {
        Mark mark = _marks.Peek().Mark;
        if (mark.Batch > Tap.NextBatch)
        {
            warn($"the stream's size limit discarded {mark.Batch - Tap.NextBatch} batches of forwarder '{Name}' before they were read. Transfers in them are missed, and those around them inconclusive");
            gaps.Add(new Gap(LossKind.Dropped, IsStarted ? Tap.UsedUntil : mark.Began, mark.From));
            Tap.NextBatch = mark.Batch;
        }

        until = Math.Min(until, mark.Watermark);
        long after = Tap.IsMidBatch ? Tap.UsedUntil : mark.From - 1;
        if (mark.Lanes.Length > 0 && until > after)
            slices.Add(new Slice(Tap.FirstSource, after, until, mark.Lanes));
        (Tap.UsedUntil, Tap.IsMidBatch) = (until, until < mark.Watermark);
        if (Tap.IsMidBatch)
            return null;

        _marks.Dequeue();
        TapTotals counted = mark.Totals.Plus(Tap.Totals, sign: -1);
        if (counted.Dropped > 0)
            warn($"forwarder '{Name}' dropped {counted.Dropped} messages while its buffer was full. Transfers that overlap that time are inconclusive");
        (Tap.NextBatch, Tap.Totals) = (mark.Batch + 1, mark.Totals);
        return counted;
    }
}
