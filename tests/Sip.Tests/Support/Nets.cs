namespace EctTrace.Sip.Tests;

/// <summary>Networks and taps by name, so that a theory's cases can be told apart in the test runner.</summary>
internal static class Nets
{
    private static readonly Dictionary<string, Func<Topology>> Known = new()
    {
        ["direct"] = Topology.Direct,
        ["direct-plain"] = () => Topology.Direct().Plain(),
        ["gm"] = () => Topology.Gm(),
        ["gm-of-transferee"] = () => Topology.Gm(Phone.Transferee),
        ["proxy"] = Topology.Proxied,
        ["proxy-plain"] = () => Topology.Through(new Proxy("proxy", Topology.ProxyAddress) { SendsTrying = true }).Plain(),
        ["two-proxies"] = () => Topology.Through(new Proxy("proxy", Topology.ProxyAddress), new Proxy("scscf", Topology.CscfAddress)),
        ["hidden"] = () => Topology.Hidden().Plain(),
        ["sbc"] = () => Topology.Bridged(),
        ["pbx"] = () => Topology.Bridged(Keys.XCallId).Plain(),
        ["isc-proxy"] = Topology.IscProxy,
        ["isc-b2bua"] = () => Topology.IscBridged(),
        ["isc-keeps-replaces"] = () => Topology.Isc(new BackToBack("as", Topology.AsAddress) { SwapsReferTo = true, KeepsReplaces = true }),
        ["isc-of-both"] = () => Topology.IscOfBoth(
            new BackToBack("as", Topology.AsAddress) { SwapsReferTo = true }, new Proxy("transferee-as", Topology.TransfereeAsAddress)),
        ["mw"] = () => Core((from, to) => from is Proxy && to is Proxy),
        ["whole-core"] = () => Core((_, _) => true),
    };

    public static IEnumerable<string> All => Known.Keys;

    public static Topology Named(string name) => Known[name]();

    /// <summary>P-CSCF, S-CSCF and a back-to-back transferor AS.</summary>
    private static Topology Core(Func<Host, Host, bool> sees)
    {
        Proxy edge = new("pcscf", Topology.ProxyAddress), cscf = new("scscf", Topology.CscfAddress);
        var server = new BackToBack("as", Topology.AsAddress) { SwapsReferTo = true };
        return new Topology { Server = server, Sees = sees, Route = (_, _) => [edge, cscf, server, cscf, edge] };
    }
}
