namespace EctTrace.Capture.Live;

/// <summary>The one queue from the readers' threads to the engine's. A batch counts against the limit until it is given back.</summary>
internal sealed class BatchQueue(long limit)
{
    /// <summary>Batches without packets are tiny, but an engine that is stuck must not let them pile up for ever.</summary>
    private const int MostMarks = 100_000;

    private readonly Queue<Batch> _batches = [];
    private readonly Stack<byte[]> _spare = [];
    private long _bytes;
    private int _marks;
    private int _fewestSpare;
    private bool _isClosed;

    public long Limit => limit;

    public long Bytes => Volatile.Read(ref _bytes);

    public byte[] Rent()
    {
        lock (_batches)
        {
            _fewestSpare = Math.Clamp(_spare.Count - 1, 0, _fewestSpare);
            return _spare.TryPop(out byte[]? buffer) ? buffer : GC.AllocateUninitializedArray<byte>(Batch.Capacity);
        }
    }

    /// <summary>Lets go of the buffers that nobody has needed since the last call, as after a burst. Returns their size.</summary>
    public long Trim()
    {
        lock (_batches)
        {
            int unused = _fewestSpare;
            for (int i = 0; i < unused; i++)
                _spare.Pop();
            _fewestSpare = _spare.Count;
            return (long)unused * Batch.Capacity;
        }
    }

    /// <summary>Adds a batch whatever the limits.</summary>
    public void Add(Batch batch)
    {
        lock (_batches)
        {
            _bytes += batch.Buffer.Length;
            _marks += batch.Length == 0 ? 1 : 0;
            _batches.Enqueue(batch);
            Monitor.PulseAll(_batches);
        }
    }

    /// <summary>Adds a batch if there is room for it, or with <paramref name="wait"/> as soon as there is.</summary>
    public bool TryAdd(Batch batch, bool wait)
    {
        lock (_batches)
        {
            while (batch.Length == 0 ? _marks >= MostMarks : _bytes + batch.Buffer.Length > limit)
            {
                if (!wait || _isClosed || batch.Length == 0)
                    return false;
                Monitor.Wait(_batches);
            }

            Add(batch);
            return true;
        }
    }

    public Batch? Take(TimeSpan patience)
    {
        lock (_batches)
        {
            if (_batches.Count == 0 && patience > TimeSpan.Zero)
                Monitor.Wait(_batches, patience);
            if (!_batches.TryDequeue(out Batch? batch))
                return null;
            _marks -= batch.Length == 0 ? 1 : 0;
            return batch;
        }
    }

    /// <summary>The engine has finished with the batch's packets.</summary>
    public void GiveBack(Batch batch)
    {
        lock (_batches)
        {
            _bytes -= batch.Buffer.Length;
            if (batch.Buffer.Length == Batch.Capacity)
                _spare.Push(batch.Buffer);
            Monitor.PulseAll(_batches);
        }
    }

    /// <summary>Nobody takes batches any more, so nobody may wait for room.</summary>
    public void Close()
    {
        lock (_batches)
        {
            _isClosed = true;
            Monitor.PulseAll(_batches);
        }
    }
}
