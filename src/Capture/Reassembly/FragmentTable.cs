using EctTrace.Capture.Decoding;

namespace EctTrace.Capture.Reassembly;

/// <summary>
/// Reassembles IPv4 and IPv6 fragments in any order. A finished datagram is remembered until its time is up,
/// so that a mirror port's second copy of its last fragment is not taken for the sign of a loss.
/// </summary>
/// <param name="onIncomplete">Takes each datagram that is given up, and why.</param>
internal sealed class FragmentTable(CaptureCounters counters, Action<Datagram, LossKind> onIncomplete)
{
    /// <summary>Fragments travel together, so this is ample, and the loss is known before any timer runs out.</summary>
    private const long Patience = 2 * CaptureTime.Second;

    private readonly Dictionary<DatagramKey, Datagram> _datagrams = [];
    private readonly LinkedList<Datagram> _byAge = new();
    private long _bytes;

    /// <summary>When <see cref="Expire"/> next has work.</summary>
    public long Due { get; private set; } = long.MaxValue;

    /// <summary>Returns the datagram if this fragment completes it.</summary>
    public Datagram? Add(ref Packet packet, in DatagramKey key, int offset, bool more, ReadOnlySpan<byte> payload, out SkipReason reason)
    {
        reason = SkipReason.MessagePart;
        bool repeated = false;
        byte[]? earlier = null;
        if (_datagrams.TryGetValue(key, out var datagram) && (datagram.Whole is not null || datagram.Contradicts(offset, payload, out repeated)))
        {
            Remove(datagram, LossKind.MissingFragment);
            (earlier, datagram, repeated) = (datagram.Whole, null, false);
        }
        if (repeated)
        {
            reason = SkipReason.Duplicate;
            return null;
        }
        if (datagram?.Count >= CaptureLimits.FragmentsPerDatagram)
        {
            counters.HitLimit("fragments-per-datagram");
            reason = SkipReason.OverLimit;
            return null;
        }

        datagram ??= Begin(key, packet.Time, earlier);
        _bytes -= datagram.Cost;
        datagram.Add(ref packet, offset, more, payload);
        _bytes += datagram.Cost;
        return datagram.Whole is null ? null : datagram;
    }

    public void Expire(long now)
    {
        while (_byAge.First?.Value is { } oldest && (oldest.FirstSeen + Patience <= now || IsFull))
        {
            bool early = oldest.FirstSeen + Patience > now;
            if (early && oldest.Whole is null)
                counters.HitLimit("pending-fragments");
            Remove(oldest, early ? LossKind.Evicted : LossKind.MissingFragment);
        }
        Due = _byAge.First?.Value.FirstSeen + Patience ?? long.MaxValue;
    }

    public bool IsFull => _datagrams.Count > CaptureLimits.PendingDatagrams || _bytes > CaptureLimits.FragmentBytes;

    private Datagram Begin(in DatagramKey key, long now, byte[]? earlier)
    {
        var datagram = new Datagram(key, now) { Repeats = earlier };
        datagram.Node = _byAge.AddLast(datagram);
        _datagrams[key] = datagram;
        _bytes += datagram.Cost;
        Due = Math.Min(Due, now + Patience);
        return datagram;
    }

    private void Remove(Datagram datagram, LossKind kind)
    {
        _datagrams.Remove(datagram.Key);
        _byAge.Remove(datagram.Node!);
        _bytes -= datagram.Cost;
        if (datagram.Whole is not null)
            return;
        if (datagram.Repeats is not null)
            counters.Recount(SkipReason.MessagePart, SkipReason.Duplicate, datagram.Count);
        else
            onIncomplete(datagram, kind);
    }
}
