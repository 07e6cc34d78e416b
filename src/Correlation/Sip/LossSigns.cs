using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Looks for anything which suggests that the tap missed part of a transfer.</summary>
internal static class LossSigns
{
    /// <summary>A sender repeats a request over UDP after 0.5 s and 1.5 s (RFC 3261 17.1).</summary>
    private const long RetransmissionTime = 2 * CaptureTime.Second;

    /// <summary>A longer step in CSeq is a sender that numbers by its clock, or across its calls.</summary>
    private const int MostRequestsMissed = 4;

    /// <summary>The first sign in the whole of the transfer's calls, in words, or null.</summary>
    public static string? Anywhere(SipTransfer transfer)
    {
        // A capture that starts in the middle of a call starts with answers to requests that it lacks.
        long first = transfer.Members.Min(static member => member.Leg.First.Envelope.Time);
        return transfer.LossSign ?? Since(transfer, Math.Min(first + CaptureTime.Second, transfer.Start)) ?? InSetups(transfer, first);
    }

    /// <summary>The sign that the tap was losing messages of any call on the transfer's paths, from the REFER on, or null.</summary>
    public static string? InOtherCalls(SipTransfer transfer) =>
        transfer.Losses.Any(loss => loss.Kind == LossKind.Missed && loss.Until >= transfer.Start)
            ? "the tap missed messages of other calls on this path at that time"
            : null;

    /// <summary>Whether the REFER's recipient has a call, apart from the transfer's own, whose INVITE the tap missed.</summary>
    public static bool HidesCallOfRecipient(SipTransfer transfer) => transfer.Losses.Any(loss =>
        loss.Kind == LossKind.MissedCall && !transfer.Members.Exists(member => member.Leg.First.Envelope.Time == loss.Until));

    /// <summary>The first sign since a time, in words, or null.</summary>
    public static string? Since(SipTransfer transfer, long since)
    {
        foreach (Loss loss in transfer.Losses)
        {
            bool isWeak = loss.Kind is LossKind.Missed or LossKind.MissedCall;
            if (loss.Until >= since && !isWeak && loss.Kind is not (LossKind.Ambiguous or LossKind.Untimed or LossKind.WholeSeconds))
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
                if (transaction.Time >= since
                    && SignIn(transfer, transaction, transaction.Time > since + CaptureTime.Second) is { } sign)
                    return Describe(transaction, sign);
            }
        }

        return null;
    }

    /// <summary>Once a request was seen, the capture had begun, so what is missing after it was lost.</summary>
    private static string? InSetups(SipTransfer transfer, long first)
    {
        foreach (Conversation conversation in transfer.Conversations)
        {
            foreach (Transaction transaction in conversation.Transactions)
            {
                bool isEarlyRequest = transaction.Time <= first + CaptureTime.Second && transaction.Request is not null;
                if (isEarlyRequest && SignInAnswers(transfer, transaction) is { } sign)
                    return Describe(transaction, sign);
            }
        }

        return null;
    }

    private static string Describe(Transaction transaction, string sign) =>
        $"the tap missed something: frame {transaction.First.Envelope.Frame.Number} {sign}";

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
        LossKind.ClockUnknown => "the clocks of two inputs could not be compared",
        _ => "the capture was interrupted",
    };

    /// <param name="late">It comes well after the time in question, so a request missing just before it may matter.</param>
    private static string? SignIn(SipTransfer transfer, Transaction transaction, bool late)
    {
        if (transaction.Request is null)
            return "answers a request that is not in the capture";
        if (transaction.Method == SipMethod.Ack)
            return AcknowledgesUnseen(transaction) ? "acknowledges a response that is not in the capture" : null;
        if (transaction.Method == SipMethod.Cancel || transaction.IsAside)
            return null;
        if (transaction.Previous is null
            && transaction.From > 0 && transaction.From < transaction.Conversation.End && transaction.Request.Vias > 1)
            return "passes on a request that is not in the capture";
        return (late || transaction.Method != SipMethod.Refer) && SkipsCSeq(transaction, transaction.Time < transfer.Start)
            ? "skips a CSeq number"
            : SignInAnswers(transfer, transaction);
    }

    private static string? SignInAnswers(SipTransfer transfer, Transaction request)
    {
        if (request.Method is SipMethod.Ack or SipMethod.Cancel || request.IsAside || request.Retransmissions > 0)
            return null;
        if (request.Final is null && request.Previous is { Succeeded: true } upstream && upstream.LastTime > request.Time)
            return "has no answer in the capture, but a server passed one on";
        if (request.Previous is { } relayed && relayed.Leg == request.Leg
            && request.Others.IsEmpty && relayed.Others.Exists(IsRelayedProgress))
            return "has no provisional answer in the capture, but a proxy passed one on";

        bool wouldBeRepeated = request.First.Envelope.Transport == Transport.Udp
            && transfer.ObservedUntil - request.LastTime > RetransmissionTime;
        if (wouldBeRepeated && !request.HasResponse && !IsPendingFurtherOn(request))
            return "has no answer in the capture, but was not sent again";
        return wouldBeRepeated && LacksAck(request)
            ? "was answered once and the call went on, but its ACK is not in the capture"
            : null;

        // A proxy may ring on its own account, or for another branch, but then not under this one's tag.
        bool IsRelayedProgress(Calls.Sighting response) =>
            response.Status < 200 && request.Final?.ToTag.SequenceEqual(response.ToTag) == true;
    }

    /// <summary>While a later hop goes on repeating the request, there is no final answer that the tap could have missed.</summary>
    private static bool IsPendingFurtherOn(Transaction request)
    {
        while (request is { Final: null, Next: { } further })
            request = further;
        return request is { Final: null, Retransmissions: > 1 };
    }

    /// <summary>A later request on the same hop shows that the ACK would have taken it too.</summary>
    private static bool LacksAck(Transaction invite)
    {
        if (invite is not { Method: SipMethod.Invite, Succeeded: true, FinalRetransmissions: 0 })
            return false;
        bool goesOn = !invite.IsInitial;
        foreach (Transaction other in invite.Leg.Transactions)
        {
            if (other.FromOwner != invite.FromOwner || !other.SharesHop(invite))
                continue;
            if (other.Method == SipMethod.Ack && other.CSeq == invite.CSeq)
                return false;
            goesOn |= !other.IsInitial && other.Time > invite.LastTime;
        }

        return goesOn;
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

    /// <param name="onlyByFew">A long step does not count.</param>
    private static bool SkipsCSeq(Transaction request, bool onlyByFew)
    {
        bool hasEarlier = false;
        foreach (Transaction other in request.Leg.Transactions)
        {
            if (other.FromOwner != request.FromOwner || other.CSeq >= request.CSeq)
                continue;
            if (other.CSeq == request.CSeq - 1)
                return false;
            hasEarlier |= other.From == request.From && (!onlyByFew || request.CSeq - other.CSeq <= MostRequestsMissed + 1);
        }

        return hasEarlier;
    }
}
