using System.Runtime.InteropServices;

namespace EctTrace.Capture.Live;

/// <summary>
/// Gives each live packet its time for the engine: real time plus a lead. The lead grows only when a recording is replayed faster
/// than it ran and nobody else is sending, so no sender's clock can run out the timers of another's calls.
/// </summary>
internal sealed class EngineClock(Notices notices)
{
    public const int MostSenders = 10_000;

    /// <summary>For this long after its last packet, a sender keeps the others from speeding up the clock.</summary>
    private const long Presence = 10 * 60 * CaptureTime.Second;

    /// <summary>A lead over the wall clock is worn down by running slow, by one part in this many.</summary>
    private const int Slew = 100;

    private const long Notable = 2 * CaptureTime.Second;

    /// <summary>Room between two recordings for the loss that parts them.</summary>
    private const long Splice = CaptureTime.Millisecond;

    private readonly Dictionary<(Endpoint Socket, uint AgentId), SenderClock> _senders = [];
    private (Endpoint Socket, uint AgentId) _lastKey;
    private SenderClock? _lastSender;
    private long _lastHeardAt;
    private long _othersHeardAt;
    private long _latest;
    private long _othersLatest;
    private long _slewedUntil;

    /// <summary>The engine's time less real time.</summary>
    public long Lead { get; private set; }

    /// <summary>The time of a captured packet, or of HEP that has none. It moves the lane on.</summary>
    /// <param name="unseen">For how long before that time its sender's traffic may have been missed.</param>
    public long TimeOf(in Arrival arrival, LaneProgress lane, out long unseen)
    {
        unseen = 0;

        // In a backlog, the time of reading says nothing about when a packet came.
        long likely = arrival.ReadAt - lane.Position < Timeline.Hold ? arrival.ReadAt : lane.Position;
        if (arrival.LinkType == Batch.HepLinkType)
            return arrival.Stamp == 0 ? Unsorted(likely, lane) : TimeOfHep(arrival, lane, likely, out unseen);

        // The kernel's stamp is by the wall clock, and is off if that was set while the packet waited.
        long time = Unsorted(arrival.Stamp > arrival.ReadAt + Timeline.Hold ? likely : arrival.Stamp, lane);
        Hear(null, arrival.ReadAt);
        _latest = Math.Max(_latest, time);
        return time;
    }

    /// <summary>A connection has ended. That is a loss to its calls, so its sender need not hold back the clock for them.</summary>
    public void Close(LaneProgress lane)
    {
        if (lane.Sender is not null && lane.Sender == _lastSender)
            (_lastSender, _lastHeardAt, _othersLatest) = (null, _othersHeardAt, _latest);
    }

    /// <summary>Keeps reported times near the wall clock. Returns how far that made the engine's time jump forward.</summary>
    public long Follow(long now, long wallLead)
    {
        if (now > _slewedUntil)
        {
            if (Lead > wallLead && _slewedUntil > 0)
                Lead = Math.Max(Lead - ((now - _slewedUntil) / Slew), wallLead);
            _slewedUntil = now;
        }

        long jump = wallLead - Lead > Notable ? wallLead - Lead : 0;
        if (jump > 0)
            notices.Say($"this host's clock jumped forward by {Span(jump)}; the transfers that were open may be inconclusive");
        Lead += jump;
        return jump;
    }

    private static string Span(long duration) => TimeSpan.FromTicks(duration / TimeSpan.NanosecondsPerTick) switch
    {
        { TotalMinutes: < 2 } span => $"{span.TotalSeconds:0} s",
        { TotalHours: < 2 } span => $"{span.TotalMinutes:0} min",
        { TotalDays: < 2 } span => $"{span.TotalHours:0.#} h",
        var span => $"{span.TotalDays:N0} days",
    };

    private long Unsorted(long realTime, LaneProgress lane)
    {
        lane.Position = Math.Max(lane.Position, realTime);
        return lane.Latest = Math.Max(lane.Latest, realTime + Lead);
    }

    private long TimeOfHep(in Arrival arrival, LaneProgress lane, long likely, out long unseen)
    {
        SenderClock sender = SenderOf(arrival);
        bool mayOvertake = arrival.Stamp < sender.LastStamp && sender.LastStamp - arrival.Stamp < Timeline.Hold;
        Hear(sender, arrival.ReadAt);
        SenderClock.Reading reading = sender.Translate(arrival, lane.Position, likely);
        if (reading.Gain > 0 && arrival.ReadAt - _othersHeardAt > Presence)
            (Lead, _slewedUntil) = (Lead + reading.Gain, arrival.ReadAt + Presence);

        long time = reading.Time + Lead;
        if (!mayOvertake)
            time = Math.Max(time, sender.Latest + (reading.IsSplice ? Splice : 0));
        if (!sender.IsSteady)
            time = Math.Max(time, _othersLatest);
        sender.Latest = Math.Max(sender.Latest, time);
        _latest = Math.Max(_latest, time);
        lane.Position = Math.Max(lane.Position, reading.Time);
        lane.Latest = Math.Max(lane.Latest, time);
        lane.Sender = sender;

        unseen = reading.IsSplice ? 1 : reading.HeldUp;
        if (reading.HeldUp > 0)
            WarnOfDelay(arrival.Sender.Address, reading.HeldUp);
        return time;
    }

    private void Hear(SenderClock? sender, long now)
    {
        if (sender != _lastSender)
            (_othersHeardAt, _othersLatest, _lastSender) = (_lastHeardAt, _latest, sender);
        _lastHeardAt = now;
    }

    private SenderClock SenderOf(in Arrival arrival)
    {
        // Another socket on the same host may be another program, with another idea of the time.
        var key = (arrival.Sender, arrival.AgentId);
        if (_lastSender is not null && key == _lastKey)
            return _lastSender;

        // A sender that is forgotten only starts afresh, in the order of arrival.
        if (_senders.Count >= MostSenders)
            _senders.Clear();
        _lastKey = key;
        ref SenderClock? sender = ref CollectionsMarshal.GetValueRefOrAddDefault(_senders, key, out bool isKnown);
        if (!isKnown && Math.Abs(arrival.Stamp - arrival.ReadAt) > Notable)
            WarnOfClock(key.Sender.Address, key.AgentId, arrival.Stamp - arrival.ReadAt);
        return sender ??= new SenderClock();
    }

    private void WarnOfClock(Address host, uint agentId, long error) => notices.Recurring("clock", () =>
        $"the clock of HEP sender {host} (agent {agentId}) is {Span(Math.Abs(error))} {(error > 0 ? "ahead of" : "behind")} this host's; its messages are reported in this host's time");

    private void WarnOfDelay(Address host, long delay) => notices.Recurring("delay", () =>
        $"HEP from {host} came {Span(delay)} late; the transfers that were open may be inconclusive");
}
