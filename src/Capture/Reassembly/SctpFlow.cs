namespace EctTrace.Capture.Reassembly;

/// <summary>One direction of an SCTP association: which TSNs have come, and the parts of unfinished user messages.</summary>
internal sealed class SctpFlow(Connection connection)
{
    /// <summary>A TSN further away than this belongs to a new association.</summary>
    private const int Window = 1 << 20;
    private const long Never = long.MaxValue;

    /// <summary>What a number in <see cref="_stray"/> costs in memory, roughly.</summary>
    private const int NumberCost = 24;

    private bool _started;
    private uint? _tag;
    private uint? _initial;

    /// <summary>The next TSN expected, and its number counted from the first seen, which does not wrap.</summary>
    private uint _next;
    private long _position;
    private long _progressAt;

    /// <summary>One past the highest number that was seen or acknowledged.</summary>
    private long _end;
    private long _holeSince = Never;

    /// <summary>Numbers that have come but lie outside the unbroken run.</summary>
    private HashSet<long>? _stray;
    private Dictionary<long, Part>? _parts;
    private long _partsSince = Never;
    private uint? _hearsay;

    public long HeldBytes { get; private set; }

    public long Due => Math.Min(_holeSince, _partsSince) is var since and not Never ? since + Connection.Patience : Never;

    /// <summary>When the last chunk before an open hole came, or null if there is no hole.</summary>
    public long? MissingSince => _holeSince == Never ? null : Math.Min(_started ? _progressAt : Never, _holeSince);

    /// <summary>Takes the initial TSN of an INIT or INIT ACK.</summary>
    public void Open(uint tsn, long now)
    {
        if (_initial != tsn)
            Restart(tsn, now);
        _initial = tsn;
    }

    /// <summary>False when the TSN has come before.</summary>
    public bool Receive(uint tag, uint tsn, long now, out long number)
    {
        if (!_started || (_tag ?? tag) != tag || (int)(tsn - _next) is > Window or < -Window)
            Restart(tsn, now);
        _tag = tag;
        number = _position + (int)(tsn - _next);
        if (number == _position)
        {
            do
                (_next, _position) = (_next + 1, _position + 1);
            while (RemoveStray(_position));
            _progressAt = now;
        }
        else if ((number >= 0 && number < _position) || !AddStray(number))
        {
            return false;
        }
        NoteEnd(number + 1, now);
        LimitMemory(now);
        return true;
    }

    public void Acknowledge(uint tsn, long now)
    {
        if (_started && (int)(tsn - _next) is >= 0 and <= Window and var ahead)
            NoteEnd(_position + ahead + 1, now);

        // Acknowledgements that move on show chunks in a direction that the tap does not see.
        if (!_started && (int)(tsn - (_hearsay ?? tsn)) is > 0 and <= Window)
            _holeSince = Math.Min(_holeSince, now);
        _hearsay = tsn;
    }

    /// <summary>Keeps a part, and returns the whole user message if that was the last one missing.</summary>
    public Part? Join(long number, Part part, long now)
    {
        (_parts ??= [])[number] = part;
        _partsSince = now;
        Charge(part.Cost);

        long first = number, last = number;
        while (_parts.TryGetValue(last, out var later) && !later.IsLast)
            last++;
        while (_parts.ContainsKey(last) && _parts.TryGetValue(first, out var earlier) && !earlier.IsFirst)
            first--;
        if (!_parts.ContainsKey(first) || !_parts.ContainsKey(last))
            return null;

        var parts = new List<Part>();
        for (long i = first; i <= last && _parts.Remove(i, out var taken); i++)
            parts.Add(taken);
        Charge(-parts.Sum(taken => taken.Cost));
        if (_parts.Count == 0)
            _partsSince = Never;
        var frames = parts.SelectMany(taken => taken.Frames ?? []).DistinctBy(frame => frame.Frame).ToArray();
        return new Part(true, true, parts[0].Protocol, [.. parts.SelectMany(taken => taken.Payload)], frames.Length > 0 ? frames : null);
    }

    public void Abandon(LossKind kind, long now)
    {
        if (Due != Never)
            connection.Lose(kind, Math.Min(_started ? _progressAt : Never, Math.Min(_holeSince, _partsSince)), now);
        _next += (uint)(_end - _position);
        (_position, _holeSince, _partsSince, _stray, _parts) = (_end, Never, Never, null, null);
        Charge(-HeldBytes);
    }

    private void Restart(uint tsn, long now)
    {
        Abandon(LossKind.StreamGap, now);
        (_started, _tag, _next, _position, _end, _progressAt) = (true, null, tsn, 0, 0, now);
    }

    private void NoteEnd(long end, long now)
    {
        _end = Math.Max(_end, end);
        _holeSince = _end <= _position ? Never : Math.Min(_holeSince, now);
    }

    private void LimitMemory(long now)
    {
        if (HeldBytes <= CaptureLimits.HeldBytesPerFlow && !(_parts?.Count >= CaptureLimits.FragmentsPerDatagram))
            return;
        connection.Output.Counters.HitLimit(HeldBytes > CaptureLimits.HeldBytesPerFlow ? "bytes-per-flow" : "fragments-per-datagram");
        Abandon(LossKind.Evicted, now);
    }

    private bool AddStray(long number)
    {
        bool added = (_stray ??= []).Add(number);
        Charge(added ? NumberCost : 0);
        return added;
    }

    private bool RemoveStray(long number)
    {
        bool removed = _stray?.Remove(number) ?? false;
        Charge(removed ? -NumberCost : 0);
        return removed;
    }

    private void Charge(long bytes)
    {
        HeldBytes += bytes;
        connection.Table.HeldBytes += bytes;
    }

    /// <summary>A DATA chunk's share of a user message.</summary>
    public sealed record Part(bool IsFirst, bool IsLast, uint Protocol, byte[] Payload, RawFrame[]? Frames)
    {
        public long Cost => Payload.Length + (4 * NumberCost) + StreamBuffer.CostOf(Frames);
    }
}
