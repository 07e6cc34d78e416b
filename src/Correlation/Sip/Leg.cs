using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>
/// A dialog and its forks: the transactions of one Call-ID that share the tag of the side first seen to send a request.
/// Behind a proxy, one leg spans several hops.
/// </summary>
internal sealed class Leg(Call call, ulong tag, Sighting first)
{
    /// <summary>How far back a message looks for its transaction, which keeps a flood in one dialog linear.</summary>
    public const int Lookback = 128;

    private const long LongestTransaction = 40 * CaptureTime.Second;

    /// <summary>A bit for each transaction, by its CSeq, direction and method.</summary>
    private ulong _marks;

    private Few<Transaction> _transactions = new(12);

    public Call Call { get; } = call;

    public ulong Tag { get; } = tag;

    public Sighting First { get; } = first;

    public ReadOnlySpan<Transaction> Transactions => _transactions.Items;

    /// <summary>The last <see cref="Lookback"/> transactions.</summary>
    public ReadOnlySpan<Transaction> Recent => Transactions[Math.Max(0, Transactions.Length - Lookback)..];

    /// <summary>The first INVITE that was seen to start it.</summary>
    public Transaction? Invite { get; private set; }

    /// <summary>The first transaction on which the call was answered.</summary>
    public Transaction? Answered => Transactions.Find(static transaction => transaction.IsSetup && transaction.Succeeded);

    /// <summary>Whether the call was answered, though the tap may have missed the answer itself.</summary>
    public bool IsEstablished => Answered is not null || (LastTry?.Final is null && Transactions.Exists(static transaction =>
        transaction is { IsInitial: false, Method: SipMethod.Invite or SipMethod.Bye or SipMethod.Refer, Request: not null }
        || (transaction.Method == SipMethod.Ack && transaction.Branch != transaction.Leg.Invite?.Branch && !transaction.Leg.Transactions.Exists(static other => other.Method == SipMethod.Cancel))));

    /// <summary>The last INVITE that the caller sent on the leg's first hop, after any challenges and redirections.</summary>
    public Transaction? LastTry
    {
        get
        {
            Transaction? last = Invite;
            foreach (Transaction transaction in Transactions)
            {
                if (transaction.IsSetup && transaction.CSeq > last!.CSeq && transaction.Source.Address == Invite!.Source.Address)
                    last = transaction;
            }

            return last;
        }
    }

    /// <summary>The hop on which the INVITE came nearest to the callee: the one that was answered, or else the last.</summary>
    public Transaction? LastHop
    {
        get
        {
            Transaction? last = null;
            foreach (Transaction transaction in Transactions)
            {
                if (transaction.IsSetup && (transaction.Succeeded || last is not { Succeeded: true }))
                    last = transaction;
            }

            return last;
        }
    }

    /// <summary>The first BYE from either side.</summary>
    public Transaction? Bye { get; private set; }

    /// <summary>The address at which the leg ends on one side, if its INVITE was seen.</summary>
    public Address? AddressOf(bool owner) => owner ? Invite?.Source.Address : LastHop?.Destination.Address;

    /// <summary>The URI of one side, as From and To give it.</summary>
    public ReadOnlySpan<byte> UriOf(bool owner) => First.Uri(owner ? SipHeader.From : SipHeader.To);

    public bool HasPeer(ulong peerTag)
    {
        foreach (Transaction transaction in Transactions)
        {
            if (transaction.PeerTag == peerTag || (transaction.IsInitial && Answers(transaction, peerTag)))
                return true;
        }

        return false;
    }

    /// <summary>Whether two tags answered the same request, and so stand for two devices rather than one seen on two hops.</summary>
    public bool AreForks(ulong a, ulong b)
    {
        foreach (Transaction transaction in Transactions)
        {
            if (transaction.IsInitial && Answers(transaction, a) && Answers(transaction, b))
                return true;
        }

        return false;
    }

    public Transaction Add(Sighting sighting, ulong fromTag, ulong toTag, out bool isNew)
    {
        SipView message = sighting.View;
        bool fromOwner = fromTag == Tag;
        ulong branch = SipValues.Hash(message.Branch);

        // Most requests have a CSeq that no transaction has yet, and then none need be fetched to tell.
        ulong mark = 1UL << (int)((2 * message.CSeq) + (fromOwner ? 1 : 0) + (22 * (int)message.Method));
        Transaction? transaction = (_marks & mark) == 0 ? null : Find(sighting, fromOwner, branch);
        _marks |= mark;
        bool created = transaction is null;
        if (transaction is null)
            _transactions.Add(transaction = new(this, sighting, fromOwner, branch));
        if (transaction.Method == SipMethod.Bye)
            Bye ??= transaction;

        isNew = transaction.Add(sighting);
        if (!isNew)
            return transaction;
        if (transaction.PeerTag == 0 || (transaction.IsInitial && transaction.Final == sighting))
            transaction.PeerTag = fromOwner ? toTag : fromTag;
        if (message.IsRequest)
            OnRequest(transaction, sighting, toTag);
        else if (created && transaction.Method == SipMethod.Notify)
            transaction.Refer = SubscriptionOf(transaction, default);
        else if (transaction is { Method: SipMethod.Notify, Status: >= 400 and not (401 or 407), Refer: { } refer })
            End(refer);
        return transaction;
    }

