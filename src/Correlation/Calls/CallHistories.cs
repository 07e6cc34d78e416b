using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation.Calls;

/// <summary>The messages of one call, as <see cref="CallHistories"/> holds them.</summary>
internal struct CallHistory
{
    public CellChain Cells;

    /// <summary>The frames of each message, up to the last that has any.</summary>
    public List<RawFrame[]?>? Packets;

    public readonly int Count => Cells.Count;
}

/// <summary>Writes messages into pooled cells, and gives them back as sightings.</summary>
internal sealed unsafe class CallHistories
{
    private const int FrameOverhead = 96;

    private readonly CellPool _pool = new();
    private readonly List<Cell> _cells = [];
    private long _packetBytes;

    public Reserve Reserve => _pool.Reserve;

    public long BytesInUse => _pool.BytesInUse + _packetBytes;

    [SkipLocalsInit]
    public void Append(ref CallHistory history, in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets, long sequence)
    {
        Unsafe.SkipInit(out CellTrailer trailer);
        trailer.Envelope = envelope;
        trailer.Sequence = sequence;
        _pool.Append(ref history.Cells, message, ref trailer, isReadSoon: false);
        if (packets is not null)
            Keep(ref history, packets);
    }

    /// <summary>A sighting of a message that has just been appended.</summary>
    public static Sighting Sight(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets, long sequence, in MessageDigest digest)
    {
        if (!digest.HasLayout)
            return Sight(envelope, message, packets, sequence);
        Sighting sighting = Take(envelope, packets, sequence);
        sighting.Hold(message, digest.Layout);
        return sighting;
    }

    public List<Sighting> Read(in CallHistory history)
    {
        ReadOnlySpan<byte[]> onHeap = _pool.List(history.Cells, _cells);
        var sightings = new List<Sighting>(history.Count + 16);
        int next = 0;
        foreach (Cell cell in _cells)
        {
            RawFrame[]? packets = sightings.Count < history.Packets?.Count ? history.Packets[sightings.Count] : null;
            sightings.Add(Sight(cell.Trailer.Envelope, cell.Length > 0 ? cell.Bytes : onHeap[next++], packets, cell.Trailer.Sequence));
        }
        GC.KeepAlive(this);
        return sightings;
    }

    public void Free(ref CallHistory history)
    {
        _pool.Free(ref history.Cells);
        foreach (RawFrame[]? packets in CollectionsMarshal.AsSpan(history.Packets))
            _packetBytes -= SizeOf(packets);
        history = default;
    }

    /// <summary>Keeps the first messages and the latest, each up to so many and so many bytes.</summary>
    public void Trim(ref CallHistory history, List<Sighting> all, int mostMessages, int mostBytes)
    {
        int first = 1, latest = 1;
        for (int bytes = 0; first < Math.Min(mostMessages, all.Count - 1) && (bytes += all[first].View.Bytes.Length) < mostBytes;)
            first++;
        for (int bytes = 0; latest < Math.Min(mostMessages, all.Count - first) && (bytes += all[^(latest + 1)].View.Bytes.Length) < mostBytes;)
            latest++;

        Free(ref history);
        foreach (Sighting sighting in all[..first].Concat(all[^latest..]))
            Append(ref history, sighting.Envelope, sighting.View.Bytes, sighting.Packets, sighting.Sequence);
    }

    /// <summary>Inlined, its index would be cleared for every message that is stored.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Sighting Sight(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets, long sequence)
    {
        Sighting sighting = Take(envelope, packets, sequence);
        SipView.Parse(message, out _, out SipView view);
        sighting.Hold(view);
        return sighting;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Sighting Take(in Envelope envelope, RawFrame[]? packets, long sequence)
    {
        Sighting sighting = new();
        sighting.Place(envelope, packets, sequence);
        return sighting;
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
}
