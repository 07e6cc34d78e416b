using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Works out until when an attempt must stay open for every step that may still come to be seen or to time out.</summary>
internal static class Deadline
{
    /// <summary>The quiet time after the last step, in which further hops and crossing messages arrive.</summary>
    public const long Settle = 500 * CaptureTime.Millisecond;

    /// <summary>What a notifier is given beyond the subscription's expiry to send its last NOTIFY.</summary>
    public const long ExpiryGrace = 5 * CaptureTime.Second;

    /// <summary>No attempt stays open longer, whatever its subscription says.</summary>
    public const long Longest = 3700 * CaptureTime.Second;

    /// <summary>How long a call may ring: timer C of RFC 3261 16.6.</summary>
    private const long Ringing = 180 * CaptureTime.Second;

    /// <summary>A call that is cleared this soon after its answer never carried a word.</summary>
    public const long AtOnce = CaptureTime.Second;

    public static long Of(Attempt attempt, long patience)
    {
        var state = new State { Progress = attempt.Start, Until = attempt.Start, Accepted = !attempt.HasRefer };
        ReadRefers(attempt, patience, ref state);
        if (!attempt.IsOther)
        {
            foreach (Member member in attempt.Members)
                ReadLeg(attempt, member, patience, ref state);
            AddAwaited(patience, ref state);
            if (attempt.IsAtServer && state.Accepted)
                AddServersSteps(attempt, patience, ref state);
        }

        // Traffic that goes on in the calls, such as INFO, does not hold the attempt open.
        long quiet = Math.Min(attempt.LastMessage, Math.Max(state.Until, state.Progress + patience)) + Settle;
        return Math.Min(Math.Max(state.Until, quiet), attempt.Start + Longest + patience);
    }

    private static void ReadRefers(Attempt attempt, long patience, ref State state)
    {
        List<Transaction> refers = attempt.Refers;
        for (int i = 0; i < refers.Count; i++)
        {
            Transaction refer = refers[i];
            long last = refer.LastTime;
            state.Progress = Math.Max(state.Progress, last);
            if (refer.Final is null || (SipValues.InvitesRetry(refer.Status) && refers.FindIndex(i + 1, refer.SharesHop) < 0))
                state.Wait(last + patience);
            state.Aborted |= refer.IsAbort;
            if (refer.IsAbort || refer.Status >= 300)
                continue;
            state.Accepted = true;
            state.Subscriptions += refer.Subscribes ? 1 : 0;
        }
    }

    private static void ReadLeg(Attempt attempt, Member member, long patience, ref State state)
    {
        ReadOnlySpan<Transaction> transactions = member.Leg.Transactions;
        bool ended = member.Leg.LastTry is { Status: >= 300 } && member.Leg.Answered is null;

        // A server that carries the transfer out keeps its legs to the transferee and the target.
        bool isKept = attempt.IsAtServer && member.Nearer is not null && !attempt.Refers.Exists(refer => refer.Leg == member.Leg);
        bool isTargets = isKept && !attempt.Has(Purpose.New);
        for (int i = 0; i < transactions.Length; i++)
        {
            Transaction transaction = transactions[i];
            ended |= transaction.Method == SipMethod.Bye || (transaction.Method == SipMethod.Cancel && member.Leg.Answered is null);
            if (transaction.IsSetup && isTargets && member.Purpose == Purpose.Consultation && transaction.WasOpenAt(attempt.Start))
                ReadNewCall(transactions, i, patience, ref state);

            // An answer that is being repeated waits for its ACK, also in the hold before the REFER.
            if (transaction is { Method: SipMethod.Invite, Succeeded: true, FinalRetransmissions: > 1 })
                state.Wait(Math.Min(transaction.LastTime, state.Progress) + patience);
            if (transaction.Time < attempt.Start)
                continue;
            if (transaction.Refer is { } refer && attempt.Refers.Holds(refer))
                ReadReport(transaction, refer, patience, ref state);
            else if (member.Purpose == Purpose.New && transaction.IsSetup)
                ReadNewCall(transactions, i, patience, ref state);
            else if (transaction is { Final: null, Method: SipMethod.Bye or SipMethod.Invite or SipMethod.Update }
                && member.Purpose != Purpose.New)
                state.Unanswered = Math.Min(state.Unanswered ?? long.MaxValue, transaction.Time);
        }

        state.CallsLeft |= !ended && !isKept && (member.Purpose & (Purpose.Original | Purpose.Consultation)) != 0;
    }