    private static bool Answers(Transaction transaction, ulong peerTag)
    {
        if (transaction.Final is { } final && SipValues.Hash(final.ToTag) == peerTag)
            return true;
        foreach (Sighting other in transaction.Others)
        {
            if (SipValues.Hash(other.ToTag) == peerTag)
                return true;
        }

        return false;
    }

    private Transaction? Find(Sighting sighting, bool fromOwner, ulong branch)
    {
        ref readonly Envelope envelope = ref sighting.Envelope;
        (SipMethod method, long cseq, bool isRequest) = (sighting.Method, sighting.CSeq, sighting.IsRequest);
        Endpoint source = isRequest ? envelope.Source : envelope.Destination, destination = isRequest ? envelope.Destination : envelope.Source;
        Transaction? likely = null;
        ReadOnlySpan<Transaction> recent = Recent;
        for (int i = recent.Length - 1; i >= 0; i--)
        {
            Transaction known = recent[i];
            if (known.CSeq != cseq || known.Method != method || known.FromOwner != fromOwner)
                continue;
            if (envelope.Time - known.LastTime > LongestTransaction && (isRequest || known.Final is not null))
                continue;
            bool samePath = known.Source.Address == source.Address && known.Destination.Address == destination.Address;
            if (known.Branch == branch && samePath && (branch != 0 || known.Destination.Port == destination.Port))
                return known;

            // A response may come back by another address, or with its branch mangled.
            if (!isRequest && (known.Branch == branch ? branch != 0 : likely is null && known.Final is null && known.Source == source && known.Destination == destination))
                likely = known;
        }

        return likely;
    }

    private void OnRequest(Transaction transaction, SipMessage message, ulong toTag)
    {
        transaction.IsInitial = toTag == 0;
        switch (transaction.Method)
        {
            case SipMethod.Invite when transaction.IsInitial:
                Invite ??= transaction;
                break;
            case SipMethod.Refer:
                transaction.IsAbort = SipText.EqualsIgnoreCase(message.ReferredMethod(), "cancel"u8);
                break;
            case SipMethod.Notify or SipMethod.Subscribe:
                var package = new Parameters(message.Header(SipHeader.Event));
                transaction.Sipfrag = message.Sipfrag().Status;

                // A report with the wrong event name is still this subscription's, and a fault.
                bool belongs = package.Is("refer"u8) || transaction.Sipfrag != 0 || new Parameters(message.Header(SipHeader.ContentType)).Is("message/sipfrag"u8);
                transaction.Refer = belongs ? SubscriptionOf(transaction, package.Get("id"u8)) : null;
                transaction.Ends = transaction.Method == SipMethod.Notify && new Parameters(message.Header(SipHeader.SubscriptionState)).Is("terminated"u8);
                if (transaction.Refer is { } refer && (transaction.Ends || transaction.Sipfrag >= 200))
                    End(refer);
                break;
        }
    }

    /// <summary>The id names the REFER. Without one it is the dialog's first, while that has more to report (RFC 3515 2.4.6).</summary>
    private Transaction? SubscriptionOf(Transaction request, ReadOnlySpan<byte> id)
    {
        bool referFromOwner = request.Method == SipMethod.Notify ? !request.FromOwner : request.FromOwner;
        long named = SipText.TryNumber(id, out long number) ? number : -1;
        Transaction? earliest = null, latest = null;
        ReadOnlySpan<Transaction> recent = Recent;
        for (int i = recent.Length - 1; i >= 0; i--)
        {
            Transaction known = recent[i];
            if (known != request && known.Refer is not null && (known.Method, known.CSeq, known.FromOwner) == (request.Method, request.CSeq, request.FromOwner))
                return known.Refer;
            if (known.Method != SipMethod.Refer || known.FromOwner != referFromOwner)
                continue;
            if (known.CSeq == named)
                return known;
            latest ??= known;
            if (known.Succeeded)
                earliest = known;
        }

        return earliest is { Ends: false } && named < 0 && earliest.Subscribes && request.Time - earliest.Time < 300 * CaptureTime.Second ? earliest : latest;
    }

    private void End(Transaction refer)
    {
        foreach (Transaction known in Recent)
        {
            if ((known.Method, known.CSeq, known.FromOwner) == (SipMethod.Refer, refer.CSeq, refer.FromOwner))
                known.Ends = true;
        }
    }
}
