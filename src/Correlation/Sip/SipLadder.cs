using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Names a SIP transfer's participants and draws its messages between them.</summary>
internal static class SipLadder
{
    public static Ladder Build(SipTransfer transfer)
    {
        List<Participant> columns = [Party(transfer, Role.Transferor, transfer.Parties.Transferor)];
        columns.AddRange(transfer.Servers.Select(server => new Participant(server.Role, server.Name, server.Endpoint.ToString())));
        int transferee = columns.Count;
        columns.Add(Party(transfer, Role.Transferee, transfer.Parties.Transferee));
        if ((transfer.Consultation ?? transfer.New) is not null)
            columns.Add(Party(transfer, Role.Target, transfer.Parties.Target));

        List<(Sighting Sighting, LadderMessage Message)> arrows = [];
        foreach (Conversation conversation in transfer.Conversations)
        {
            foreach (Member member in conversation.Members)
            {
                int dialog = transfer.Members.IndexOf(member);
                foreach (var (sighting, transaction, isRepeat) in member.Leg.Call.Entries.ToArray().Where(entry => entry.Transaction.Leg == member.Leg))
                {
                    var (from, to) = sighting.IsRequest ? (transaction.From, transaction.To) : (transaction.To, transaction.From);
                    arrows.Add((sighting, new(
                        sighting.Envelope, Column(conversation, from), Column(conversation, to), dialog, Label(sighting, transaction), sighting.Bytes, isRepeat, sighting.Packets ?? [])));
                }
            }
        }

        return new(columns, [.. arrows.OrderBy(arrow => (arrow.Sighting.Envelope.Time, arrow.Sighting.Sequence)).Select(arrow => arrow.Message)]);

        int Column(Conversation conversation, int place)
        {
            Server? server = conversation.Purpose == Purpose.New && place == 0 ? CallerOf(transfer) : conversation.Servers[place];
            return server is not null ? 1 + transfer.Servers.IndexOf(server)
                : (place == 0 ? conversation.NearRole : conversation.FarRole) switch { Role.Transferor => 0, Role.Transferee => transferee, _ => transferee + 1 };
        }
    }

    /// <summary>The server from which the new call is first seen, or null if that is the transferee.</summary>
    public static Server? CallerOf(SipTransfer transfer)
    {
        Address caller = transfer.New!.Hops[0].Near.Address;
        Conversation path = transfer.ReferPath;
        if (path.IsAt(transfer.Delivered.To, caller))
            return path.Servers[transfer.Delivered.To];
        return path.IsAt(path.End, caller) ? null : ServerOffPath(path.Servers, caller, transfer.New);
    }

    public static string? ImplementationOf(SipTransfer transfer, Role role, string? name)
    {
        if (!IsParty(role))
        {
            Server? server = ServerOf(transfer, role, name);
            return server is null ? null : server.Node?.Vendor ?? server.Node?.Name ?? ProductOf(transfer, server) ?? server.Name;
        }

        if (NodeOf(transfer, role) is { } node)
            return node.Vendor ?? node.Name;
        foreach (var (conversation, place) in PlacesOf(transfer, role))
        {
            foreach (Transaction transaction in conversation.Transactions.ToArray().Where(transaction => !transaction.IsAside))
            {
                // A proxy's challenge or refusal names the proxy, so only a success speaks for the party behind it.
                SipMessage? sent = transaction.From == place ? transaction.Request : transaction.To == place && transaction.Succeeded ? transaction.Final : null;
                if (sent is not null && ProductIn(sent) is { } product)
                    return product;
            }
        }

        return null;
    }

    public static Node? NodeOf(SipTransfer transfer, Role role, string? name) =>
        IsParty(role) ? NodeOf(transfer, role) : ServerOf(transfer, role, name)?.Node;

    private static bool IsParty(Role role) => role is Role.Transferor or Role.Transferee or Role.Target;

    private static Server? ServerOf(SipTransfer transfer, Role role, string? name) =>
        transfer.Servers.Find(known => known.Role == role && known.Name == name) ?? transfer.Servers.Find(known => known.Role == role);

