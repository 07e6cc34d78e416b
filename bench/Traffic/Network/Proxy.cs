using System.Globalization;

namespace EctTrace.Traffic;

/// <summary>A stateful proxy that record-routes (RFC 3261 16).</summary>
public sealed class Proxy(string name, string address) : Server(name, address)
{
    private readonly Dictionary<string, string> _icids = [];

    internal Message Forward(Message received, Flow flow, Host previous, Host next)
    {
        Message request = received.Clone();
        request.Push("Via", NewVia(flow));
        request["Max-Forwards"] = (int.Parse(request["Max-Forwards"] ?? "70", CultureInfo.InvariantCulture) - 1).ToString(CultureInfo.InvariantCulture);
        if (request["Route"]?.Contains(Address, StringComparison.Ordinal) == true)
            request.Pop("Route");
        if (flow.Topology.Ims && previous is Phone sender && request.Method != "ACK")
            Assert(request, sender, flow.Ids);
        if (request.ToTag is null)
        {
            request.Push("Record-Route", $"<sip:{Address};lr>");
            if (next is BackToBack server)
                server.Mark(request, flow.Ids, this);
        }
        Serve(request, flow.Ids);
        return request;
    }

    /// <summary>What the edge of an IMS network does to a phone's request (TS 24.229 5.2.6).</summary>
    private void Assert(Message request, Phone sender, Identifiers ids)
    {
        string callId = request["Call-ID"]!;
        if (!_icids.TryGetValue(callId, out string? icid))
            _icids[callId] = icid = ids.Hex(24);
        request["P-Access-Network-Info"] = null;
        request["P-Asserted-Identity"] = $"<{sender.Uri}>";
        request["P-Charging-Vector"] = $"icid-value={icid};orig-ioi={Domain}";
    }
}
