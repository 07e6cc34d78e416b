using System.Collections.Concurrent;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>Hands out memory that lasts for as long as this object is reachable, and lets other threads take its page faults beforehand.</summary>
internal sealed class Reserve
{
    private const int ChunkSize = MemoryHints.HugePage;
    private const int ChunksPerSlab = 16;
    private const int ChunksAhead = 3;

    private readonly List<Slab> _slabs = [];
    private readonly Queue<nint> _spare = new();
    private readonly ConcurrentQueue<nint> _unbacked = new();
    private nint _next, _end, _slabNext;
    private int _slabLeft;

    public long BytesTaken { get; private set; }

    /// <param name="bytes">A number of cache lines, which a huge page can hold.</param>
    public nint Take(int bytes)
    {
        if (_end - _next < bytes)
        {
            // A small capture uses a little of the first chunk, for which a huge page would be a waste.
            nint chunk = _slabs.Count == 0 ? Allocate(ChunkSize, inHugePages: false) : NextChunk();
            (_next, _end) = (chunk == _end ? _next : chunk, chunk + ChunkSize);
        }
        BytesTaken += bytes;
        return (_next += bytes) - bytes;
    }

    /// <summary>
    /// Has the kernel supply a chunk that will soon be handed out, if at least so many wait for that, and says whether it did. That
    /// can take milliseconds. Any thread may call it at any time.
    /// </summary>
    public bool PrepareToGrow(int leastWaiting)
    {
        if (_unbacked.Count < leastWaiting || !_unbacked.TryDequeue(out nint chunk))
            return false;
        MemoryHints.Populate(chunk, ChunkSize);
        GC.KeepAlive(this);
        return true;
    }

    private nint NextChunk()
    {
        while (_spare.Count <= Math.Min(BytesTaken / ChunkSize / 4, ChunksAhead))
        {
            if (_slabLeft == 0)
                (_slabNext, _slabLeft) = (Allocate(ChunksPerSlab * ChunkSize, inHugePages: true), ChunksPerSlab);
            _spare.Enqueue(_slabNext);
            _unbacked.Enqueue(_slabNext);
            (_slabNext, _slabLeft) = (_slabNext + ChunkSize, _slabLeft - 1);
        }

        // One that is taken into use is backed as it is written to.
        while (_unbacked.Count >= _spare.Count && _unbacked.TryDequeue(out _))
            continue;
        return _spare.Dequeue();
    }

    private nint Allocate(int bytes, bool inHugePages)
    {
        _slabs.Add(new Slab(bytes, inHugePages));
        return _slabs[^1].Address;
    }
}
