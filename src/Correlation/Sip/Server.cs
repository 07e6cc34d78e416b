using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>A proxy or back-to-back server on the paths of a transfer. One that is passed twice is two of these.</summary>
internal sealed class Server(Endpoint endpoint, Node? node)
{
    public Endpoint Endpoint { get; } = endpoint;

    public Node? Node { get; } = node;

    public Role Role { get; private set; } = Role.Intermediary;

    public string Name => field ??= Node?.Name ?? Endpoint.ToString();

    /// <summary>The last REFER that it received, where it is on the REFER's path.</summary>
    public Transaction? Refer { get; private set; }

    /// <summary>Whether it put an identifier of its own in Refer-To.</summary>
    public bool Swapped { get; private set; }

    /// <summary>Finds the servers of all paths, and gives each its role. The REFER's conversation comes first.</summary>
    /// <param name="notifier">The place on the REFER's path that took the REFER as its own.</param>
    public static List<Server> Cast(List<Conversation> conversations, Transaction? refer, int notifier, NodeMap nodes)
    {
        List<Server> servers = [];
        Conversation path = conversations[0];
        for (int place = 1; place < path.End; place++)
            servers.Add(path.Servers[place] = At(path, place, nodes));
        for (Transaction? hop = refer; hop is not null; hop = hop.Next)
        {
            if (path.Servers[hop.To] is not { } server)
                continue;
            server.Refer = hop;
            server.Swapped = hop is { Request: { } received, Next.Request: { } sent } && CallFit.Swaps(received, sent)
                && !Unmasks(received, sent, hop.Destination.Address);
        }

        GiveRoles(servers, path.Servers[notifier] is { Refer: { } last } answerer && Takes(last, nodes) ? answerer : null);
        for (int i = 1; i < conversations.Count; i++)
            Recognise(conversations[i], servers, nodes);
        return servers;
    }

    /// <summary>
    /// A server takes a REFER as its own by accepting it. One that is known to end REFERs does so by keeping it waiting
    /// too.
    /// </summary>
    private static bool Takes(Transaction refer, NodeMap nodes) => refer.Succeeded
        || (refer.Next is null && refer.Retransmissions > 1 && ServerSigns.IsRecipientOf(refer, nodes));

    private static Server At(Conversation conversation, int place, NodeMap nodes) =>
        new(conversation.EndpointAt(place), nodes.At(conversation.EndpointAt(place)) ?? nodes.At(conversation.Hops[place].Near));

    /// <summary>Whether a URI that pointed at the server became one that points at another host, which is topology hiding undone.</summary>
    private static bool Unmasks(SipMessage received, SipMessage sent, Address server) => HostOf(received) == server && HostOf(sent) is { } host && host != server;

    private static Address? HostOf(SipMessage refer) => ServerSigns.HostOf(refer.Uri(SipHeader.ReferTo));

    private static void GiveRoles(List<Server> servers, Server? answerer)
    {
        // Of a declared node that is passed twice, the pass that acts is the transferor's.
        // To declare a node an intermediary gives it a name, and does not undo what it is seen to do.
        Server? acting = servers.Find(static server => server.Swapped && server.Node?.Role is null or Role.TransferorAs)
            ?? servers.Find(static server => server.Swapped && server.Node?.Role is Role.Intermediary) ?? answerer;
        Server? transferorAs = acting?.Node?.Role == Role.TransferorAs ? acting : servers.Find(static server => server.Node?.Role == Role.TransferorAs) ?? acting;
        if (transferorAs is not null && transferorAs.Node?.Role is null or Role.TransferorAs or Role.Intermediary)
            transferorAs.Role = Role.TransferorAs;
        if (answerer is not null && answerer.Node?.Role is null or Role.Intermediary)
            answerer.Role = Role.TransferorAs;
        if (servers.FindLast(static server => server.Node?.Role == Role.TransfereeAs) is { } transfereeAs)
            transfereeAs.Role = Role.TransfereeAs;
    }

    private static void Recognise(Conversation conversation, List<Server> servers, NodeMap nodes)
    {
        // Where the AS's address is passed twice, the pass that takes the session identifier out of the INVITE is the AS's.
        if (conversation.Purpose == Purpose.New && servers.Find(static server => server.Swapped) is { } swapper)
        {
            ReadOnlySpan<byte> identifier = swapper.Refer!.Next!.Request!.Uri(SipHeader.ReferTo);
            int found = 0;
            for (Transaction? hop = conversation.Setup; hop is not null; hop = hop.Next)
            {
                if (conversation.IsAt(hop.To, swapper.Endpoint.Address) && hop.Request is { } invite && SipValues.SameParty(invite.RequestUri, identifier))
                    found = hop.To;
            }

            if (found == conversation.End)
                conversation.ExtendUnseen();
            if (found > 0)
                conversation.Servers[found] = swapper;
        }

        for (int place = 1; place < conversation.End; place++)
        {
            if (conversation.Servers[place] is not null)
                continue;
            Server? same = null;
            foreach (Server server in servers)
            {
                if (conversation.IsAt(place, server.Endpoint.Address) && conversation.Servers.PlaceOf(server) < 0
                    && (same is null || (same.Endpoint != conversation.EndpointAt(place) && server.Endpoint == conversation.EndpointAt(place))))
                {
                    same = server;
                }
            }

            if (same is null)
                servers.Add(same = At(conversation, place, nodes));
            conversation.Servers[place] = same;
        }
    }
}
