using System.Net;
using System.Text;
using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation;

/// <summary>An address or a network, with the port if only one is meant.</summary>
public sealed record NodeAddress(IPNetwork Network, ushort? Port = null);

/// <summary>What the user says about one device or server.</summary>
public sealed record Node(string Name)
{
    public IReadOnlyList<NodeAddress> Addresses { get; init; } = [];

    /// <summary>The URIs or numbers that it answers to.</summary>
    public IReadOnlyList<string> Identities { get; init; } = [];

    public Role? Role { get; init; }

    public string? Vendor { get; init; }

    /// <summary>Its own PICS, which takes the place of the run's: the items that it claims in each suite.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<string>>? Pics { get; init; }
}

/// <summary>The user's names for addresses and identities.</summary>
public sealed class NodeMap(IReadOnlyList<Node> nodes)
{
    private readonly Dictionary<string, Node> _byParty = nodes
        .SelectMany(node => node.Identities, (node, identity) => (Party: PartyIn(identity), Node: node))
        .DistinctBy(entry => entry.Party)
        .ToDictionary(entry => entry.Party, entry => entry.Node);

    public static NodeMap Empty { get; } = new([]);

    public IReadOnlyList<Node> Nodes { get; } = nodes;

    /// <summary>Headers whose value is the same on all legs of one call.</summary>
    public IReadOnlyList<string> LinkHeaders { get; init; } = [];

    /// <summary>The node with the most specific address that covers the endpoint.</summary>
    public Node? At(Endpoint endpoint) => Nodes.Count == 0 ? null : Find(endpoint);

    /// <summary>The node that answers to the party in a URI.</summary>
    internal Node? Named(string uri) => _byParty.GetValueOrDefault(PartyIn(uri));

    private Node? Find(Endpoint endpoint)
    {
        IPAddress address = endpoint.Address.ToIPAddress();
        return Nodes
            .SelectMany(node => node.Addresses, (node, range) => (node, range))
            .Where(entry => entry.range.Network.Contains(address) && (entry.range.Port ?? endpoint.Port) == endpoint.Port)
            .OrderByDescending(entry => (entry.range.Network.PrefixLength, entry.range.Port.HasValue))
            .Select(entry => entry.node)
            .FirstOrDefault();
    }

    /// <summary>An identity may be a URI, a user at a host, or a bare number or name.</summary>
    private static string PartyIn(string identity) =>
        Party.Of(Encoding.UTF8.GetBytes(identity.Contains(':') ? identity : identity.Contains('@') ? $"sip:{identity}" : $"sip:{identity.Replace(" ", "", StringComparison.Ordinal)}@host"));
}
