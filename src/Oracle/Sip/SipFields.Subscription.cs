using EctTrace.Correlation;
using EctTrace.Correlation.Sip;
using EctTrace.Parser;
using static EctTrace.Oracle.Sip.Define;

namespace EctTrace.Oracle.Sip;

// What a NOTIFY or SUBSCRIBE is to the subscription that the REFER made.
internal static partial class SipFields
{
    private static bool NeedsId(SipEvent notify)
    {
        if (notify.Transaction.Refer is not { } refer)
            return false;
        foreach (Transaction earlier in refer.Leg.Transactions)
        {
            if (earlier.Method == SipMethod.Refer && earlier.FromOwner == refer.FromOwner && earlier.To == notify.Transaction.From && earlier.Succeeded
                && earlier.Time < refer.Time && earlier.Head() != refer.Head() && earlier.CSeq != refer.CSeq)
            {
                return true;
            }
        }

        return false;
    }

    private static bool? IdMatches(SipScene scene, SipEvent notify)
    {
        if (!new Parameters(notify.Message.Header(SipHeader.Event)).TryGet("id"u8, out ReadOnlySpan<byte> text))
            return true;
        Leg leg = notify.Transaction.Leg;
        long id = SipText.TryNumber(text, out long number) ? number : -1;
        foreach (Transaction refer in leg.Transactions)
        {
            if (refer.Method == SipMethod.Refer && refer.FromOwner != notify.Transaction.FromOwner && refer.CSeq == id)
                return true;
        }

        // It may name a REFER that came before the capture began.
        bool mayBeEarlier = leg.Invite is null && !leg.Transactions[0].IsInitial && id >= 0 && id < notify.Transaction.Refer?.CSeq;
        return mayBeEarlier || scene.Transfer.LossSign is not null ? null : false;
    }

    private static bool? MatchesSubscription(SipScene scene, SipEvent notify)
    {
        SipMessage message = notify.Message;
        var package = new Parameters(message.Header(SipHeader.Event));
        bool namesEvent = package.Token.SequenceEqual("refer"u8) && message.Count(SipHeader.Event) == 1
            && (package.Has("id"u8) || !NeedsId(notify));
        bool hasState = new Parameters(message.Header(SipHeader.SubscriptionState)) is { IsWellFormed: true, Token.IsEmpty: false }
            && message.Count(SipHeader.SubscriptionState) == 1;
        bool isWellFormed = namesEvent && hasState && SipfragFlaw(message) is null
            && message.Has(SipHeader.Contact) && TagsMatch(scene, notify) == true;
        return isWellFormed && SubscriptionState(scene, notify) == "live" ? IdMatches(scene, notify) : false;
    }

    private static string SubscriptionState(SipScene scene, SipEvent notify)
    {
        Transaction own = notify.Transaction;
        if (own.Refer is not { Status: < 300, Subscribes: true } refer)
            return "none";

        long? expiry = null;
        long answered = own.Final?.Envelope.Time ?? notify.Time;
        foreach (SipEvent message in scene.Messages)
        {
            Transaction other = message.Transaction;
            bool isOfSubscription = message.IsRequest && other != own
                && other.Refer?.IsAbort == refer.IsAbort && IsOnSameSide(other, own);
            if (!isOfSubscription || message.Time > answered)
                continue;
            if (other.Ends || other.Status is >= 300 and not (401 or 407))
                return "ended";
            if (other.Method == SipMethod.Notify && other.CSeq > own.CSeq)
                return "overtaken";
            expiry = other.Expiry ?? expiry;
        }

        // RFC 6665 4.1.2.4: without a first NOTIFY, the subscriber gives up when a transaction would.
        return notify.Time <= (expiry ?? refer.Time + CorrelationOptions.TransactionTimeout) ? "live" : "expired";
    }

    private static bool IsOnSameSide(Transaction a, Transaction b) => a.From + a.To == b.From + b.To;

    private static bool? ExtendsSubscription(SipScene scene, SipEvent notify)
    {
        SipEvent? previous = Previous(scene, notify, static earlier => earlier.IsRequest);

        // The seconds are rounded, and some notifiers repeat the full duration for a while.
        return previous is { Code: (int)SipMethod.Notify } && notify.Transaction.Expiry - notify.Time > previous.Transaction.Expiry - previous.Time;
    }

    private static bool IsFatalRefusal(SipEvent message) =>
        message.Transaction.Method == SipMethod.Notify && message.Code is 404 or 405 or 410 or 416 or (>= 480 and <= 485) or 489 or 501 or 604;

    private static string? Since(SipScene scene, SipEvent message, Func<SipEvent, bool> test) =>
        message.Time - Previous(scene, message, test)?.Time is { } interval && scene.DoubtOnInterval(interval) is null
            ? Seconds(interval)
            : null;

    /// <summary>The last earlier message of the same subscription, on the same side of a server, that passes a test.</summary>
    private static SipEvent? Previous(SipScene scene, SipEvent message, Func<SipEvent, bool> test)
    {
        Transaction own = message.Transaction;
        for (int i = message.Index - 1; i >= Math.Max(0, message.Index - Leg.Lookback); i--)
        {
            SipEvent earlier = scene.Messages[i];
            if (earlier.Transaction is { Refer: { } refer } other && other != own
                && refer.IsAbort == own.Refer?.IsAbort && IsOnSameSide(other, own) && test(earlier))
                return earlier;
        }

        return null;
    }
}
