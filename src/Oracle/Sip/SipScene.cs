using EctTrace.Correlation;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle.Sip;

/// <summary>A SIP transfer as seen at one party's or server's place on each of its paths. It lasts until its thread stages another transfer.</summary>
internal sealed class SipScene : Scene
{
    private readonly ArraySegment<SipEvent> _events;

    /// <param name="twin">A scene that has the same messages.</param>
    private SipScene(SipScript script, Role plays, Server? server, Transaction? refer, SipScene? twin = null)
    {
        (Transfer, Plays, Server, Refer) = (script.Transfer, plays, server, refer);
        _events = twin?._events ?? script.PartOf(this);
    }

    public SipTransfer Transfer { get; }

    public Server? Server { get; }

    /// <summary>The last try of the REFER, as this party sent or received it.</summary>
    public Transaction? Refer { get; }

    public override Role Plays { get; }

    public override Role Iut => Server?.Role ?? Plays;

    public override string? Node => Server?.Name;

    public override ArraySegment<SceneEvent> Events => new(_events.Array!, _events.Offset, _events.Count);

    public ReadOnlySpan<SipEvent> Messages => _events;

    public override long ObservedUntil => Transfer.ObservedUntil;

    public bool Relays => Plays is not (Role.Transferor or Role.Transferee or Role.Target);

    public static List<Scene> Stage(SipTransfer transfer)
    {
        var script = SipScript.Of(transfer);
        var scenes = new List<Scene>(6);
        if (transfer.HasRefer)
            StageReferParties(transfer, script, scenes);
        else
            scenes.AddRange(new SipScene(script, Role.Transferor, null, null), new SipScene(script, Role.Transferee, null, null));
        if (transfer.New is not null)
            scenes.Add(new SipScene(script, Role.Target, null, null));
        foreach (Server server in transfer.Servers)
        {
            var relay = new SipScene(script, Role.Intermediary, server, server.Refer);
            if (server.Role != Role.Intermediary)
                scenes.Add(new SipScene(script, server.Role, server, server.Refer, relay));
            scenes.Add(relay);
        }

        return scenes;
    }

    private static void StageReferParties(SipTransfer transfer, SipScript script, List<Scene> scenes)
    {
        scenes.Add(new SipScene(script, Role.Transferor, null, transfer.Refer));
        Conversation path = transfer.ReferPath;
        if (path.Servers[transfer.Delivered.To] is { } notifier)
            scenes.Add(new SipScene(script, Role.Transferee, notifier, transfer.Delivered));
        Transaction? atTransferee = transfer.Delivered.To == path.End
            ? transfer.Delivered
            : transfer.Refers.FindLast(refer => refer.To == path.End && !refer.IsAbort);
        if (atTransferee is { } received)
            scenes.Add(new SipScene(script, Role.Transferee, null, received));
    }

    /// <summary>The party's place on a path, or -1.</summary>
    public int PlaceIn(Conversation? conversation)
    {
        if (conversation is null)
            return -1;
        if (Plays == Role.Transferee && conversation.Purpose == Purpose.New)
            return SipLadder.CallerOf(Transfer) == Server ? 0 : -1;
        if (Server is not null)
            return Relays || conversation.FarRole == Role.Transferee ? conversation.Servers.PlaceOf(Server) : -1;
        return conversation.NearRole == Plays ? 0 : conversation.FarRole == Plays ? conversation.End : -1;
    }

    public override string? DoubtOn(in Silence silence) => SipDoubts.OnSilence(this, silence);

    public override string? SupportFor(in Silence silence) => SipDoubts.Retransmitted(silence);

    public override string? DoubtOn(SceneEvent message) => SipDoubts.OnMessage(this, (SipEvent)message);

    public override string? DoubtOnInterval(long length) => LogDoubts.OnInterval(Transfer, length);

    public override string? RemarkOn(SceneEvent message) => SipDoubts.RemarkOn(this, (SipEvent)message);

    /// <summary>Whether the party, at its place on the transaction's path, sent or received it.</summary>
    public bool Touches(Transaction transaction, int place)
    {
        // The transferee answers for every try at the new call, and the others only for the one that counted.
        if (transaction.IsForeign || (transaction.IsAside && !(transaction.Conversation.Purpose == Purpose.New && place == 0)))
            return false;

        // A server that plays the transferee does so only towards the transferor.
        if (!Relays && place > 0 && Math.Max(transaction.From, transaction.To) > place)
            return false;

        // A request that took more hops than the path has counts once, at its first and its last.
        return transaction.From == place ? transaction.Previous?.From != place : transaction.To == place && transaction.Next?.To != place;
    }
}
