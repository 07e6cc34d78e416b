using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Tells which node, and which product, played a part. A node is named only by messages that it made itself.</summary>
internal static class SipProducts
{
    public static string? ImplementationOf(SipTransfer transfer, Role role, string? name)
    {
        if (NodeOf(transfer, role, name) is { } node)
            return node.Vendor ?? node.Name;
        if (IsParty(role))
            return ProductOf(transfer, role);
        return ServerOf(transfer, role, name) is { } server ? ProductOf(transfer, server) ?? server.Name : null;
    }

    public static Node? NodeOf(SipTransfer transfer, Role role, string? name) =>
        IsParty(role) ? NodeOf(transfer, role) : ServerOf(transfer, role, name)?.Node;

    public static Endpoint? EndpointOf(SipTransfer transfer, Role role) =>
        PlacesOf(transfer, role).Select(at => (Endpoint?)at.Conversation.EndpointAt(at.Place)).FirstOrDefault();

    private static bool IsParty(Role role) => role is Role.Transferor or Role.Transferee or Role.Target;

    private static Server? ServerOf(SipTransfer transfer, Role role, string? name) =>
        transfer.Servers.Find(known => known.Role == role && known.Name == name) ?? transfer.Servers.Find(known => known.Role == role);

    private static string? ProductOf(SipTransfer transfer, Role role)
    {
        foreach (var (conversation, place) in PlacesOf(transfer, role))
        {
            foreach (Transaction transaction in conversation.Transactions)
            {
                // A proxy sends its own challenge, refusal, CANCEL and ACK for a refusal, and those name the proxy.
                bool isHopByHop = transaction.Method is SipMethod.Cancel or SipMethod.Ack;
                Sighting? sent = transaction.From == place ? transaction.Request
                    : transaction.To == place && (transaction.Succeeded || IsUsersRefusal(transaction)) ? transaction.Final
                    : transaction.To == place ? transaction.Others.Find(static answer => answer.Status == 180)
                    : null;
                if (!transaction.IsAside && !isHopByHop && sent?.Product() is { } product)
                    return product;
            }
        }

        return null;
    }

    /// <summary>Busy, declined or not acceptable: answers that come from a phone, and not from a proxy on the way.</summary>
    private static bool IsUsersRefusal(Transaction invite) =>
        invite is { Method: SipMethod.Invite, Status: 486 or 488 or 600 or 603 or 606 };

    private static string? ProductOf(SipTransfer transfer, Server server)
    {
        string? likely = null;
        foreach (Conversation conversation in transfer.Conversations)
        {
            foreach (var (message, transaction, _) in conversation.Members.SelectMany(member => member.Leg.Call.Entries.ToArray()))
            {
                int place = message.IsRequest ? transaction.From : transaction.To;
                if (transaction.Conversation != conversation || transfer.ServerAt(conversation, place) != server
                    || message.Product() is not { } product)
                    continue;

                // Nobody passes on a 100.
                if (message.Status == 100)
                    return product;
                if (MadeItself(message, transaction))
                    likely ??= product;
            }
        }

        return likely;
    }

    /// <summary>A server that passes a message on may leave the sender's product in it, even under a new Call-ID.</summary>
    private static bool MadeItself(Sighting message, Transaction transaction)
    {
        if (message.IsRequest)
            return transaction.Previous?.Request is { } received ? received.Product() != message.Product() : message.Vias == 1;
        return transaction.Next is not { } next
            || (message == transaction.Final && next.Final is { } answer && answer.Product() != message.Product());
    }

    private static IEnumerable<(Conversation Conversation, int Place)> PlacesOf(SipTransfer transfer, Role role) =>
        transfer.Conversations
            .Select(conversation => (Conversation: conversation, Place: conversation.NearRole == role ? 0 : conversation.End))
            .Where(at => transfer.RoleAt(at.Conversation, at.Place) == role && !IsAtServer(transfer, at.Conversation, at.Place));

    /// <summary>A call whose next leg is unknown ends at a server that another of the transfer's calls shows for what it is.</summary>
    public static bool IsAtServer(SipTransfer transfer, Conversation conversation, int place) =>
        conversation.EndpointAt(place) is var end && transfer.Servers.Exists(server => server.Endpoint == end)
        && transfer.Conversations.Exists(
            other => other != conversation && other.FarRole == conversation.FarRole && place > 0 && other.End > conversation.End);

    /// <summary>
    /// The node with the party's identity; or else with its address, unless that is a server's or is shared with
    /// another party.
    /// </summary>
    private static Node? NodeOf(SipTransfer transfer, Role role)
    {
        if (transfer.Nodes.Nodes.Count == 0)
            return null;
        Parties parties = transfer.Parties;
        string? uri = role switch
        {
            Role.Transferor => parties.Transferor,
            Role.Transferee => parties.Transferee,
            _ => parties.Target,
        };
        if (uri is not null && transfer.Nodes.Named(uri) is { } named)
            return named;
        Endpoint? own = EndpointOf(transfer, role);
        bool isShared = ((Role[])[Role.Transferor, Role.Transferee, Role.Target])
            .Any(other => other != role && EndpointOf(transfer, other) == own);
        Node? node = own is { } endpoint && !isShared ? transfer.Nodes.At(endpoint) : null;
        return node is { Role: not (Role.Intermediary or Role.TransferorAs or Role.TransfereeAs) } ? node : null;
    }
}
