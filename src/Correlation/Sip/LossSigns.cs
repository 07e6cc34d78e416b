using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Looks for anything which suggests that the tap missed part of a transfer.</summary>
internal static class LossSigns
{
    /// <summary>The first sign since a time, in words, or null.</summary>
    public static string? Since(SipTransfer transfer, long since)
    {
        foreach (Loss loss in transfer.Losses)
        {
            if (loss.Until >= since && loss.Kind is not (LossKind.Ambiguous or LossKind.Untimed or LossKind.WholeSeconds))
                return Describe(loss.Kind);
        }

        foreach (Conversation conversation in transfer.Conversations)
        {
            foreach (Member member in conversation.Members)
            {
                if (member.Leg.Call.Trimmed)
                    return "part of the call's history was dropped at a limit";
            }

            foreach (Transaction transaction in conversation.Transactions)
            {
                if (transaction.Time >= since && SignIn(conversation, transaction, transaction.Time > since + CaptureTime.Second) is { } sign)
                    return $"the tap missed something: frame {transaction.First.Envelope.Frame.Number} {sign}";
            }
        }

        return null;
    }

    private static string Describe(LossKind kind) => kind switch
    {
        LossKind.CutPacket => "packets on this path were cut short",
        LossKind.MissingFragment => "fragments on this path are missing",
        LossKind.StreamGap => "a TCP or SCTP stream on this path has a gap",
        LossKind.Malformed => "a message on this path could not be read",
        LossKind.Encrypted => "some traffic on this path is encrypted",
        LossKind.Undecoded => "some traffic could not be decoded",
        LossKind.Dropped => "packets were dropped before they could be analysed",
        LossKind.Evicted => "state was dropped at a limit",
        LossKind.Excerpt => "the text may leave messages out",
        LossKind.Edited => "the text has cut, wrapped or masked a message on this path",
        _ => "the capture was interrupted",
    };

    /// <param name="late">It comes well after the time in question, so a request missing just before it may matter.</param>
    private static string? SignIn(Conversation conversation, Transaction transaction, bool late)
    {
        if (transaction.Request is null)
            return "answers a request that is not in the capture";
        if (transaction.Method == SipMethod.Ack)
            return AcknowledgesUnseen(transaction) ? "acknowledges a response that is not in the capture" : null;
        if (transaction.Method == SipMethod.Cancel || transaction.IsAside)
            return null;
        if (transaction.Previous is null && transaction.From > 0 && transaction.From < conversation.End && transaction.Request.Vias > 1)
            return "passes on a request that is not in the capture";
        return (late || transaction.Method != SipMethod.Refer) && SkipsCSeq(transaction) ? "skips a CSeq number" : null;
    }

    private static bool AcknowledgesUnseen(Transaction ack)
    {
        foreach (Transaction invite in ack.Leg.Transactions)
        {
            if (invite is { Method: SipMethod.Invite, Final: not null } && invite.CSeq == ack.CSeq && invite.FromOwner == ack.FromOwner && (invite.From == ack.From || invite.IsSetup))
                return false;
        }

        return true;
    }

    private static bool SkipsCSeq(Transaction request)
    {
        bool hasEarlier = false;
        foreach (Transaction other in request.Leg.Transactions)
        {
            if (other.FromOwner != request.FromOwner || other.CSeq >= request.CSeq)
                continue;
            if (other.CSeq == request.CSeq - 1)
                return false;
            hasEarlier |= other.From == request.From;
        }

        return hasEarlier;
    }
}
