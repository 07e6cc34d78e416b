using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using EctTrace.Correlation;
using EctTrace.Oracle.Language;

namespace EctTrace.Oracle.Settings;

/// <summary>Reads a node file: the user's names, roles and vendors for addresses and identities, and the headers that link legs.</summary>
public static partial class NodeFile
{
    private const string Help = "Write 'nodes:', and under it a line such as '- name: tas' for each node.";
    private const string AddressHelp = "Write it like 192.0.2.5, 192.0.2.5:5060, 192.0.2.0/24, 2001:db8::5 or \"[2001:db8::5]:5060\". Host names are not looked up.";

    /// <exception cref="SettingsException">The file cannot be read, or holds a mistake.</exception>
    public static NodeMap Load(string path)
    {
        YamlValue document = YamlFile.LoadOne(path, Help);
        if (document.IsText || document.IsList)
            throw document.Error($"this is not a node file. {Help}");
        document.Allow("nodes", "link-headers");

        var owners = new Dictionary<object, (string Node, long Line)>();
        return new NodeMap([.. ItemsOf(document["nodes"]).Select(source => ReadNode(source, owners))])
        {
            LinkHeaders = [.. ItemsOf(document["link-headers"]).Select(ReadHeader)],
        };
    }

    private static IReadOnlyList<YamlValue> ItemsOf(YamlValue? list) => list?.Items ?? [];

    /// <param name="owners">The node that has each address and identity so far.</param>
    private static Node ReadNode(YamlValue source, Dictionary<object, (string Node, long Line)> owners)
    {
        if (source.IsText || source.IsList || source.Entries is [{ Value: { IsText: false, IsList: false } }, ..])
            throw source.Error($"this is not a node. {Help}");
        source.Allow("name", "addresses", "identities", "role", "vendor");

        string name = source.Require("name").Text;
        var node = new Node(name)
        {
            Addresses = [.. ItemsOf(source["addresses"]).Select(item => Claim(item, ReadAddress(item)))],
            Identities = [.. ItemsOf(source["identities"]).Select(item => Claim(item, ReadIdentity(item)))],
            Role = source["role"]?.As<Role>("role"),
            Vendor = source["vendor"]?.Text,
        };

        // The sides of a tapped D channel have no addresses, so the role alone says which is meant.
        return node is { Addresses: [], Identities: [], Role: not (Role.User or Role.Network) }
            ? throw source.Error($"nothing says which traffic is '{name}'. Add 'addresses:' or 'identities:'.")
            : node;

        T Claim<T>(YamlValue item, T value) where T : notnull
        {
            if (owners.TryGetValue(value, out var owner) && owner.Node != name)
                throw item.Error($"'{item.Text}' already belongs to '{owner.Node}' on line {owner.Line}. Remove one, or tell them apart by port.");
            owners[value] = (name, item.Line);
            return value;
        }
    }

    private static NodeAddress ReadAddress(YamlValue source)
    {
        // IPAddress alone would take 10.1 for 10.0.0.1 and 010 for 8.
        Match match = AddressSyntax().Match(source.Text);
        if (!match.Success || !IPAddress.TryParse(match.Groups["host"].ValueSpan, out IPAddress? address))
            throw source.Error($"'{source.Text}' is not an address. {AddressHelp}");

        int bits = address.AddressFamily == AddressFamily.InterNetwork ? 32 : 128;
        int prefix = NumberIn(match.Groups["prefix"]) ?? bits;
        if (prefix > bits)
            throw source.Error($"/{prefix} is longer than the address. Write a prefix length of up to {bits}.");
        int? port = NumberIn(match.Groups["port"]);
        if (port is 0 or > ushort.MaxValue)
            throw source.Error($"{port} is not a port. Write 1 to {ushort.MaxValue}, or leave it out for any.");

        // Captures give a mapped address in its IPv4 form.
        if (address.IsIPv4MappedToIPv6 && prefix >= 96)
            (address, prefix) = (address.MapToIPv4(), prefix - 96);
        var network = new IPNetwork(address, prefix);
        return network.BaseAddress.Equals(address)
            ? new NodeAddress(network, (ushort?)port)
            : throw source.Error($"'{source.Text}' is a host inside a network. Write {network} for the network, or {address} for the host.");
    }

    private static int? NumberIn(Group digits) => digits.Success ? int.Parse(digits.ValueSpan, CultureInfo.InvariantCulture) : null;

    private static string ReadIdentity(YamlValue source) => IdentitySyntax().IsMatch(source.Text)
        ? source.Text
        : throw source.Error($"'{source.Text}' is not one URI or number. Write it with no display name or brackets, like sip:alice@example.net or 030555100.");

    private static string ReadHeader(YamlValue source) => HeaderSyntax().IsMatch(source.Text)
        ? source.Text
        : throw source.Error($"'{source.Text}' is not a header name. Write the name alone, such as X-Correlation-Id, and several as a list.");

    [GeneratedRegex(@"^(?:
          (?: (?<host> (?:0|[1-9][0-9]{0,2}) (?:\.(?:0|[1-9][0-9]{0,2})){3} ) | \[ (?<host> [0-9A-Fa-f]*:[0-9A-Fa-f:.]+ ) \] )
          (?:/(?<prefix>[0-9]{1,3}))? (?::(?<port>[0-9]{1,9}))?
        | (?<host> [0-9A-Fa-f]*:[0-9A-Fa-f:.]+ ) (?:/(?<prefix>[0-9]{1,3}))?
        )\z", RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex AddressSyntax();

    [GeneratedRegex(@"^(?:[^\s<>,""]+|\+?[0-9 ().-]+)\z")]
    private static partial Regex IdentitySyntax();

    [GeneratedRegex(@"^[A-Za-z0-9.!%*_+`'~-]+\z")]
    private static partial Regex HeaderSyntax();
}
