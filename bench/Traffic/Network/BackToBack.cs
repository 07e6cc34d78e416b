namespace EctTrace.Traffic;

/// <summary>The identifiers that a back-to-back server chooses anew for its second leg.</summary>
[Flags]
public enum Changes { None = 0, CallId = 1, Tags = 2, CSeq = 4, All = CallId | Tags | CSeq }

/// <summary>What the two legs of a back-to-back server have in common, besides their parties.</summary>
[Flags]
public enum Keys
{
    None = 0,
    Icid = 1,
    RelatedIcid = 2,
    SessionId = 4,
    XCallId = 8,
    XCid = 16,

    /// <summary>The header <see cref="BackToBack.PrivateHeader"/>, which an analyser knows only if its user names it.</summary>
    PrivateHeader = 32,
    RouteToken = 64,
    SdpOrigin = 128,
}

/// <summary>A server that ends one dialog and starts another (RFC 7092).</summary>
public sealed class BackToBack(string name, string address) : Server(name, address)
{
    public const string PrivateHeader = "X-Trace-Token";

    private static readonly HashSet<string> PerLeg = new(StringComparer.OrdinalIgnoreCase)
    {
        "Via", "Max-Forwards", "Route", "Record-Route", "From", "To", "Call-ID", "CSeq", "Contact", "Allow", "Supported",
    };

    private readonly List<(DialogEnd In, DialogEnd Out)> _bridges = [];
    private readonly Dictionary<DialogEnd, string> _icids = [];

    /// <summary>The number that a REFER had before it was sent on from this end, by the number it had afterwards.</summary>
    private readonly Dictionary<(DialogEnd, string), int> _referIds = [];

    public Changes Changes { get; set; } = Changes.All;

    public Keys Keys { get; set; } = Keys.Icid | Keys.SdpOrigin;

    /// <summary>Whether it rewrites Replaces and Target-Dialog to name the leg that the recipient knows.</summary>
    public bool MapsDialogs { get; set; } = true;

    internal void Join(DialogEnd inbound, DialogEnd outbound)
    {
        (inbound.Bridge, outbound.Bridge) = (outbound, inbound);
        _bridges.AddRange((inbound, outbound), (outbound, inbound));
    }

    /// <summary>Gives an initial request that is on its way here the keys that this server will pass on.</summary>
    internal void Mark(Message request, Identifiers ids, Proxy? from = null)
    {
        if ((Keys & (Keys.Icid | Keys.RelatedIcid)) != 0)
            request["P-Charging-Vector"] ??= $"icid-value={ids.Hex(24)}";
        if (Keys.HasFlag(Keys.SessionId))
            request["Session-ID"] ??= $"{ids.Hex(32)};remote={new string('0', 32)}";
        if (Keys.HasFlag(Keys.PrivateHeader))
            request[PrivateHeader] ??= ids.Hex(16);
        if (Keys.HasFlag(Keys.RouteToken) && from is not null)
            request.Set("Route", [$"<sip:{Address};lr>", $"<sip:odi-{ids.Hex(16)}@{from.Address};lr>"]);
    }

    internal Message Forward(Message received, DialogEnd onward)
    {
        Message served = received.Clone();
        Serve(served, onward.Flow.Ids);
        bool initial = received.ToTag is null;
        if (initial)
            Adopt(received, served.Uri, onward);

        Message request = onward.NewRequest(received.Method, received.Step, Changes.HasFlag(Changes.CSeq) ? null : received.CSeq);
        Copy(served, request, onward);
        if (initial)
            AddKeys(received, request);
        if (received.Method == "REFER")
            _referIds[(onward, $"{request.CSeq}")] = received.CSeq;
        if (Message.Parameter(request["Event"], "id") is { } id && _referIds.TryGetValue((onward.Bridge!, id), out int number))
            request.Replace("Event", $"id={id}", $"id={number}");
        if (MapsDialogs)
            MapDialogs(request);
        return request;
    }

    internal Message Forward(Message received, Message request, DialogEnd back)
    {
        if (!Changes.HasFlag(Changes.Tags) && request.ToTag is null)
            back.LocalTag = received.ToTag ?? back.LocalTag;
        KeepGruu(received, back);
        Message response = back.NewResponse(request, received.Status);
        if (received.Status is >= 300 and < 400)
            response["Contact"] = received["Contact"];
        Copy(received, response, back);
        return response;
    }

    private void Adopt(Message received, string uri, DialogEnd onward)
    {
        onward.LocalUri = Message.UriOf(received["From"]!);
        onward.RemoteUri = uri == received.Uri ? Message.UriOf(received["To"]!) : uri;
        onward.RemoteTarget = uri;
        if (!Changes.HasFlag(Changes.CallId))
            onward.CallId = received["Call-ID"]!;
        if (!Changes.HasFlag(Changes.Tags))
            onward.LocalTag = received.FromTag!;
        KeepGruu(received, onward);
    }

    /// <summary>A GRUU has to reach the other party as it is (TS 24.229 5.7.5).</summary>
    private static void KeepGruu(Message received, DialogEnd onward)
    {
        if (received["Contact"] is { } contact && contact.Contains(";gr", StringComparison.Ordinal))
            onward.Contact = Message.UriOf(contact);
    }

    private void Copy(Message from, Message to, DialogEnd onward)
    {
        to.Headers.AddRange(from.Headers.Where(header => !PerLeg.Contains(header.Name)));
        to.Body = from["Content-Type"] == Media.Type && !Keys.HasFlag(Keys.SdpOrigin) ? onward.Media.Adopt(from.Body) : from.Body;
        if (!Keys.HasFlag(Keys.Icid) && from["P-Charging-Vector"] is { } vector)
        {
            if (!_icids.TryGetValue(onward, out string? icid))
                _icids[onward] = icid = onward.Flow.Ids.Hex(24);
            to["P-Charging-Vector"] = $"icid-value={icid}" + (Keys.HasFlag(Keys.RelatedIcid) ? $";related-icid={vector.Split('=', ';')[1]}" : "");
        }
    }

    private void AddKeys(Message received, Message request)
    {
        if (Keys.HasFlag(Keys.XCallId))
            request["X-Call-ID"] = received["Call-ID"];
        if (Keys.HasFlag(Keys.XCid))
            request["X-CID"] = received["Call-ID"];
        if (Keys.HasFlag(Keys.RouteToken))
            request.Set("Route", received.All("Route").Skip(1));
    }

    private void MapDialogs(Message request)
    {
        foreach (var (name, value) in request.Headers.ToList())
        {
            if (name == "Replaces" && _bridges.Find(bridge => bridge.In.Peer.Replaces == value).Out is { } replaced)
                request[name] = replaced.Replaces;
            if (name == "Target-Dialog" && _bridges.Find(bridge => bridge.In.Peer.TargetDialog == value).Out is { } targeted)
                request[name] = targeted.TargetDialog;
        }
    }
}