    private static void ReadReport(Transaction transaction, Transaction refer, long patience, ref State state)
    {
        state.Progress = Math.Max(state.Progress, transaction.Time);
        if (transaction.Final is null)
            state.Wait(transaction.Time + patience);
        if (refer.IsAbort)
            return;
        if (transaction.Ends || (transaction.Method == SipMethod.Notify && transaction.Status is >= 400 and not (401 or 407)))
            state.Endings++;
        else if (transaction.Expiry is { } expiry && transaction.Time >= state.ExpiryGivenAt)
            (state.Expiry, state.ExpiryGivenAt) = (expiry, transaction.Time);
        state.Reported = Math.Max(state.Reported, transaction.Sipfrag >= 200 ? transaction.Sipfrag < 300 ? 2 : 1 : 0);
    }

    private static void ReadNewCall(ReadOnlySpan<Transaction> transactions, int index, long patience, ref State state)
    {
        Transaction invite = transactions[index];
        long last = invite.LastTime;
        state.Progress = Math.Max(state.Progress, last);
        state.Answered |= invite.Succeeded;
        if (invite.Succeeded)
            state.Wait(last + AtOnce);
        if (invite.Time >= state.LastInvite)
        {
            state.LastInvite = invite.Time;
            state.NewCallSettled = invite.Final is not null && !SipValues.InvitesRetry(invite.Status);
        }

        bool acknowledged = false, cancelled = false;
        for (int i = index + 1; i < Math.Min(transactions.Length, index + Leg.Lookback); i++)
        {
            acknowledged |= transactions[i] is { Method: SipMethod.Ack } ack && ack.CSeq == invite.CSeq
                && (ack.Source.Address == invite.Source.Address || invite.FinalRetransmissions == 0);
            cancelled |= transactions[i].Method == SipMethod.Cancel;
        }

        if (invite.Final is null)
            state.Wait(last + patience + (invite.HasResponse && !cancelled && transactions[^1].Method != SipMethod.Ack ? Ringing : 0));
        else if (invite.Succeeded && !acknowledged)
            state.Wait(last + patience);
    }

    private static void AddAwaited(long patience, ref State state)
    {
        if (state.Unanswered <= state.Progress + patience)
            state.Wait(state.Unanswered.Value + patience);
        if (!state.Accepted)
            return;

        if (state.Endings < state.Subscriptions)
        {
            state.Wait(state.Progress + patience);
            if (state.Endings == 0 && state.Expiry is { } expiry)
                state.Wait(expiry + ExpiryGrace);
        }

        bool moved = state.Answered || (state.Reported == 2 && !state.Aborted && !state.NewCallSettled);
        bool decided = state.Answered || state.NewCallSettled || state.Reported > 0 || state.Aborted;
        if (!decided || (moved && state.CallsLeft))
            state.Wait(state.Progress + patience);
    }

    /// <summary>
    /// A server may report success before it dials, and may try someone else after a refusal, while it has the caller.
    /// </summary>
    private static void AddServersSteps(Attempt attempt, long patience, ref State state)
    {
        state.Wait(state.Progress + AtOnce);
        bool hasCaller = attempt.TransfereeLeg is not { Leg.Bye: not null };
        bool isJoined = attempt.TargetLeg is { Leg.IsEstablished: true };
        if (hasCaller && !state.Answered && !isJoined && !attempt.HasReportedFailure)
            state.Wait(state.Progress + patience);
    }

    private struct State
    {
        public long Until;

        /// <summary>The time of the latest REFER, report or step of the new call.</summary>
        public long Progress;
        public long LastInvite;
        public long? Expiry;
        public long ExpiryGivenAt;
        public long? Unanswered;

        /// <summary>The hops that hold a subscription, and those on which it was seen to end.</summary>
        public int Subscriptions, Endings;

        /// <summary>The best result that a NOTIFY gave: 0 none, 1 failure, 2 success.</summary>
        public int Reported;
        public bool Accepted, Aborted, Answered, NewCallSettled, CallsLeft;

        /// <summary>A timer has run out only once the clock is past it.</summary>
        public void Wait(long time) => Until = Math.Max(Until, time + CaptureTime.Millisecond);
    }
}
