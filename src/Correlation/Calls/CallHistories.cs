using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>The messages of one call, as <see cref="CallHistories"/> holds them.</summary>
internal struct CallHistory
{
    public PageChain Pages;
    public int Count;

    /// <summary>The frames of each message, up to the last that has any.</summary>
    public List<RawFrame[]?>? Packets;
}

/// <summary>Writes messages into pooled pages, and reads them back as sightings.</summary>
internal sealed class CallHistories
{
    private const int FrameOverhead = 96;

    private readonly PagePool _pool = new();
    private readonly Stack<int> _ends = new();
    private long _packetBytes;

    public SightingPool Sightings { get; } = new();

    public long BytesInUse => _pool.BytesInUse + _packetBytes;

    [SkipLocalsInit]
    public void Append(ref CallHistory history, in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets, long sequence)
    {
        Unsafe.SkipInit(out Trailer trailer);
        trailer.Envelope = envelope;
        (trailer.Sequence, trailer.Length) = (sequence, message.Length);
        _pool.Append(ref history.Pages, message, Unsafe.As<Trailer, PageTrailer>(ref trailer), PageTrailer.Size);
        history.Count++;
        if (packets is not null)
            Keep(ref history, packets);
    }

    /// <inheritdoc cref="PagePool.PrepareToGrow"/>
    public bool PrepareToGrow(int leastWaiting) => _pool.PrepareToGrow(leastWaiting);

    /// <param name="room">What is left of the last sheet.</param>
    public List<Sighting> Read(in CallHistory history, out ArraySegment<byte> room)
    {
        room = default;
        byte[] all = ArrayPool<byte>.Shared.Rent(history.Pages.Length);
        _pool.Read(history.Pages, all);

        // Each trailer says where its message starts, so they are found from the last back.
        for (int end = history.Pages.Length; end > 0; end -= PageTrailer.Size + TrailerBefore(all, end).Length)
            _ends.Push(end);
        var sightings = new List<Sighting>(history.Count + 16);
        for (int start = 0; _ends.TryPop(out int end); start = end)
        {
            ref readonly Trailer trailer = ref TrailerBefore(all, end);
            RawFrame[]? packets = sightings.Count < history.Packets?.Count ? history.Packets[sightings.Count] : null;
            sightings.Add(Sightings.Make(ref room, all.AsSpan(start, trailer.Length), trailer.Envelope, packets, trailer.Sequence));
        }
        ArrayPool<byte>.Shared.Return(all);
        return sightings;
    }

    public void Free(ref CallHistory history)
    {
        _pool.Free(ref history.Pages);
        foreach (RawFrame[]? packets in CollectionsMarshal.AsSpan(history.Packets))
            _packetBytes -= SizeOf(packets);
        history = default;
    }

    /// <summary>Keeps the first messages and the latest, each up to so many and so many bytes, and returns them.</summary>
    public List<Sighting> Trim(ref CallHistory history, List<Sighting> all, int mostMessages, int mostBytes)
    {
        int first = 1, latest = 1;
        for (int bytes = 0; first < Math.Min(mostMessages, all.Count - 1) && (bytes += all[first].Bytes.Length) < mostBytes;)
            first++;
        for (int bytes = 0; latest < Math.Min(mostMessages, all.Count - first) && (bytes += all[^(latest + 1)].Bytes.Length) < mostBytes;)
            latest++;

        List<Sighting> kept = [.. all[..first], .. all[^latest..]];
        Free(ref history);
        foreach (Sighting sighting in kept)
            Append(ref history, sighting.Envelope, sighting.Bytes.Span, sighting.Packets, sighting.Sequence);
        return kept;
    }

    private void Keep(ref CallHistory history, RawFrame[] packets)
    {
        CollectionsMarshal.SetCount(history.Packets ??= [], history.Count);
        history.Packets[^1] = packets;
        _packetBytes += SizeOf(packets);
    }

    private static ref readonly Trailer TrailerBefore(byte[] bytes, int end) => ref MemoryMarshal.AsRef<Trailer>(bytes.AsSpan(end - PageTrailer.Size));

    private static long SizeOf(RawFrame[]? packets)
    {
        long size = 0;
        foreach (RawFrame frame in packets.AsSpan())
            size += frame.Data.Length + FrameOverhead;
        return size;
    }

    [StructLayout(LayoutKind.Sequential, Size = PageTrailer.Size)]
    private struct Trailer
    {
        public Envelope Envelope;
        public long Sequence;
        public int Length;
    }
}
