using System.Diagnostics;

namespace EctTrace.Capture.Live;

/// <summary>Real time in nanoseconds since 1970. It starts at the wall clock, and does not step when that is set.</summary>
internal static class SteadyClock
{
    private static readonly long StartedAt = Wall;
    private static readonly long StartStamp = Stopwatch.GetTimestamp();

    public static long Now => StartedAt + (Stopwatch.GetElapsedTime(StartStamp).Ticks * TimeSpan.NanosecondsPerTick);

    /// <summary>How far the wall clock has been set forward since the start, or has run on while the host slept.</summary>
    public static long WallLead
    {
        get
        {
            // A thread that is held up between the two readings would take the delay for a step.
            while (true)
            {
                long before = Now;
                long lead = Wall - before;
                if (Now - before < CaptureTime.Millisecond / 20)
                    return Math.Abs(lead) < CaptureTime.Millisecond ? 0 : lead;
            }
        }
    }

    private static long Wall => CaptureTime.FromUtc(DateTime.UtcNow);
}
