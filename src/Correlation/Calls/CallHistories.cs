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
    private long _packetBytes;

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

    /// <inheritdoc cref="PageMarks.Prefetch"/>
    public void Prefetch() => _pool.Prefetch();

    /// <inheritdoc cref="PagePool.PrepareToGrow"/>
    public void PrepareToGrow() => _pool.PrepareToGrow();

    public List<Sighting> Read(in CallHistory history)
    {
        // The messages share one array, because the garbage collector's work goes by the number of objects.
        byte[] all = GC.AllocateUninitializedArray<byte>(history.Pages.Length);
        _pool.Read(history.Pages, all);
        var sightings = new List<Sighting>(history.Count + 16);
        CollectionsMarshal.SetCount(sightings, history.Count);
        for (int i = history.Count - 1, at = history.Pages.Length; i >= 0; i--)
        {
            var trailer = MemoryMarshal.Read<Trailer>(all.AsSpan(at -= PageTrailer.Size));
            RawFrame[]? packets = i < history.Packets?.Count ? history.Packets[i] : null;
            sightings[i] = Sighting.Of(new(all, at -= trailer.Length, trailer.Length), trailer.Envelope, packets, trailer.Sequence);
        }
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
