using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle.Sip;

/// <summary>The reasons for which a text log cannot carry a fail that a capture could.</summary>
internal static class LogDoubts
{
    private const string NoTimes = "the log gives no times";

    /// <summary>Two times that are cut to the second can make an interval this much longer than it was.</summary>
    private const long RoundingError = CaptureTime.Second;

    public static string? OnSilence(Transfer transfer, in Silence silence)
    {
        // That a message did not come, where none was wanted or before another, needs only the order.
        if (silence.Forbidden || silence.LooksBack)
            return null;
        if (Has(transfer, LossKind.Untimed))
            return NoTimes;
        bool isShortTimer = silence.Anchor is { } anchor && silence.Until - anchor.Time <= 2 * RoundingError;
        return isShortTimer ? OnShortInterval(transfer) : null;
    }

    /// <summary>Why an interval of about a second cannot be measured, if it cannot.</summary>
    public static string? OnShortInterval(Transfer transfer) =>
        Has(transfer, LossKind.Untimed) ? NoTimes : Has(transfer, LossKind.WholeSeconds) ? "the log gives only whole seconds" : null;

    public static string? OnContent(Transfer transfer) =>
        Has(transfer, LossKind.Edited) ? "the text has cut, wrapped or masked a message on this path" : null;

    private static bool Has(Transfer transfer, LossKind kind)
    {
        IReadOnlyList<Loss> losses = transfer.Losses;
        for (int i = 0; i < losses.Count; i++)
        {
            if (losses[i].Kind == kind)
                return true;
        }

        return false;
    }
}
