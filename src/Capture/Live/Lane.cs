using System.Runtime.InteropServices;

namespace EctTrace.Capture.Live;

/// <summary>
/// Packets that wait in one line: an interface, a UDP socket or a TCP connection. One reader thread gathers them into batches.
/// A lane reports its losses together with its progress, so the clock cannot pass a loss that the engine has not heard of.
/// </summary>
internal sealed class Lane
{
    /// <summary>How often a lane reports, with packets or without.</summary>
    public const int IntervalMilliseconds = 25;

    /// <summary>A batch below this size is copied, so that a quiet lane does not hold a whole buffer for every few packets.</summary>
    private const int SmallBatch = Batch.Capacity / 4;

    /// <summary>A sender that is held back for this long may be discarding messages on its side.</summary>
    private const long LongestPushBack = 2 * CaptureTime.Second;

    /// <summary>Dropped packets belong between the ones that were waiting and the next to come, so a loss outlasts the backlog.</summary>
    private const long LossAfterglow = 100 * CaptureTime.Millisecond;

    private readonly BatchQueue _queue;
    private readonly bool _canPushBack;
    private byte[]? _buffer;
    private int _length;
    private int _count;
    private long _sentAt;
    private long _drainedAt;
    private long _droppedAt;
    private LossKind? _loss;

    /// <param name="since">Nothing that the lane will read came before this time.</param>
    /// <param name="canPushBack">Wait when the queue is full, which makes a TCP sender wait, instead of dropping.</param>
    public Lane(SourceStatus source, BatchQueue queue, long since, bool canPushBack = false)
    {
        (Source, _queue, _drainedAt, _canPushBack) = (source, queue, since, canPushBack);
        queue.Add(new Batch(this, [], 0) { SentAt = since, DrainedAt = since });
    }

    public SourceStatus Source { get; }

    /// <summary>Runs before each batch is sent: the place to ask the kernel what it has dropped.</summary>
    public Action? BeforeSending { get; set; }

    public void Add(Arrival arrival, ReadOnlySpan<byte> data)
    {
        if (_length + Arrival.Size + data.Length > Batch.Capacity)
            Send();
        _buffer ??= _queue.Rent();
        (arrival.Number, arrival.Length) = (++Source.Received, data.Length);
        MemoryMarshal.Write(_buffer.AsSpan(_length), in arrival);
        data.CopyTo(_buffer.AsSpan(_length + Arrival.Size));
        _length += Arrival.Size + data.Length;
        _count++;
    }

    /// <summary>Everything that came before this time has been read.</summary>
    public void Drained(long time) => _drainedAt = Math.Max(_drainedAt, time);

    /// <summary>Something has been missed since the last batch.</summary>
    public void Lose(LossKind kind)
    {
        _loss = kind;
        if (kind == LossKind.Dropped)
            _droppedAt = SteadyClock.Now;
    }

    public void SendIfDue(long now)
    {
        if (now - _sentAt >= IntervalMilliseconds * CaptureTime.Millisecond)
            Send();
    }

    public void Send()
    {
        BeforeSending?.Invoke();
        _sentAt = SteadyClock.Now;
        if (_drainedAt < _droppedAt + LossAfterglow)
            _loss ??= LossKind.Dropped;

        bool isSmall = _length < SmallBatch;
        var batch = new Batch(this, isSmall ? _buffer.AsSpan(0, _length).ToArray() : _buffer!, _length) { SentAt = _sentAt, DrainedAt = _drainedAt, Loss = _loss };
        int count = _count;
        (_length, _count) = (0, 0);
        if (_queue.TryAdd(batch, _canPushBack))
        {
            (_loss, _buffer) = (null, isSmall ? _buffer : null);
            if (_canPushBack && count > 0 && SteadyClock.Now - _sentAt > LongestPushBack)
                Lose(LossKind.Dropped);
        }
        else if (count > 0)
        {
            Source.QueueDrops += count;
            Lose(LossKind.Dropped);

            // The lane's progress must still get through, or it would hold up the others.
            Send();
        }
    }

    /// <summary>Sends what is left, and ends the lane. A loss given here lies after all its packets.</summary>
    public void Close(LossKind? loss = null)
    {
        Send();
        _queue.Add(new Batch(this, [], 0) { SentAt = SteadyClock.Now, DrainedAt = _drainedAt, Loss = loss ?? _loss, IsLast = true });
    }
}
