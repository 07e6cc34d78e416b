using EctTrace.Capture.Decoding;

namespace EctTrace.Capture.Reassembly;

/// <summary>Names the datagram that a fragment belongs to (RFC 791, RFC 8200 4.5).</summary>
internal readonly record struct DatagramKey(Address Source, Address Destination, uint Id, IpProtocol Protocol)
{
    // HashCode is seeded for each process, unlike the hash that a record is given.
    public override int GetHashCode() => HashCode.Combine(Source, Destination, Id, Protocol);
}

/// <summary>The fragments of one IP datagram, in order of offset.</summary>
internal sealed class Datagram(DatagramKey key, long firstSeen)
{
    private const int Overhead = 128;

    private readonly List<Fragment> _fragments = [];
    private int _length = -1;

    public DatagramKey Key => key;

    public long FirstSeen => firstSeen;

    public long LastSeen { get; private set; }

    public FrameRef LastFrame { get; private set; }

    public int Count => _fragments.Count;

    public long Cost { get; private set; } = 2 * Overhead;

    /// <summary>The whole payload, once it is known.</summary>
    public byte[]? Whole { get; private set; }

    /// <summary>The payload of an earlier datagram with this key, as long as every fragment so far only repeats it.</summary>
    public byte[]? Repeats { get; set; }

    /// <summary>Its place in the table's order of age.</summary>
    public LinkedListNode<Datagram>? Node { get; set; }

    public RawFrame[]? Frames => _fragments[0].Frames is null ? null : [.. _fragments.SelectMany(fragment => fragment.Frames ?? []).DistinctBy(frame => frame.Frame)];

    public bool HasText => _fragments.Exists(fragment => fragment.Payload.AsSpan().IndexOf("\r\n"u8) >= 0 && Bytes.IsText(fragment.Payload));

    /// <summary>The bytes from the start up to the first hole.</summary>
    public byte[] Start()
    {
        byte[] start = new byte[UnbrokenLength()];
        foreach (var fragment in _fragments.TakeWhile(fragment => fragment.Offset < start.Length))
            ((ReadOnlySpan<byte>)fragment.Payload).AtMost(start.Length - fragment.Offset).CopyTo(start.AsSpan(fragment.Offset));
        return start;
    }

    /// <summary>Whether a fragment says something else about bytes that have come, as happens when an identifier is used again.</summary>
    public bool Contradicts(int offset, ReadOnlySpan<byte> payload, out bool repeated)
    {
        repeated = false;
        foreach (var fragment in _fragments)
        {
            int from = Math.Max(offset, fragment.Offset), to = Math.Min(offset + payload.Length, fragment.End);
            if (from < to && !payload[(from - offset)..(to - offset)].SequenceEqual(fragment.Payload.AsSpan(from - fragment.Offset, to - from)))
                return true;
            repeated |= from < to && to - from == payload.Length;
        }
        return false;
    }

    public void Add(ref Packet packet, int offset, bool more, ReadOnlySpan<byte> payload)
    {
        var fragment = new Fragment(offset, payload.ToArray(), packet.Keep());
        int place = _fragments.Count;
        while (place > 0 && _fragments[place - 1].Offset > offset)
            place--;
        _fragments.Insert(place, fragment);
        (LastSeen, LastFrame) = (packet.Time, packet.Frame);
        Cost += (2 * payload.Length) + Overhead + StreamBuffer.CostOf(fragment.Frames);
        if (!((ReadOnlySpan<byte>)Repeats).After(offset).StartsWith(payload))
            Repeats = null;
        if (!more)
            _length = fragment.End;
        if (_length >= 0 && UnbrokenLength() == _length)
            Whole = Start();
    }

    private int UnbrokenLength()
    {
        int length = 0;
        foreach (var fragment in _fragments)
        {
            if (fragment.Offset > length)
                break;
            length = Math.Max(length, fragment.End);
        }
        return _length >= 0 ? Math.Min(length, _length) : length;
    }

    private readonly record struct Fragment(int Offset, byte[] Payload, RawFrame[]? Frames)
    {
        public int End => Offset + Payload.Length;
    }
}
