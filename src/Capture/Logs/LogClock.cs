namespace EctTrace.Capture.Logs;

/// <summary>Puts a log's times on the engine's clock, and supplies the year or the date that they lack.</summary>
internal sealed class LogClock
{
    /// <summary>A fixed year gives the same report whenever, and from whichever copy, a log is analysed.</summary>
    public const int AssumedYear = 2001;

    public const long Day = 24 * Hour;

    private const long Hour = 3600 * CaptureTime.Second;

    /// <summary>
    /// A time of day that is earlier by more than this is on the next day. Less is the end of summer time, or disorder.
    /// </summary>
    private const long LongestStepBack = 2 * Hour;

    private long? _latest;
    private int _year, _month;
    private bool _metLeapDay;

    /// <summary>The first day of a log that gives no date.</summary>
    public static long AssumedDay { get; } = StartOf(AssumedYear, 1, 1);

    public bool LacksDate { get; private set; }

    public bool LacksYear { get; private set; }

    /// <summary>Whether a time comes first, or so long after the last that whole days may lie between.</summary>
    public bool WantsDate(in LogStamp stamp) =>
        stamp.Month == 0 && (_latest is not { } latest || (!LacksDate && Math.Abs(StepTo(stamp, latest)) > Hour));

    public long TimeOf(in LogStamp stamp)
    {
        if (_latest is null)
            (LacksDate, LacksYear, _year) = (stamp.Month == 0, stamp.Year == 0, AssumedYear);

        // A log that began on an assumed date stays on that calendar, or its calls would be torn apart.
        long time = stamp.Month > 0 && !LacksDate ? DayOf(stamp) + stamp.TimeOfDay
            : _latest is { } latest ? latest + StepTo(stamp, latest)
            : AssumedDay + stamp.TimeOfDay;
        _latest = time = Math.Clamp(time, Day, CaptureLimits.LatestTime);
        return time;
    }

    private static long StepTo(in LogStamp stamp, long latest)
    {
        long step = (((stamp.TimeOfDay - latest) % Day) + Day) % Day;
        return step > Day - LongestStepBack ? step - Day : step;
    }

    private static long StartOf(int year, int month, int day) =>
        (new DateOnly(year, month, 1).DayNumber + day - 1 - DateOnly.FromDateTime(DateTime.UnixEpoch).DayNumber) * Day;

    private long DayOf(in LogStamp stamp)
    {
        const int LastYear = 2199;
        if (stamp.Year > 0 && !LacksYear)
            _year = stamp.Year;
        else if (stamp.Month < _month - 6)
            (_year, _metLeapDay) = (Math.Min(_year + 1, LastYear), false);
        _month = stamp.Month;

        // 29 February of an assumed year that has none falls on 1 March, so the later days move on by one.
        _metLeapDay |= LacksYear && stamp is { Month: 2, Day: 29 } && !DateTime.IsLeapYear(_year);
        return StartOf(_year, stamp.Month, stamp.Day) + (_metLeapDay && stamp.Month > 2 ? Day : 0);
    }
}
