using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;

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
        return OnInterval(transfer, silence.Until - silence.Anchor?.Time ?? long.MaxValue);
    }

    /// <summary>Why an interval of this length cannot be measured, if it cannot.</summary>
    public static string? OnInterval(Transfer transfer, long length) => Has(transfer, LossKind.Untimed) ? NoTimes
        : length <= 2 * RoundingError && Has(transfer, LossKind.WholeSeconds) ? "the log gives only whole seconds"
        : null;

    public static string? OnContent(Transfer transfer, SipEvent message)
    {
        if (Has(transfer, LossKind.Edited))
            return "the text has cut, wrapped or masked a message on this path";
        if (!Has(transfer, LossKind.Untimed))
            return null;
        if (message is { Code: 481, Transaction.Method: SipMethod.Notify })
            return $"{NoTimes}, so the subscription may have run out";

        // A call to the target is known as the new call only if it comes within 32 s of the REFER.
        bool restsOnTime = message.Conversation is { Purpose: Purpose.New, Hops: [{ Member.LinkedBy: "refer-to" }, ..] };
        return restsOnTime ? $"{NoTimes}, so this may be a later call to the target" : null;
    }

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
