using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Ties together the transactions that are one request on successive hops.</summary>
internal static class HopChains
{
    private const int Reach = 48;

    public static Transaction Head(this Transaction transaction)
    {
        while (transaction.Previous is { } previous)
            transaction = previous;
        return transaction;
    }

    public static int Length(this Transaction head)
    {
        int length = 1;
        for (Transaction? next = head.Next; next is not null; next = next.Next)
            length++;
        return length;
    }

    /// <summary>Links the hops of one leg. A proxy keeps the CSeq; a server that changes only the CSeq is known by where it stands.</summary>
    public static void LinkWithin(ReadOnlySpan<Transaction> transactions)
    {
        bool linked = false;
        List<Transaction> copies = new(4);
        for (int i = 0; i < transactions.Length; i++)
        {
            Transaction first = transactions[i];
            if (first.Previous is not null || first.Next is not null)
                continue;
            copies.Clear();
            copies.Add(first);
            for (int j = i + 1; j < Math.Min(transactions.Length, i + Reach); j++)
            {
                if (transactions[j] is var copy && copy.CSeq == first.CSeq && copy is { Previous: null, Next: null } && copy.Method == first.Method && copy.FromOwner == first.FromOwner)
                    copies.Insert(PlaceOf(copy, copies), copy);
            }

            for (int j = 1; j < copies.Count; j++)
                linked |= Link(UpstreamOf(copies, j), copies[j]);
        }

        for (int i = 1; i < transactions.Length && !linked; i++)
            Link(RenumberedFrom(transactions, i), transactions[i]);
    }

    /// <summary>Links each request that a server sent on one leg to the one that it had received on another.</summary>
    public static void LinkAcross(ReadOnlySpan<Transaction> transactions, int end)
    {
        for (int i = 0; i < transactions.Length; i++)
        {
            Transaction sent = transactions[i];
            if (sent.Previous is not null || sent.From == 0 || sent.From == end)
                continue;
            Transaction? best = null;
            int bestFit = 0;
            foreach (Transaction received in transactions)
            {
                if (received.To == sent.From && received.Method == sent.Method && Fit(received, sent) is var fit && (fit > bestFit || (fit == bestFit && fit == 1)))
                    (best, bestFit) = (received, fit);
            }

            Link(best, sent);
        }
    }

    /// <summary>Whether one copy of a request stands nearer to its sender than another.</summary>
    public static bool IsUpstream(Transaction a, Transaction b)
    {
        // Requests travel downstream and responses back, which places a hop of which only the response was seen.
        bool byTime = a.Request is not null && b.Request is not null ? a.Time <= b.Time
            : (a.Final ?? a.First).Envelope.Time > (b.Final?.Envelope.Time ?? long.MaxValue) || (a.Final is null && a.Request is not null);

        // The Vias know better. Those of the earlier copy are the fewer to read.
        return a.Leg != b.Leg || a.Branch == 0 || b.Branch == 0 ? byTime : (byTime && SecondBranch(a) != b.Branch) || SecondBranch(b) == a.Branch;
    }

    private static int PlaceOf(Transaction copy, List<Transaction> ordered)
    {
        int place = ordered.Count;
        while (place > 0 && !IsUpstream(ordered[place - 1], copy))
            place--;
        return place;
    }

    private static Transaction? UpstreamOf(List<Transaction> ordered, int index)
    {
        Transaction copy = ordered[index];
        ulong via = index > 1 ? SecondBranch(copy) : 0;
        Transaction? nearest = null;
        for (int i = index - 1; i >= 0; i--)
        {
            Transaction earlier = ordered[i];
            if (via != 0 && earlier.Branch == via)
                return earlier;

            // A second try from the same host, as after a failover, is no further hop.
            bool retried = (earlier.Source.Address == copy.Source.Address && earlier.Destination.Address != copy.Source.Address)
                || (copy.Request is not null && earlier.Status >= 300 && !earlier.WasOpenAt(copy.Time - CallFinder.ClockSkew));
            if (nearest is null && !retried && earlier.Source != copy.Source && earlier.Destination != copy.Destination)
                nearest = earlier;
        }

        return nearest;
    }

    private static Transaction? RenumberedFrom(ReadOnlySpan<Transaction> transactions, int index)
    {
        Transaction sent = transactions[index];
        for (int i = Math.Max(0, index - Reach); i < transactions.Length && i < index + Reach; i++)
        {
            Transaction received = transactions[i];
            if (received.Method == sent.Method && received.FromOwner == sent.FromOwner && received.Next is null && received != sent
                && received.Destination.Address == sent.Source.Address && !received.SharesHop(sent) && !received.Head().SharesHop(sent) && received.Head() != sent
                && (received.Request is null ? i > index && sent.Request is not null && IsUpstream(received, sent) && sent.WasOpenAt(received.Time - CallFinder.RelayTime)
                    : i < index && received.WasOpenAt(sent.Time) && (sent.Request is null || sent.Time - received.Time <= CallFinder.RelayTime)))
            {
                return received;
            }
        }

        return null;
    }

    /// <summary>0 for no match; 1 for a request that was already answered; more for one that still waited, and for the same report.</summary>
    private static int Fit(Transaction received, Transaction sent)
    {
        if (received.Leg == sent.Leg || received.From < received.To != sent.From < sent.To || received.IsForeign != sent.IsForeign || (received.Next is not null && !sent.IsSetup))
            return 0;
        if (received.Request is null)
            return received.Time >= sent.Time && sent.WasOpenAt(received.Time - CallFinder.RelayTime) ? 2 : 0;
        if (received.Time > sent.Time + CallFinder.ClockSkew || (sent.Request is not null && (received.IsSetup != sent.IsSetup || received.IsAbort != sent.IsAbort)))
            return 0;

        bool sameReport = sent.Method == SipMethod.Notify && received.Sipfrag == sent.Sipfrag;
        if (received.Time > sent.Time)
            return sameReport ? 3 : sent.Method == SipMethod.Notify ? 0 : 1;
        if (received.Method != SipMethod.Ack && received.WasOpenAt(sent.Time))
            return sent.IsSetup || sent.Time - received.Time <= CorrelationOptions.TransactionTimeout ? sameReport ? 4 : 2 : 0;
        if (sent.Method == SipMethod.Notify && sent.Request is not null)
            return sameReport ? 3 : 0;
        return received.Status < 300 && (sent.IsSetup || sent.Time - received.Time <= CallFinder.RelayTime) ? 1 : 0;
    }

    private static bool Link(Transaction? previous, Transaction next)
    {
        if (previous is null || next.Previous is not null || previous.Head() == next)
            return false;
        next.Previous = previous;
        if (previous.Next is not { Succeeded: true })
            previous.Next = next;
        return true;
    }

    private static ulong SecondBranch(Transaction transaction)
    {
        HeaderValues vias = transaction.First.Values(SipHeader.Via);
        return vias.MoveNext() && vias.MoveNext() ? SipValues.Hash(SipView.BranchOf(vias.Current)) : 0;
    }
}
