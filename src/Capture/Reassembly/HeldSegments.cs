namespace EctTrace.Capture.Reassembly;

/// <summary>A copy of a segment that cannot be used yet.</summary>
/// <param name="Offset">Its place in the stream, which unlike a sequence number does not wrap.</param>
internal sealed record HeldSegment(long Offset, Envelope Envelope, TcpSegment Header, byte[] Payload, RawFrame[]? Frames)
{
    private const int Overhead = 160;

    public long Cost => Payload.Length + Overhead + StreamBuffer.CostOf(Frames);
}

/// <summary>Segments in stream order, charged to the table's memory.</summary>
internal sealed class HeldSegments(ConnectionTable table)
{
    private readonly PriorityQueue<HeldSegment, (long Offset, long Arrival)> _segments = new();
    private long _arrivals;

    public long Bytes { get; private set; }

    public HeldSegment? First => _segments.TryPeek(out var first, out _) ? first : null;

    public void Add(HeldSegment segment)
    {
        _segments.Enqueue(segment, (segment.Offset, _arrivals++));
        Charge(segment.Cost);
    }

    public HeldSegment RemoveFirst()
    {
        var first = _segments.Dequeue();
        Charge(-first.Cost);
        return first;
    }

    public void Clear()
    {
        _segments.Clear();
        Charge(-Bytes);
    }

    private void Charge(long bytes)
    {
        Bytes += bytes;
        table.HeldBytes += bytes;
    }
}
