namespace EctTrace.Traffic;

/// <summary>One end of one leg: the dialog state of RFC 3261 12 that a phone or a back-to-back server keeps.</summary>
public sealed class DialogEnd
{
    private const string Allow = "INVITE, ACK, CANCEL, BYE, UPDATE, PRACK, REFER, NOTIFY, OPTIONS";

    private string[] _routes = [];
    private int _inviteCSeq;

    private DialogEnd(Flow flow, Host host, Proxy[] proxies)
    {
        Flow = flow;
        Host = host;
        Proxies = proxies;
        LocalTag = flow.Ids.Hex(10);
        LocalUri = host.Uri;
        CSeq = flow.Ids.Random.Next(100, 800);
        Contact = host is Phone phone ? phone.Contact : $"sip:{flow.Ids.Hex(8)}@{host.HostPort}";
        Media = new Media(flow.Ids.Digits(10), host.Address);
    }

    public Flow Flow { get; }

    public Host Host { get; }

    /// <summary>The other end of this leg.</summary>
    public DialogEnd Peer { get; private set; } = null!;

    /// <summary>In a back-to-back server, the end through which it relays what arrives here.</summary>
    public DialogEnd? Bridge { get; set; }

    /// <summary>The end that answers what is sent from here, across all legs.</summary>
    public DialogEnd Far => Peer.Bridge?.Far ?? Peer;

    public string CallId { get; set; } = "";

    public string LocalUri { get; set; }

    public string LocalTag { get; set; }

    public string RemoteUri { get; set; } = "";

    public string? RemoteTag { get; set; }

    public string RemoteTarget { get; set; } = "";

    public string Contact { get; set; }

    /// <summary>The number of the last request sent from here.</summary>
    public int CSeq { get; set; }

    public Media Media { get; }

    /// <summary>The Replaces value that names this dialog to the peer (RFC 3891 3).</summary>
    public string Replaces => $"{CallId};to-tag={RemoteTag};from-tag={LocalTag}";

    /// <summary>The Target-Dialog value that names this dialog to the peer (RFC 4538 3).</summary>
    public string TargetDialog => $"{CallId};local-tag={RemoteTag};remote-tag={LocalTag}";

    internal Proxy[] Proxies { get; }

    /// <summary>Sends a request as far as it goes.</summary>
    public Exchange Send(string method, string step, Action<Message>? edit = null)
    {
        Message request = NewRequest(method, step);
        if (Flow.Topology.Ims && Host is Phone && method != "ACK")
            request["P-Access-Network-Info"] = "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010019b01";
        if (RemoteTag is null && method != "OPTIONS")
            (Peer.Host as BackToBack)?.Mark(request, Flow.Ids);
        edit?.Invoke(request);
        return new Exchange(this, request, previous: null);
    }

    /// <summary>Sends an INVITE with an offer.</summary>
    public Exchange Invite(string step, Action<Message>? edit = null, string direction = "sendrecv") => Send("INVITE", step, request =>
    {
        request.SetBody(Media.Type, Media.Offer(direction));
        edit?.Invoke(request);
    });

    /// <summary>A whole re-INVITE: <c>sendonly</c> and <c>inactive</c> hold the call, <c>sendrecv</c> resumes it.</summary>
    public void Reinvite(string step, string direction) => Invite(step, direction: direction).Answer();

    public void Bye(string step) => Send("BYE", step).Respond(200);

    /// <summary>Makes the back-to-back server at the end of this leg stop relaying. Returns its end of the other leg.</summary>
    public DialogEnd Unbridge()
    {
        DialogEnd other = Peer.Bridge ?? throw new InvalidOperationException("This leg does not end at a back-to-back server.");
        other.Bridge = Peer.Bridge = null;
        return other;
    }

    internal static DialogEnd Lay(Flow flow, Host caller, IReadOnlyList<Server> servers, Host callee, string uri)
    {
        Proxy[] proxies = [.. servers.TakeWhile(server => server is Proxy).Cast<Proxy>()];
        var bridge = servers.ElementAtOrDefault(proxies.Length) as BackToBack;
        var near = new DialogEnd(flow, caller, proxies) { CallId = $"{flow.Ids.Hex(24)}@{flow.Ids.Hex(8)}", RemoteUri = uri, RemoteTarget = uri };
        near.Peer = new DialogEnd(flow, bridge ?? callee, [.. Enumerable.Reverse(proxies)]) { Peer = near };
        bridge?.Join(near.Peer, Lay(flow, bridge, [.. servers.Skip(proxies.Length + 1)], callee, uri));
        return near;
    }

    internal Message NewRequest(string method, string step, int? number = null)
    {
        if (method != "ACK")
            CSeq = number ?? CSeq + 1;
        if (method == "INVITE")
            _inviteCSeq = CSeq;

        var request = new Message { Step = step, Method = method, Uri = RemoteTarget };
        request.Add("Via", Host.NewVia(Flow));
        request.Add("Max-Forwards", "70");
        request.Set("Route", _routes);
        request.Add("From", $"<{LocalUri}>;tag={LocalTag}");
        request.Add("To", RemoteTag is null ? $"<{RemoteUri}>" : $"<{RemoteUri}>;tag={RemoteTag}");
        request.Add("Call-ID", CallId);
        request.Add("CSeq", $"{(method == "ACK" ? _inviteCSeq : CSeq)} {method}");
        AddContact(request);
        return request;
    }

    internal Message NewResponse(Message request, int status)
    {
        Message response = ResponseTo(request, status, LocalTag);
        if (status is > 100 and < 300)
        {
            if (request.ToTag is null)
                response.Set("Record-Route", request.All("Record-Route"));
            if (request.Method != "NOTIFY")
                AddContact(response);
        }
        return response;
    }

    /// <summary>The headers that a response takes from its request (RFC 3261 8.2.6.2).</summary>
    internal static Message ResponseTo(Message request, int status, string tag)
    {
        var response = new Message { Step = $"{request.Step}/{status}", Method = request.Method, Status = status };
        foreach (string name in (string[])["Via", "From", "To", "Call-ID", "CSeq"])
            response.Set(name, request.All(name));
        if (request.ToTag is null && status > 100)
            response["To"] += $";tag={tag}";
        return response;
    }

    internal void Receive(Message request)
    {
        if (request.ToTag is null)
        {
            CallId = request["Call-ID"]!;
            LocalUri = Message.UriOf(request["To"]!);
            RemoteUri = Message.UriOf(request["From"]!);
            RemoteTag = request.FromTag;
            _routes = [.. request.All("Record-Route")];
        }
        if (request.ToTag is null || request.Method is "INVITE" or "UPDATE")
            RemoteTarget = request["Contact"] is { } contact ? Message.UriOf(contact) : RemoteTarget;
    }

    /// <summary>Learns from the response to a request that opened the dialog.</summary>
    internal void Receive(Message request, Message response)
    {
        if (request.ToTag is not null || response.Status == 100)
            return;
        bool refused = response.Status >= 300;
        RemoteTag = refused ? null : response.ToTag;
        RemoteTarget = refused || response["Contact"] is not { } contact ? request.Uri : Message.UriOf(contact);
        _routes = refused ? [] : [.. response.All("Record-Route").Reverse()];
    }

    private void AddContact(Message message)
    {
        if (message.Method is "INVITE" or "UPDATE" or "REFER" or "NOTIFY" or "SUBSCRIBE")
            message.Add("Contact", $"<{Contact}>");
        if (message.Method == "INVITE" && message.Status is 0 or 200)
        {
            message.Add("Allow", Allow);
            message.Add("Supported", "replaces, tdialog, norefersub");
        }
    }
}
