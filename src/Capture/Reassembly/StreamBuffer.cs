using System.Buffers;

namespace EctTrace.Capture.Reassembly;

/// <summary>The start of an unfinished message, and the frames that brought each part of it. It holds memory only while it holds bytes.</summary>
internal struct StreamBuffer
{
    private byte[]? _bytes;
    private int _start;
    private long _consumed;
    private Queue<(long End, RawFrame[] Frames)>? _carriers;
    private long _carrierBytes;

    public int Length { get; private set; }

    public readonly ReadOnlySpan<byte> Span => _bytes.AsSpan(_start, Length);

    public readonly long HeldBytes => (_bytes?.Length ?? 0) + _carrierBytes;

    /// <summary>What keeping these frames costs, roughly.</summary>
    public static long CostOf(RawFrame[]? frames)
    {
        const int Overhead = 128;
        long cost = 0;
        foreach (var frame in frames ?? [])
            cost += frame.Data.Length + Overhead;
        return cost;
    }

    public void Append(ReadOnlySpan<byte> data, RawFrame[]? frames, ConnectionTable table)
    {
        long before = HeldBytes;
        if (_bytes is null || _start + Length + data.Length > _bytes.Length)
        {
            // Room for as much again keeps the cost of moving the bytes linear.
            byte[] larger = ArrayPool<byte>.Shared.Rent((2 * Length) + data.Length);
            Span.CopyTo(larger);
            if (_bytes is not null)
                ArrayPool<byte>.Shared.Return(_bytes);
            (_bytes, _start) = (larger, 0);
        }
        data.CopyTo(_bytes.AsSpan(_start + Length));
        Length += data.Length;
        if (frames is not null)
        {
            (_carriers ??= new()).Enqueue((_consumed + Length, frames));
            _carrierBytes += CostOf(frames);
        }
        table.HeldBytes += HeldBytes - before;
    }

    public void Consume(int count, ConnectionTable table)
    {
        long before = HeldBytes;
        (_start, Length, _consumed) = (_start + count, Length - count, _consumed + count);
        while (_carriers is { Count: > 0 } && _carriers.Peek().End <= _consumed)
            _carrierBytes -= CostOf(_carriers.Dequeue().Frames);
        if (Length == 0 && _bytes is not null)
        {
            ArrayPool<byte>.Shared.Return(_bytes);
            (_bytes, _start, _carriers) = (null, 0, null);
        }
        table.HeldBytes += HeldBytes - before;
    }

    /// <summary>The frames that brought the first bytes, or null when none are kept.</summary>
    public readonly RawFrame[]? FramesOfFirst(int count)
    {
        if (_carriers is not { Count: > 0 })
            return null;
        List<RawFrame> frames = [];
        foreach (var carrier in _carriers)
        {
            frames.AddRange(carrier.Frames);
            if (carrier.End >= _consumed + count)
                break;
        }
        return [.. frames.DistinctBy(frame => frame.Frame)];
    }
}
