using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>The columns of a SIP ladder: one for each party, each server, and each further phone that rang.</summary>
internal sealed class LadderColumns
{
    private readonly SipTransfer _transfer;
    private readonly Dictionary<Server, int> _servers = [];
    private readonly List<(Endpoint Endpoint, int Column)> _phones = [];
    private readonly int _transferee, _target;

    public LadderColumns(SipTransfer transfer)
    {
        _transfer = transfer;
        Add(Role.Transferor, transfer.Parties.Transferor);
        foreach (Server server in transfer.Servers)
            Add(server);
        _transferee = Add(Role.Transferee, transfer.Parties.Transferee);
        if ((transfer.Consultation ?? transfer.New) is not null)
            _target = Add(Role.Target, PhoneInPlaceOfTarget(transfer) ?? transfer.Parties.Target);
    }

    public List<Participant> Participants { get; } = [];

    /// <summary>The column of the side of a transaction that sent its request, or of the other side.</summary>
    public int Of(Transaction transaction, bool sender)
    {
        Conversation call = transaction.Conversation;
        int place = sender ? transaction.From : transaction.To;
        Endpoint endpoint = sender ? transaction.Source : transaction.Destination;
        bool isFarSide = place > (sender ? transaction.To : transaction.From);
        if (transaction.IsAside && call.FarRole == Role.Target && ElseWhere(transaction, endpoint, place, isFarSide) is { } other)
            return other;
        if (_transfer.ServerAt(call, place) is { } server)
            return _servers[server];
        if (place == call.End && call.Purpose == Purpose.New && call.Hops[^1].Member.Aim == Aim.Recall)
            return 0;
        return _transfer.RoleAt(call, place) switch { Role.Transferor => 0, Role.Transferee => _transferee, _ => _target };
    }

    /// <summary>The URI of the group's member, or of the forward, whose try decided the transfer.</summary>
    private static string? PhoneInPlaceOfTarget(SipTransfer transfer) =>
        transfer.New?.Hops[^1].Member is { IsServersTry: true, IsFallback: false, Leg.LastTry.Request: { } tried }
        && !Identities.Resemble(tried.RequestUri, transfer.Request.Uri(SipHeader.ReferTo))
            ? SipText.Decode(tried.RequestUri)
            : null;

    /// <summary>A fork or another try may go to a phone, or through a server, that the path does not have.</summary>
    private int? ElseWhere(Transaction transaction, Endpoint endpoint, int place, bool isFarSide)
    {
        Conversation call = transaction.Conversation;
        if (call.IsAt(place, endpoint.Address)
            && (place < call.End || call.EndpointAt(place) == endpoint || !transaction.IsSetup && !IsPhone(endpoint)))
            return null;
        foreach (var (known, column) in _phones)
        {
            if (known == endpoint)
                return column;
        }

        if (_transfer.Servers.Find(
            server => server.Endpoint.Address == endpoint.Address && (!isFarSide || server.Endpoint == endpoint)) is { } passed)
            return _servers[passed];
        if (!isFarSide || !transaction.IsSetup)
            return _phones.FindLastIndex(phone => phone.Endpoint.Address == endpoint.Address) is >= 0 and int found
                ? _phones[found].Column
                : null;
        string name = _transfer.Nodes.At(endpoint)?.Name ?? SipText.Decode(transaction.Request!.RequestUri);
        Participants.Add(new(Role.Target, name, endpoint.ToString()));
        _phones.Add((endpoint, Participants.Count - 1));
        return Participants.Count - 1;
    }

    private bool IsPhone(Endpoint endpoint) => _phones.Exists(phone => phone.Endpoint == endpoint);

    private int Add(Role role, string? uri)
    {
        Endpoint? endpoint = SipProducts.EndpointOf(_transfer, role) is { Port: > 0 } seen ? seen : null;
        string name = SipProducts.NodeOf(_transfer, role, null)?.Name ?? uri ?? Names.Of(role);
        Participants.Add(new(role, name, endpoint?.ToString() ?? ""));
        if (endpoint is { } own && !_transfer.Servers.Exists(server => server.Endpoint == own))
            _phones.Add((own, Participants.Count - 1));
        return Participants.Count - 1;
    }

    /// <summary>A server that the call passes twice has one column, unless it plays two different parts.</summary>
    private void Add(Server server)
    {
        string address = server.Endpoint.ToString();
        int column = Participants.FindLastIndex(known =>
            known.Address == address && known.Name == server.Name && known.Role != Role.Transferor
            && (known.Role == server.Role || known.Role == Role.Intermediary || server.Role == Role.Intermediary));
        if (column < 0 || PassesToItself(server, column))
        {
            Participants.Add(new(server.Role, server.Name, address));
            column = Participants.Count - 1;
        }
        else if (server.Role != Role.Intermediary)
        {
            Participants[column] = Participants[column] with { Role = server.Role };
        }

        _servers[server] = column;
    }

    /// <summary>An arrow needs two columns.</summary>
    private bool PassesToItself(Server server, int column) => _transfer.Conversations.Exists(call =>
        call.Servers.PlaceOf(server) is > 0 and int place
            && (IsIn(call.Servers[place - 1], column) || IsIn(call.Servers[place + 1], column)));

    private bool IsIn(Server? server, int column) => server is not null && _servers.GetValueOrDefault(server, -1) == column;
}
