namespace EctTrace.Capture.Live;

/// <summary>
/// Translates one HEP sender's timestamps to our own real time. The offset is the least delay seen lately, which takes out the
/// clock's error and leaves the order that the timestamps give. Whatever the sender claims, no result lies after the reading.
/// </summary>
internal sealed class SenderClock
{
    /// <summary>A timestamp this little behind the reading comes from a clock that is right, and is taken as it is.</summary>
    private const long Agreement = 20 * CaptureTime.Millisecond;

    /// <summary>The offset creeps up by one part in this many, to follow a clock that runs slow.</summary>
    private const int Creep = 1000;

    /// <summary>A jump that is longer is a clock being set, even in a replay. Wrong time zones begin at twice this.</summary>
    private const long LongestGap = 15 * 60 * CaptureTime.Second;

    /// <summary>Messages that are overtaken or held up by more than this are no longer a matter of jitter.</summary>
    private const long LongDelay = 10 * CaptureTime.Second;

    // A replay gains on real time again and again, and a clock that is set does so once. Each gain earns credit, up to a share
    // that is below what it takes to be believed, and the credit runs out as real time passes.
    private const long CreditPerGain = 50 * CaptureTime.Millisecond;
    private const long CreditNeeded = 75 * CaptureTime.Millisecond;
    private const long MostCredit = 200 * CaptureTime.Millisecond;
    private const int CreditDecay = 50;

    private long _offset;
    private long _credit;
    private long _unsteadyAt;

    /// <summary>How far the offset was raised for messages that were held up. Catching up by this much is no gain.</summary>
    private long _arrears;

    public long HeardAt { get; private set; }

    public long LastStamp { get; private set; }

    /// <summary>The engine's time for the latest message, which the timeline keeps here.</summary>
    public long Latest { get; set; }

    /// <summary>Whether it has kept pace with real time for a while, so that its times can be compared with those of others.</summary>
    public bool IsSteady => HeardAt - _unsteadyAt > 2 * CaptureTime.Second;

    private bool IsReplay => _credit >= CreditNeeded;

    /// <param name="position">The real time that the message's lane had reached before it.</param>
    /// <param name="likely">The best guess at when the message came, for want of a timestamp that fits.</param>
    public Reading Translate(in Arrival arrival, long position, long likely)
    {
        long elapsed = arrival.ReadAt - HeardAt;
        if (HeardAt == 0)
            Anchor(arrival, likely);
        else
            (_offset, _credit) = (_offset + (elapsed / Creep), Math.Max(_credit - (elapsed / CreditDecay), 0));
        if (arrival.ReadAt - arrival.Stamp is >= 0 and <= Agreement)
            (_offset, _arrears) = (0, 0);

        long time = arrival.Stamp + _offset;
        Reading reading = time > arrival.ReadAt ? Gain(arrival, time - arrival.ReadAt, likely)
            : time < position - Timeline.Hold ? Lag(arrival, likely - time, likely)
            : new Reading(time);
        (HeardAt, LastStamp) = (arrival.ReadAt, arrival.Stamp);
        return reading;
    }

    private Reading Gain(in Arrival arrival, long lead, long likely)
    {
        long repaid = Math.Min(lead, _arrears);
        long gain = lead - repaid;
        _arrears -= repaid;

        bool isReplay = IsReplay;
        _credit = Math.Min(_credit + Math.Min(gain, CreditPerGain), MostCredit);
        if (gain > (isReplay ? LongestGap : CaptureTime.Second))
            return Anchor(arrival, likely) with { IsSplice = isReplay };

        _offset -= lead;
        if (lead > Agreement / 4)
            _unsteadyAt = arrival.ReadAt;
        return new Reading(arrival.ReadAt) { Gain = isReplay ? gain : 0 };
    }

    private Reading Lag(in Arrival arrival, long lag, long likely)
    {
        if (arrival.Stamp >= LastStamp - LongDelay)
        {
            _arrears += lag;
            return Anchor(arrival, likely) with { HeldUp = lag > LongDelay ? lag : 0 };
        }

        // The clock was set back.
        bool wasReplay = IsReplay;
        (_arrears, _credit) = (0, 0);
        return Anchor(arrival, likely) with { IsSplice = wasReplay };
    }

    private Reading Anchor(in Arrival arrival, long time)
    {
        (_offset, _unsteadyAt) = (time - arrival.Stamp, arrival.ReadAt);
        return new Reading(time);
    }

    /// <param name="Time">When the message was seen, in real time.</param>
    public readonly record struct Reading(long Time)
    {
        /// <summary>How far a replay has just run ahead of real time.</summary>
        public long Gain { get; init; }

        /// <summary>How long the message was on its way, if that was so long that timers may have run without it.</summary>
        public long HeldUp { get; init; }

        /// <summary>A replay has gone on to another recording, which cannot show how the calls of the last one ended.</summary>
        public bool IsSplice { get; init; }
    }
}
