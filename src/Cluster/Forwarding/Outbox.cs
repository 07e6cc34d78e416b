using System.Runtime.ExceptionServices;
using EctTrace.Capture;
using EctTrace.Cluster.Format;
using EctTrace.Parser;

namespace EctTrace.Cluster.Forwarding;

/// <summary>
/// Gathers one thread's messages into batches for the <see cref="Publisher"/>. When it is full, a file waits, and a live
/// source drops what comes, counts it and reports it to the judge as a loss.
/// </summary>
/// <param name="capacity">The most bytes to hold that the server has not yet stored.</param>
/// <param name="readTotals">The capture layer's counters. It is called from both threads.</param>
internal sealed class Outbox(ForwarderId id, long capacity, Func<TapTotals> readTotals, Action<string> warn) : IPayloadSink
{
    private const long LargestBatch = 8 << 20;

    private readonly object _gate = new();
    private readonly Queue<Batch> _sealed = new();
    private readonly Stack<Batch> _spare = new();
    private Batch _open = new();
    private TaskCompletionSource _onSealed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private ExceptionDispatchInfo? _failure;
    private long _batchSize = Math.Min(LargestBatch, capacity / 4);
    private long _held, _heldMessages, _records, _sentBefore, _sip, _dss1, _dropped;
    private long _clock = Mark.NoTime, _ordinal = Mark.NoTime, _began = Mark.NoTime, _sealedAt = Mark.NoTime, _droppingSince = Mark.NoTime;
    private bool _hasWarned;

    public TapTotals Totals => readTotals() with { SipMessages = _sip, Dss1Messages = _dss1, Dropped = _dropped };

    /// <summary>The messages that the server has not stored.</summary>
    public long Unsent => Interlocked.Read(ref _heldMessages);

