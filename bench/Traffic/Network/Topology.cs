namespace EctTrace.Traffic;

/// <summary>The servers between the phones, and where the tap sits. Servers keep state, so each flow needs its own.</summary>
public sealed class Topology
{
    public const string ProxyAddress = "198.51.100.1";
    public const string CscfAddress = "198.51.100.2";
    public const string AsAddress = "198.51.100.3";
    public const string TransfereeAsAddress = "198.51.100.4";
    public const string BorderAddress = "198.51.100.5";

    /// <summary>The servers that a new dialog passes from the caller to the callee.</summary>
    public required Func<Host, Phone, IReadOnlyList<Server>> Route { get; init; }

    /// <summary>Whether the tap sees the hop between two hosts.</summary>
    public Func<Host, Host, bool> Sees { get; set; } = (_, _) => true;

    /// <summary>Whether messages carry the private headers of IMS.</summary>
    public bool Ims { get; set; } = true;

    /// <summary>The server that the topology is about, for hooks.</summary>
    public Server Server { get; init; } = null!;

    public static Topology Direct() => new() { Route = (_, _) => [] };

    /// <summary>The access link of one phone, by its name.</summary>
    public static Topology Gm(string phone = Phone.Transferor)
    {
        Topology topology = Proxied();
        topology.Sees = (from, to) => from.Name == phone || to.Name == phone;
        return topology;
    }

    /// <summary>Both sides of a record-routing proxy.</summary>
    public static Topology Proxied() => Through(new Proxy("proxy", ProxyAddress));

    /// <summary>Both sides of a proxy that hides Via, Contact and Call-ID, and leaves tags, CSeq and SDP alone.</summary>
    public static Topology Hidden() => Bridged(Keys.SdpOrigin, Changes.CallId);

    /// <summary>Both sides of an SBC or a PBX.</summary>
    public static Topology Bridged(Keys keys = Keys.Icid, Changes changes = Changes.All) =>
        Through(new BackToBack("sbc", BorderAddress) { Keys = keys, Changes = changes });

    /// <summary>ISC to a transferor AS that acts as a proxy.</summary>
    public static Topology IscProxy() => Isc(new Proxy("as", AsAddress) { SwapsReferTo = true });

    /// <summary>ISC to a transferor AS that acts back to back.</summary>
    public static Topology IscBridged(Keys keys = Keys.Icid | Keys.SdpOrigin, Changes changes = Changes.All) =>
        Isc(new BackToBack("as", AsAddress) { SwapsReferTo = true, Keys = keys, Changes = changes });

    /// <summary>Every call goes from the S-CSCF to the server and back, and the tap sees only that.</summary>
    public static Topology Isc(Server server)
    {
        var cscf = new Proxy("scscf", CscfAddress);
        return new() { Server = server, Route = (caller, _) => caller == server ? [cscf] : [cscf, server, cscf], Sees = (from, to) => from == server || to == server };
    }

    /// <summary>ISC to a transferor AS, and to a transferee AS that sees only the transferee's calls.</summary>
    public static Topology IscOfBoth(Server transferorAs, Server transfereeAs)
    {
        var cscf = new Proxy("scscf", CscfAddress);
        return new()
        {
            Server = transfereeAs,
            Sees = (from, to) => from is not Phone && to is not Phone,
            Route = (caller, callee) =>
                caller.Name == Phone.Transferee ? [cscf, transfereeAs, cscf, transferorAs, cscf]
                : callee.Name == Phone.Transferee ? [cscf, transferorAs, cscf, transfereeAs, cscf]
                : [cscf, transferorAs, cscf],
        };
    }

    /// <summary>Every call passes the same servers, and the tap sees every hop.</summary>
    public static Topology Through(params Server[] servers) =>
        new() { Server = servers[0], Route = (caller, _) => caller is Server own ? servers[(Array.IndexOf(servers, own) + 1)..] : servers };

    /// <summary>The same network without IMS headers.</summary>
    public Topology Plain()
    {
        Ims = false;
        return this;
    }
}
