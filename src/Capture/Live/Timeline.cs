namespace EctTrace.Capture.Live;

/// <summary>How far one lane has got, as the engine's thread sees it.</summary>
internal sealed class LaneProgress
{
    /// <summary>The real time before which the lane has nothing more to bring.</summary>
    public long Position { get; set; }

    /// <summary>The engine's time for its latest packet.</summary>
    public long Latest { get; set; }

    /// <summary>Who sent its latest HEP packet.</summary>
    public SenderClock? Sender { get; set; }
}

/// <summary>
/// Merges the lanes' packets and losses into one order for the decoder. The clock goes only as far as the slowest lane has got, so
/// it never runs ahead of a packet that waits in the kernel or in the queue. It reads no clock of its own.
/// </summary>
internal sealed class Timeline(PacketDecoder decoder, BatchQueue queue, Notices notices)
{
    /// <summary>How long a packet waits for earlier ones that are still on their way from other senders.</summary>
    public const long Hold = 200 * CaptureTime.Millisecond;

    private readonly EngineClock _clock = new(notices);
    private readonly Dictionary<Lane, LaneProgress> _lanes = [];
    private readonly PriorityQueue<Entry, Place> _waiting = new();
    private long _sequence;
    private long _waitingBytes;
    private long _released;

    /// <summary>The real time that the last lane to close had reached.</summary>
    private long _closedAt;

    public bool HasLanes => _lanes.Count > 0;

    /// <summary>The real time up to which every lane has brought everything.</summary>
    public long Position
    {
        get
        {
            long position = HasLanes ? long.MaxValue : _closedAt;
            foreach (LaneProgress lane in _lanes.Values)
                position = Math.Min(position, lane.Position);
            return position;
        }
    }

    public void Add(Batch batch)
    {
        if (!_lanes.TryGetValue(batch.Lane, out LaneProgress? lane))
            _lanes[batch.Lane] = lane = new LaneProgress { Position = batch.DrainedAt };

        // A dropped packet may be stamped a little earlier than the last one that got through.
        long lossFrom = lane.Position + _clock.Lead + (batch.Loss == LossKind.Dropped ? -Hold : 1);
        if (batch.Length > 0)
            AddPackets(batch, lane);
        if (batch.Loss is { } kind)
            AddLoss(kind, lossFrom, batch.SentAt + _clock.Lead);

        lane.Position = Math.Max(lane.Position, batch.DrainedAt);
        if (!batch.IsLast)
            return;
        _lanes.Remove(batch.Lane);
        _clock.Close(lane);
        _closedAt = Math.Max(_closedAt, lane.Position);
    }

    /// <param name="wallLead">The wall clock less real time.</param>
    public void FollowWallClock(long now, long wallLead)
    {
        if (_clock.Follow(now, wallLead) is > 0 and var jump)
            AddLoss(LossKind.NotCapturing, Position + _clock.Lead - jump, now + _clock.Lead);
    }

    /// <summary>Decodes all that can no longer be overtaken, and tells the engine the time.</summary>
    public void Release()
    {
        long safe = Position + _clock.Lead;
        ReleaseUntil(safe - Hold);

        // Packets that wait for a slow lane must not fill the queue, or that lane could never catch up.
        while (_waitingBytes > queue.Limit / 2 && _waiting.TryPeek(out _, out Place next))
        {
            if (next.Time > safe + Hold)
                decoder.Output.Report(new Loss(LossKind.Dropped, safe, next.Time + Hold));
            ReleaseNext();
        }
    }

    /// <summary>Every lane has closed: decodes what is left.</summary>
    public void Complete()
    {
        while (_waiting.Count > 0)
            ReleaseNext();
        Tick(_closedAt + _clock.Lead);
        decoder.Complete();
    }

    private void AddPackets(Batch batch, LaneProgress lane)
    {
        var waiting = new WaitingBatch(batch);
        _waitingBytes += batch.Buffer.Length;
        for (int offset = 0; offset < batch.Length; waiting.Packets++)
        {
            Arrival arrival = batch.ArrivalAt(offset);
            long time = _clock.TimeOf(arrival, lane, out long unseen);
            if (unseen > 0)
                AddLoss(LossKind.NotCapturing, time - unseen, time - 1);
            _waiting.Enqueue(new Entry(waiting, offset), new Place(time, _sequence++));
            offset += Arrival.Size + arrival.Length;
        }
    }

    // A loss takes its turn among the packets, so that it leaves alone the transfers that were decided before it began.
    private void AddLoss(LossKind kind, long from, long until) =>
        _waiting.Enqueue(new Entry(new Loss(kind, from, Math.Max(from, until)), 0), new Place(from, long.MinValue + _sequence++));

    private void ReleaseUntil(long time)
    {
        while (_waiting.TryPeek(out _, out Place next) && next.Time <= time)
        {
            if (decoder.AwaitsKey(time))
                return;
            ReleaseNext();
        }
        Tick(time);
    }

    private void Tick(long time)
    {
        if (time > _released)
            decoder.Advance(_released = time);
    }

    private void ReleaseNext()
    {
        _waiting.TryDequeue(out Entry entry, out Place place);
        if (entry.Item is not WaitingBatch waiting)
        {
            Tick(place.Time - 1);
            decoder.Output.Report((Loss)entry.Item);
            return;
        }

        _released = Math.Max(_released, place.Time);
        Decode(waiting.Batch, entry.Offset);
        if (--waiting.Packets > 0)
            return;
        _waitingBytes -= waiting.Batch.Buffer.Length;
        queue.GiveBack(waiting.Batch);
    }

    private void Decode(Batch batch, int offset)
    {
        Arrival arrival = batch.ArrivalAt(offset);
        ReadOnlySpan<byte> data = batch.DataAt(offset, arrival);
        var frame = new FrameRef(batch.Lane.Source.Index, arrival.Number);
        if (arrival.LinkType != Batch.HepLinkType)
        {
            decoder.Decode(frame, _released, arrival.LinkType, data, arrival.OriginalLength, frame.Source);
        }
        else if (Hep.TryParse(data, out HepPacket packet))
        {
            decoder.DecodeHep(frame, _released, packet, arrival.Sender);
        }
        else
        {
            decoder.Counters.Packets++;
            decoder.Counters.Skip(SkipReason.MalformedPacket);
            decoder.Output.LoseHep(LossKind.Malformed, _released, packet);
        }
    }

    /// <summary>A packet in a <see cref="WaitingBatch"/>, or a <see cref="Loss"/>.</summary>
    private readonly record struct Entry(object Item, int Offset);

    private readonly record struct Place(long Time, long Sequence) : IComparable<Place>
    {
        public int CompareTo(Place other) => Time != other.Time ? Time.CompareTo(other.Time) : Sequence.CompareTo(other.Sequence);
    }

    private sealed class WaitingBatch(Batch batch)
    {
        public Batch Batch => batch;

        public int Packets { get; set; }
    }
}
