using EctTrace.Capture.Files;

namespace EctTrace.Capture.Decoding;

/// <summary>
/// Reconciles the times inside HEP with the capture's own. The first sender sets the clock, unless messages were seen directly
/// before. Another sender's time is used only where it agrees, so that one wrong clock cannot expire the others' calls.
/// </summary>
internal sealed class HepClock
{
    private const long Tolerance = 3 * CaptureTime.Second;

    private (Address, uint)? _leader;
    private long? _doubtedSkew;

    /// <summary>What to add to a packet's time to get the time on the engine's clock.</summary>
    public long Skew { get; private set; }

    /// <param name="first">No message has been delivered yet.</param>
    public long TimeOf(long inner, long outer, (Address, uint) sender, bool first)
    {
        if (inner == 0)
            return ToEngine(outer);
        if (first)
            (_leader, Skew) = (sender, inner - outer);

        long skew = inner - outer;
        bool agrees = Math.Abs(skew - Skew) <= Tolerance;
        if (sender == _leader)
        {
            // A replay that is faster than life runs ahead for good, whereas a stray time is not repeated.
            agrees |= skew >= _doubtedSkew - Tolerance && skew - Skew < FileClock.LongestSilence;
            _doubtedSkew = !agrees && skew > Skew ? skew : null;
            if (agrees)
                Skew = skew;
        }
        return agrees ? inner : ToEngine(outer);
    }

    public long ToEngine(long outer) =>
        Skew == 0 ? outer : Math.Clamp(Math.Min(outer, CaptureLimits.LatestTime - Math.Max(Skew, 0)) + Skew, 0, CaptureLimits.LatestTime);
}