    public void OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        // What cannot be parsed has no partition. The judge's engine counts it, and draws its own conclusions.
        bool isSound = SipView.Parse(message, out _, out SipView view) == SipError.None;
        _sip += isSound ? 1 : 0;
        Add(isSound ? StreamFormat.PartitionOf(view.CallId) : StreamFormat.JudgeLane, envelope, null, message, packets);
    }

    public void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        // An empty message is a sign of life on the channel.
        _dss1 += message.IsEmpty ? 0 : 1;
        Add(StreamFormat.JudgeLane, envelope, channel, message, packets);
    }

    public void OnLoss(in Loss loss)
    {
        lock (_gate)
        {
            if (_clock == Mark.NoTime)
                Advance(loss.From);
            if (Admit())
                WriteLoss(_clock, loss);
        }
    }

    public void OnTime(long time)
    {
        lock (_gate)
            Advance(time);
    }

    /// <summary>Leaves out what an earlier run over the same files has sent. Call it before the first message.</summary>
    public void ResumeAfter(Mark mark) => (_sentBefore, _sealedAt) = (mark.Records, mark.Watermark);

    /// <summary>Keeps batches small beside the streams, so that one batch does not push out the last.</summary>
    public void FitTo(long partitionLimit) => _batchSize = Math.Min(_batchSize, partitionLimit);

    /// <summary>Seals the last batch.</summary>
    public void Complete(bool hasFailed = false)
    {
        lock (_gate)
            Seal(isLast: true, hasFailed);
    }

    /// <summary>Makes the thread that feeds it throw.</summary>
    public void Fail(Exception error)
    {
        lock (_gate)
        {
            _failure ??= ExceptionDispatchInfo.Capture(error);
            Monitor.PulseAll(_gate);
        }
    }

    /// <summary>The next full batch or, after a pause, whatever there is, if only a later watermark.</summary>
    public async Task<Batch> TakeAsync(TimeSpan pause, CancellationToken cancel)
    {
        for (bool hasPaused = false; ; hasPaused = true)
        {
            Task onSealed;
            lock (_gate)
            {
                if (hasPaused && _sealed.Count == 0 && (_open.Bytes > 0 || _clock > _sealedAt) && _records >= _sentBefore)
                    Seal(isLast: false);
                if (_sealed.TryDequeue(out Batch? batch))
                    return batch;
                _onSealed = new(TaskCreationOptions.RunContinuationsAsynchronously);
                onSealed = _onSealed.Task;
            }

            await onSealed.WaitAsync(pause, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            cancel.ThrowIfCancellationRequested();
        }
    }

    /// <summary>Takes back a batch that has been stored.</summary>
    public void Return(Batch batch)
    {
        lock (_gate)
        {
            _held -= batch.Bytes;
            _heldMessages -= batch.Messages;
            batch.Clear();
            if (_spare.Count < 4)
                _spare.Push(batch);
            if (_hasWarned && _sealed.Count == 0)
            {
                warn($"the buffer has room again; {_dropped} messages have been dropped in all");
                _hasWarned = false;
            }

            Monitor.PulseAll(_gate);
        }
    }

    private void Add(int lane, in Envelope envelope, DChannel? channel, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        lock (_gate)
        {
            WaitForRoom();
            Advance(envelope.Time);
            if (!Admit())
            {
                _dropped += id.Feed == Feed.Live ? 1 : 0;
                return;
            }

            WireWriter writer = _open.Lanes[lane];
            int before = writer.Length;
            Record.WriteMessage(writer, Place(_clock), envelope, channel, message, packets);
            _open.Messages++;
            _heldMessages++;
            Count(_clock, writer.Length - before);
        }
    }

    private void Advance(long time)
    {
        _failure?.Throw();
        if (_clock == Mark.NoTime)
            _began = time;
        _clock = Math.Max(_clock, time);
    }

    private void WaitForRoom()
    {
        while (id.Feed != Feed.Live && _held >= capacity && _failure is null)
            Monitor.Wait(_gate);
    }

    private bool Admit()
    {
        if (_records < _sentBefore)
        {
            Place(_clock);
            return false;
        }

        if (_open.Bytes >= _batchSize)
            Seal(isLast: false);
        if (id.Feed != Feed.Live || _held < capacity)
        {
            ReportDrops();
            return true;
        }

        if (_droppingSince == Mark.NoTime)
            _droppingSince = _clock;
        if (!_hasWarned)
            warn($"the buffer of {capacity / (double)(1 << 20):0.##} MB is full, so messages are being dropped; transfers that overlap this time will be inconclusive");
        _hasWarned = true;
        return false;
    }

    // The loss takes the place of the first dropped message, so the judge hears of it before any timer runs out in the gap.
    private void ReportDrops()
    {
        if (_droppingSince != Mark.NoTime)
            WriteLoss(_droppingSince, new Loss(LossKind.Dropped, _droppingSince, _clock));
        _droppingSince = Mark.NoTime;
    }

    private void WriteLoss(long clock, in Loss loss)
    {
        WireWriter writer = _open.Lanes[StreamFormat.JudgeLane];
        int before = writer.Length;
        Record.WriteLoss(writer, Place(clock), loss);
        Count(clock, writer.Length - before);
    }

    private Position Place(long clock)
    {
        _records++;
        _ordinal = Math.Max(_ordinal + 1, clock);
        return new Position(clock, 0, _ordinal);
    }

    private void Count(long clock, int bytes)
    {
        if (_open.Bytes == 0)
            _open.From = clock;
        _open.Bytes += bytes;
        _held += bytes;
    }

    private void Seal(bool isLast, bool hasFailed = false)
    {
        ReportDrops();
        _open.Mark = new Mark(id, 0, _open.Bytes > 0 ? _open.From : _clock, _clock, _open.Bytes, [])
        {
            Records = _records,
            Began = _began,
            IsLast = isLast,
            HasFailed = hasFailed,
            Totals = Totals,
        };
        _sealedAt = _clock;
        _sealed.Enqueue(_open);
        _open = _spare.TryPop(out Batch? spare) ? spare : new Batch();
        _onSealed.TrySetResult();
    }
}