    private static Server? ServerOffPath(Server?[] servers, Address address, Conversation path) =>
        Array.Find(servers, server => server?.Endpoint.Address == address && Array.IndexOf(path.Servers, server) < 0);

    /// <summary>The product name in a message that the server made itself, rather than passed on.</summary>
    private static string? ProductOf(SipTransfer transfer, Server server)
    {
        foreach (Conversation conversation in transfer.Conversations)
        {
            int place = conversation.Servers.PlaceOf(server);
            foreach (var (message, transaction, _) in conversation.Members.SelectMany(member => member.Leg.Call.Entries.ToArray()))
            {
                bool own = message.IsRequest
                    ? transaction.From == place && (transaction.Previous?.Request is not { } received || ProductIn(received) != ProductIn(message))
                    : transaction.To == place && (message.Status == 100 || transaction.Next is null);
                if (place > 0 && own && ProductIn(message) is { } product)
                    return product;
            }
        }

        return null;
    }

    private static string? ProductIn(SipMessage message) =>
        (message.Has(SipHeader.UserAgent) ? message.Field(SipHeader.UserAgent) : message.Field(SipHeader.Server)) is { IsEmpty: false } name ? SipText.Decode(name) : null;

    private static IEnumerable<(Conversation Conversation, int Place)> PlacesOf(SipTransfer transfer, Role role) => transfer.Conversations
        .Where(conversation => conversation.FarRole == role || (conversation.NearRole == role && (conversation.Purpose != Purpose.New || CallerOf(transfer) is null)))
        .Select(conversation => (conversation, conversation.NearRole == role ? 0 : conversation.End));

    private static Participant Party(SipTransfer transfer, Role role, string? uri) =>
        new(role, NodeOf(transfer, role)?.Name ?? uri ?? Names.Of(role), EndpointOf(transfer, role) is { Port: > 0 } endpoint ? endpoint.ToString() : "");

    private static Endpoint? EndpointOf(SipTransfer transfer, Role role) =>
        PlacesOf(transfer, role).Select(at => (Endpoint?)at.Conversation.EndpointAt(at.Place)).FirstOrDefault();

    /// <summary>The node with the party's identity; or else with its address, unless that is a server's or is shared with another party.</summary>
    private static Node? NodeOf(SipTransfer transfer, Role role)
    {
        if (transfer.Nodes.Nodes.Count == 0)
            return null;
        string? uri = role switch { Role.Transferor => transfer.Parties.Transferor, Role.Transferee => transfer.Parties.Transferee, _ => transfer.Parties.Target };
        if (uri is not null && transfer.Nodes.Named(uri) is { } named)
            return named;
        Endpoint? own = EndpointOf(transfer, role);
        bool shared = ((Role[])[Role.Transferor, Role.Transferee, Role.Target]).Any(other => other != role && EndpointOf(transfer, other) == own);
        return own is { } endpoint && !shared && transfer.Nodes.At(endpoint) is { Role: not (Role.Intermediary or Role.TransferorAs or Role.TransfereeAs) } node ? node : null;
    }

    private static string Label(SipMessage message, Transaction transaction)
    {
        string method = transaction.Method == SipMethod.Other ? SipText.Decode(message.MethodName) : transaction.Method.ToString().ToUpperInvariant();
        if (!message.IsRequest)
            return $"{message.Status} {SipText.Decode(message.Reason)} ({method})";
        string? detail = transaction switch
        {
            { Sipfrag: > 0 } => transaction.Sipfrag.ToString(System.Globalization.CultureInfo.InvariantCulture),
            { IsAbort: true } => "cancel",
            { IsSetup: true } => message.Has(SipHeader.Replaces) ? "Replaces" : null,
            { Method: SipMethod.Invite or SipMethod.Update } => new Sdp(message.Sdp()).Audio?.ToString().ToLowerInvariant(),
            _ => null,
        };
        return detail is null ? method : $"{method} ({detail})";
    }
}
