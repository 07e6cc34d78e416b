using EctTrace.Correlation;
using EctTrace.Correlation.Calls;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;

namespace EctTrace.Oracle.Sip;

/// <summary>A SIP transfer as seen at one party's or server's place on each of its paths.</summary>
internal sealed class SipScene : Scene
{
    private readonly SipEvent[] _events;

    private SipScene(SipTransfer transfer, Role plays, Server? server, Transaction? refer, SipEvent[]? events = null)
    {
        (Transfer, Plays, Server, Refer) = (transfer, plays, server, refer);
        _events = events ?? Collect();
    }

    public SipTransfer Transfer { get; }

    public Server? Server { get; }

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
        List<Scene> scenes = [new SipScene(transfer, Role.Transferor, null, transfer.Refer)];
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

    private SipEvent[] Collect()
    {
        var events = new List<SipEvent>(Relays ? 64 : 32);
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
                    events[i].Answers = RequestOf(previous, events, i);
            }
        }

        SipEvent[] sorted = [.. events];
        Array.Sort(sorted, static (a, b) => a.Time != b.Time ? a.Time.CompareTo(b.Time) : a.Sighting.Sequence.CompareTo(b.Sighting.Sequence));
        return sorted;
    }

    /// <summary>Searches outwards from a message, since the two copies of a request mostly stand close together.</summary>
    private static SipEvent? RequestOf(Transaction transaction, List<SipEvent> events, int near)
    {
        for (int distance = 1; distance < events.Count; distance++)
        {
            foreach (int i in (ReadOnlySpan<int>)[near - distance, near + distance])
            {
                if ((uint)i < (uint)events.Count && events[i].Transaction == transaction && events[i].IsRequest)
                    return events[i];
            }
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
            events.Add(new()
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
            });
            return events[^1];
        }
    }
}
