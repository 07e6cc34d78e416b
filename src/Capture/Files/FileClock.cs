using System.Runtime.CompilerServices;

namespace EctTrace.Capture.Files;

/// <summary>
/// Makes one file's timestamps fit to drive timers. A stray timestamp would otherwise expire every call,
/// and a step back would stop the engine's clock until the file had caught up.
/// </summary>
internal sealed class FileClock
{
    /// <summary>A smaller step, either way, is taken as it is. It is shorter than any timer.</summary>
    public const long Tolerance = 3 * CaptureTime.Second;

    /// <summary>No tap is silent for this long, so such a step is a fault of the clock or a pause in capturing.</summary>
    public const long LongestSilence = 24 * 3600 * CaptureTime.Second;

    private const int Witnesses = 8;

    private long _latest = -1;
    private long _shift;

    /// <summary>How many timestamps were replaced, and the frame of the first.</summary>
    public (long Count, long FirstFrame) Strays { get; private set; }

    /// <summary>How often the clock stepped back, with the frame and the size of the first step.</summary>
    public (long Count, long FirstFrame, long FirstSize) StepsBack { get; private set; }

    /// <summary>The latest time given out.</summary>
    public long Now => Shifted(Math.Max(_latest, 0));

    /// <summary>The latest timestamp that was admitted, as the file gives it.</summary>
    public long Latest => _latest;

    /// <summary>What is added to every time, to bring it to the clock of the other inputs.</summary>
    public long Offset { get; set; }

    public long Shifted(long time) => Offset == 0 ? Steady(time) : Moved(Steady(time), Offset);

    /// <summary>Adds an offset, and keeps the sum among the times that the engine takes.</summary>
    public static long Moved(long time, long offset) => (long)Int128.Clamp((Int128)time + offset, 0, CaptureLimits.LatestTime);

    /// <summary>The time to use for the window's first record.</summary>
    /// <param name="paused">The capture was probably not running between the previous record and this one.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Admit(RecordWindow window, out bool paused)
    {
        long time = window.First.Time;
        paused = false;
        if (_latest < 0 || (ulong)(time - _latest + Tolerance) > 2 * Tolerance)
            time = AdmitStep(window.Records, out paused);
        _latest = Math.Max(_latest, time);
        return Shifted(time);
    }

    private long Steady(long time) => Math.Min(time + _shift, CaptureLimits.LatestTime);

    private long AdmitStep(ReadOnlySpan<Record> records, out bool paused)
    {
        ref readonly var record = ref records[0];
        var following = records[1..Math.Min(records.Length, 1 + Witnesses)];
        paused = false;
        if (_latest < 0 ? IsStrayStart(record.Time, following) : IsStray(record.Time, following))
        {
            Strays = (Strays.Count + 1, Strays.Count == 0 ? record.Number : Strays.FirstFrame);
            return _latest < 0 ? following[0].Time : _latest;
        }
        if (_latest < 0)
            return record.Time;

        long step = record.Time - _latest;
        paused = step < 0 || _shift > 0 && step > _shift || step > LongestSilence;
        if (step < 0)
        {
            StepsBack = StepsBack.Count == 0 ? (1, record.Number, -step) : StepsBack with { Count = StepsBack.Count + 1 };
            _shift = Steady(_latest) + CaptureTime.Millisecond - record.Time;
            _latest = record.Time;
        }
        else if (_shift > 0 && step > _shift - Tolerance)
        {
            // Two clocks that take turns must not wind ours ever further ahead.
            _shift = Math.Max(0, _shift - step);
        }
        return record.Time;
    }

    private static bool IsStrayStart(long time, ReadOnlySpan<Record> following) =>
        following.Length >= 2
        && Math.Abs(following[1].Time - following[0].Time) < LongestSilence
        && (following[0].Time < time - Tolerance || following[0].Time > time + LongestSilence);

    /// <summary>A timestamp is stray when the next records go on from where the clock stood before it.</summary>
    private bool IsStray(long time, ReadOnlySpan<Record> following)
    {
        foreach (ref readonly var next in following)
        {
            if (next.Time >= _latest - Tolerance && (time < _latest || next.Time < time - Tolerance))
                return true;
        }
        return following.IsEmpty && (time < _latest || time - _latest > LongestSilence);
    }
}
