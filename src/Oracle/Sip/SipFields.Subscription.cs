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
        var state = new Parameters(message.Header(SipHeader.SubscriptionState));
        if (!new Parameters(message.Header(SipHeader.Event)).Token.SequenceEqual("refer"u8) || !state.IsWellFormed || state.Token.IsEmpty
            || TagsMatch(scene, notify) != true || SipfragFlaw(message) is not null || !message.Has(SipHeader.Contact) || notify.Transaction.Refer is not { Status: < 300 } refer || !refer.Subscribes
            || (NeedsId(notify) && !new Parameters(message.Header(SipHeader.Event)).Has("id"u8)))
        {
            return false;
        }

        long? expiry = null;
        foreach (SipEvent other in scene.Messages)
        {
            Transaction transaction = other.Transaction;
            if (!other.IsRequest || transaction.Refer?.IsAbort != refer.IsAbort || transaction == notify.Transaction || other.Time > (notify.Transaction.Final?.Envelope.Time ?? notify.Time))
                continue;
            if (transaction.Ends || transaction.Status >= 300 || (transaction.Method == SipMethod.Notify && transaction.CSeq > notify.Transaction.CSeq))
                return false;
            expiry = transaction.Expiry ?? expiry;
        }

        return !(expiry < notify.Time) && (expiry is not null || notify.Time - refer.Time < CorrelationOptions.TransactionTimeout) ? IdMatches(scene, notify) : false;
    }

    private static bool? ExtendsSubscription(SipScene scene, SipEvent notify)
    {
        SipEvent? previous = Previous(scene, notify, static earlier => earlier.IsRequest);

        // The seconds are rounded, and some notifiers repeat the full duration for a while.
        return previous is { Code: (int)SipMethod.Notify } && notify.Transaction.Expiry - notify.Time > previous.Transaction.Expiry - previous.Time;
    }

    private static bool IsFatalRefusal(SipEvent message) =>
        message.Transaction.Method == SipMethod.Notify && message.Code is 404 or 405 or 410 or 416 or (>= 480 and <= 485) or 489 or 501 or 604;

    private static string? Since(SipScene scene, SipEvent message, Func<SipEvent, bool> test) => Previous(scene, message, test) is { } earlier ? Seconds(message.Time - earlier.Time) : null;

    /// <summary>The last earlier message of the same subscription, on the same side of a server, that passes a test.</summary>
    private static SipEvent? Previous(SipScene scene, SipEvent message, Func<SipEvent, bool> test)
    {
        Transaction own = message.Transaction;
        for (int i = message.Index - 1; i >= Math.Max(0, message.Index - Leg.Lookback); i--)
        {
            SipEvent earlier = scene.Messages[i];
            if (earlier.Transaction is { Refer: { } refer } other && other != own && refer.IsAbort == own.Refer?.IsAbort && other.From + other.To == own.From + own.To && test(earlier))
                return earlier;
        }

        return null;
    }
}
