using System.Runtime.InteropServices;
using EctTrace.Correlation;
using EctTrace.Correlation.Calls;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle.Sip;

/// <summary>The messages of a transfer in order of time, from which each scene takes its part. Each thread has one, and uses its events again and again.</summary>
internal sealed class SipScript
{
    private const int MostEventsKept = 2048, FewLines = 96;
    private const int Request = -1, Final = -2;

    [ThreadStatic]
    private static SipScript? t_own;

    private readonly List<Line> _lines = [];
    private SipEvent[] _events = [];
    private Part[] _parts = [];
    private int _transactions, _used;
    private long _firstNumber;

    public SipTransfer Transfer { get; private set; } = null!;

    public static SipScript Of(SipTransfer transfer)
    {
        SipScript script = t_own is { _events.Length: <= MostEventsKept } kept ? kept : t_own = new();
        script.Write(transfer);
        return script;
    }

    /// <summary>What the scene's party sent and received.</summary>
    public ArraySegment<SipEvent> PartOf(SipScene scene)
    {
        Span<Part> parts = _parts.AsSpan(0, _transactions);
        Cast(scene, parts);
        if (_events.Length < _used + _lines.Count)
            _events = [.. _events, .. Enumerable.Range(0, _used + _lines.Count).Select(_ => new SipEvent())];

        int first = _used;
        long number = _firstNumber;
        foreach (ref readonly Line line in CollectionsMarshal.AsSpan(_lines))
        {
            if (parts[line.Transaction].IsIn)
                Fill(_events[_used], line, ref parts[line.Transaction], number);
            number++;
        }

        var events = new ArraySegment<SipEvent>(_events, first, _used - first);
        TieAnswers(events, parts);
        return events;
    }

    private void Write(SipTransfer transfer)
    {
        (Transfer, _transactions, _used) = (transfer, 0, 0);
        _lines.Clear();
        foreach (Conversation conversation in transfer.Conversations)
        {
            if (_parts.Length < _transactions + conversation.Transactions.Length)
                Array.Resize(ref _parts, 2 * (_transactions + conversation.Transactions.Length));
            foreach (Transaction transaction in conversation.Transactions)
            {
                _parts[_transactions].Transaction = transaction;
                AddLines(transaction);
                _transactions++;
            }
        }

        Sort(CollectionsMarshal.AsSpan(_lines));
        _firstNumber = FieldMemo.OfThread.Number(_lines.Count);
    }

    /// <summary>Those of each leg are nearly in order already, so a few dozen need only a few moves each.</summary>
    private static void Sort(Span<Line> lines)
    {
        if (lines.Length > FewLines)
        {
            lines.Sort();
            return;
        }

        for (int i = 1; i < lines.Length; i++)
        {
            Line line = lines[i];
            int place = i;
            for (; place > 0 && line.CompareTo(lines[place - 1]) < 0; place--)
                lines[place] = lines[place - 1];
            lines[place] = line;
        }
    }

    private void AddLines(Transaction transaction)
    {
        if (transaction.Request is { } request)
            _lines.Add(new(request.Envelope.Time, request.Sequence, _transactions, Request));
        for (int i = 0; i < transaction.Others.Length; i++)
        {
            if (transaction.Others[i] is { Status: < 200 } provisional)
                _lines.Add(new(provisional.Envelope.Time, provisional.Sequence, _transactions, i));
        }

        if (transaction.Final is { } final)
            _lines.Add(new(final.Envelope.Time, final.Sequence, _transactions, Final));
    }

    private void Cast(SipScene scene, Span<Part> parts)
    {
        foreach (Conversation conversation in Transfer.Conversations)
        {
            (int place, Role near, Role far, bool relays) = (scene.PlaceIn(conversation), conversation.NearRole, conversation.FarRole, scene.Relays);
            foreach (ref Part part in parts[..conversation.Transactions.Length])
            {
                Transaction transaction = part.Transaction;
                (part.IsIn, part.Request) = (place >= 0 && scene.Touches(transaction, place), -1);
                if (!part.IsIn)
                    continue;
                (part.From, part.To, part.Calls) = transaction.From < transaction.To ? (near, far, conversation.Purpose) : (far, near, conversation.Purpose);
                if (relays)
                    (transaction.From == place ? ref part.From : ref part.To) = Role.Intermediary;
            }

            parts = parts[conversation.Transactions.Length..];
        }
    }

    private void Fill(SipEvent seen, in Line line, ref Part part, long number)
    {
        Transaction transaction = part.Transaction;
        Sighting message = line.Which switch { Request => transaction.Request!, Final => transaction.Final!, _ => transaction.Others[line.Which] };
        (seen.Message, seen.Transaction, seen.Part, seen.MessageNumber) = (message, transaction, line.Transaction, number);
        (seen.Calls, seen.Time, seen.Frame) = ((int)part.Calls, line.Time, message.Envelope.Frame);
        if (line.Which == Request)
            (seen.Code, seen.From, seen.To, part.Request) = ((int)transaction.Method, part.From, part.To, _used);
        else
            (seen.Code, seen.From, seen.To) = (message.Status, part.To, part.From);
        _used++;
    }

    /// <summary>A response answers its request, and a request that a server passes on answers the one that it received.</summary>
    private void TieAnswers(ReadOnlySpan<SipEvent> events, Span<Part> parts)
    {
        foreach (SipEvent seen in events)
        {
            int request = !seen.IsRequest ? parts[seen.Part].Request
                : seen is { From: Role.Intermediary, Transaction: { Previous: { } previous } sent } ? parts[seen.Part - sent.Index + previous.Index].Request
                : -1;
            if (request >= 0)
                seen.Answers = _events[request];
            else
                seen.Answers = null;
        }
    }

    /// <summary>One message. It holds numbers rather than references, each of which would cost a write barrier to move.</summary>
    /// <param name="Which">The request, the final response, or a place among the other responses.</param>
    private readonly record struct Line(long Time, long Sequence, int Transaction, int Which) : IComparable<Line>
    {
        public int CompareTo(Line other) => Time < other.Time ? -1 : Time > other.Time ? 1 : Sequence.CompareTo(other.Sequence);
    }

    /// <summary>A transaction, and what it is to the scene in hand.</summary>
    private struct Part
    {
        public Transaction Transaction;
        public bool IsIn;
        public Role From, To;
        public Purpose Calls;

        /// <summary>The place of its request among the events, or -1.</summary>
        public int Request;
    }
}
