using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using EctTrace.Correlation;
using EctTrace.Correlation.Calls;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;

namespace EctTrace.Oracle.Sip;

/// <summary>A SIP transfer as seen at one party's or server's place on each of its paths.</summary>
internal sealed class SipScene : Scene
{
    [ThreadStatic]
    private static List<SipEvent>? t_collected;

    private readonly SipEvent[] _events;

    private SipScene(SipTransfer transfer, Role plays, Server? server, Transaction? refer, SipEvent[]? events = null)
    {
        (Transfer, Plays, Server, Refer) = (transfer, plays, server, refer);
        _events = events ?? Collect(t_collected ??= []);
    }

    public SipTransfer Transfer { get; }

    public Server? Server { get; }

    /// <summary>Belongs to the thread that staged the scene, until it stages another transfer.</summary>
    public FieldMemo Memo { get; } = FieldMemo.OfThread;

    /// <summary>The last try of the REFER, as this party sent or received it.</summary>
    public Transaction? Refer { get; }

    public override Role Plays { get; }

    public override Role Iut => Server?.Role ?? Plays;

    public override string? Node => Server?.Name;

    public override SceneEvent[] Events => _events;

    public SipEvent[] Messages => _events;

    public override long ObservedUntil => Transfer.ObservedUntil;

    private bool Relays => Plays is not (Role.Transferor or Role.Transferee or Role.Target);

    public static List<Scene> Stage(SipTransfer transfer)
    {
        FieldMemo.OfThread.Clear();
        var scenes = new List<Scene>(6) { new SipScene(transfer, Role.Transferor, null, transfer.Refer) };
        Conversation path = transfer.ReferPath;
        if (path.Servers[transfer.Delivered.To] is { } notifier)
            scenes.Add(new SipScene(transfer, Role.Transferee, notifier, transfer.Delivered));
        if ((transfer.Delivered.To == path.End ? transfer.Delivered : transfer.Refers.FindLast(refer => refer.To == path.End && !refer.IsAbort)) is { } received)
            scenes.Add(new SipScene(transfer, Role.Transferee, null, received));
        if (transfer.New is not null)
            scenes.Add(new SipScene(transfer, Role.Target, null, null));
        foreach (Server server in transfer.Servers)
        {
            var relay = new SipScene(transfer, Role.Intermediary, server, server.Refer);
            if (server.Role != Role.Intermediary)
                scenes.Add(new SipScene(transfer, server.Role, server, server.Refer, relay._events));
            scenes.Add(relay);
        }

        return scenes;
    }

    /// <summary>The party's place on a path, or -1.</summary>
    public int PlaceIn(Conversation? conversation)
    {
        if (conversation is null)
            return -1;
        if (Plays == Role.Transferee && conversation.Purpose == Purpose.New)
            return SipLadder.CallerOf(Transfer) == Server ? 0 : -1;
        if (Server is not null)
            return Relays || conversation.FarRole == Role.Transferee ? Array.IndexOf(conversation.Servers, Server) : -1;
        return conversation.NearRole == Plays ? 0 : conversation.FarRole == Plays ? conversation.End : -1;
    }

    public override string? DoubtOn(in Silence silence) => SipDoubts.OnSilence(this, silence);

    public override string? DoubtOn(SceneEvent message) => SipDoubts.OnMessage(this, (SipEvent)message);

    private SipEvent[] Collect(List<SipEvent> events)
    {
        events.Clear();
        foreach (Conversation conversation in Transfer.Conversations)
        {
            int place = PlaceIn(conversation), first = events.Count;
            if (place < 0)
                continue;
            foreach (Transaction transaction in conversation.Transactions)
            {
                if (Touches(transaction, conversation, place))
                    Add(events, transaction, conversation, place);
            }

            for (int i = first; i < events.Count && Relays; i++)
            {
                if (events[i] is { IsRequest: true, From: Role.Intermediary, Transaction.Previous: { } previous })
                    events[i].Answers = RequestOf(previous, CollectionsMarshal.AsSpan(events), i);
            }
        }

        return InOrder(CollectionsMarshal.AsSpan(events));
    }

    /// <summary>Sorts numbers rather than references, each of which costs a write barrier to move. They are mostly in order already.</summary>
    [SkipLocalsInit]
    private static SipEvent[] InOrder(ReadOnlySpan<SipEvent> events)
    {
        const int Few = 128;
        if (events.Length > Few)
            return [.. events.ToArray().OrderBy(message => (message.Time, message.Sighting.Sequence))];
        Span<int> order = stackalloc int[Few];
        for (int i = 0; i < events.Length; i++)
        {
            (long time, long sequence, int place) = (events[i].Time, events[i].Sighting.Sequence, i);
            for (; place > 0 && events[order[place - 1]] is var earlier && (earlier.Time > time || (earlier.Time == time && earlier.Sighting.Sequence > sequence)); place--)
                order[place] = order[place - 1];
            order[place] = i;
        }

        var sorted = new SipEvent[events.Length];
        Span<SipEvent> places = sorted;
        for (int i = 0; i < places.Length; i++)
            places[i] = events[order[i]];
        return sorted;
    }

    /// <summary>Searches outwards from a message, since the two copies of a request mostly stand close together.</summary>
    private static SipEvent? RequestOf(Transaction transaction, ReadOnlySpan<SipEvent> events, int near)
    {
        for (int distance = 1; distance < events.Length; distance++)
        {
            if (near >= distance && events[near - distance] is { IsRequest: true } earlier && earlier.Transaction == transaction)
                return earlier;
            if (near + distance < events.Length && events[near + distance] is { IsRequest: true } later && later.Transaction == transaction)
                return later;
        }

        return null;
    }

    private bool Touches(Transaction transaction, Conversation conversation, int place)
    {
        // The transferee answers for every try at the new call, and the others only for the one that counted.
        if (transaction.IsForeign || (transaction.IsAside && !(conversation.Purpose == Purpose.New && place == 0)))
            return false;

        // A server that plays the transferee does so only towards the transferor.
        if (!Relays && place > 0 && Math.Max(transaction.From, transaction.To) > place)
            return false;

        // A request that took more hops than the path has counts once, at its first and its last.
        return transaction.From == place ? transaction.Previous?.From != place : transaction.To == place && transaction.Next?.To != place;
    }

    private void Add(List<SipEvent> events, Transaction transaction, Conversation conversation, int place)
    {
        var (from, to) = transaction.From < transaction.To ? (conversation.NearRole, conversation.FarRole) : (conversation.FarRole, conversation.NearRole);
        if (Relays)
            (from, to) = transaction.From == place ? (Role.Intermediary, to) : (from, Role.Intermediary);

        SipEvent? request = transaction.Request is null ? null : Make(transaction.Request, (int)transaction.Method, from, to, null);
        if (transaction.Others is { } others)
        {
            foreach (Sighting other in others)
            {
                if (other.Message.Status < 200)
                    Make(other, other.Message.Status, to, from, request);
            }
        }

        if (transaction.Final is { } final)
            Make(final, transaction.Status, to, from, request);

        SipEvent Make(Sighting sighting, int code, Role sender, Role receiver, SipEvent? answers)
        {
            var message = new SipEvent
            {
                From = sender,
                To = receiver,
                Code = code,
                Calls = (int)conversation.Purpose,
                Time = sighting.Envelope.Time,
                Frame = sighting.Envelope.Frame,
                Answers = answers,
                Sighting = sighting,
                Transaction = transaction,
                Conversation = conversation,
            };
            events.Add(message);
            return message;
        }
    }
}
