using System.Text.RegularExpressions;
using EctTrace.Correlation;
using EctTrace.Oracle.Language;

namespace EctTrace.Oracle.Settings;

/// <summary>Reads a node file: the user's names, roles and vendors for addresses and identities, and the headers that link legs.</summary>
public static partial class NodeFile
{
    private const string Help = "Write 'nodes:', and under it a line such as '- name: tas' for each node.";

    /// <exception cref="SettingsException">The file cannot be read, or holds a mistake.</exception>
    public static NodeMap Load(string path) => Load(path, Catalog.Default, _ => { });

    /// <param name="catalog">The catalogue whose suites and items the nodes' PICS may name.</param>
    /// <param name="onPicsFile">Is told of each PICS file that a node names.</param>
    internal static NodeMap Load(string path, Catalog catalog, Action<string> onPicsFile)
    {
        YamlValue document = YamlFile.LoadOne(path, Help);
        if (document.IsText || document.IsList)
            throw document.Error($"this is not a node file. {Help}");
        document.Allow("nodes", "link-headers");

        var owners = new Dictionary<object, (string Node, long Line)>();
        return new NodeMap([.. ItemsOf(document["nodes"]).Select(source => WithPics(ReadNode(source, owners), source["pics"]))])
        {
            LinkHeaders = [.. ItemsOf(document["link-headers"]).Select(ReadHeader)],
        };

        Node WithPics(Node node, YamlValue? source)
        {
            if (source is not { IsText: true })
                return source is null ? node : node with { Pics = PicsFile.Read(source, catalog).Stated };
            string file = Path.Combine(Path.GetDirectoryName(path) ?? "", source.Text);
            if (!File.Exists(file))
                throw source.Error($"there is no file '{file}'. Name a PICS file, with its path from this file's folder.");
            onPicsFile(file);
            return node with { Pics = PicsFile.Load(file, catalog).Stated };
        }
    }

    private static IReadOnlyList<YamlValue> ItemsOf(YamlValue? list) => list?.Items ?? [];

    /// <param name="owners">The node that has each address and identity so far.</param>
    private static Node ReadNode(YamlValue source, Dictionary<object, (string Node, long Line)> owners)
    {
        if (source.IsText || source.IsList || source.Entries is [{ Value: { IsText: false, IsList: false } }, ..])
            throw source.Error($"this is not a node. {Help}");
        source.Allow("name", "addresses", "identities", "role", "vendor", "pics");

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

    private static NodeAddress ReadAddress(YamlValue source) =>
        AddressText.TryParse(source.Text, out NodeAddress? range, out string? problem) ? range : throw source.Error(problem);

    private static string ReadIdentity(YamlValue source) => IdentitySyntax().IsMatch(source.Text)
        ? source.Text
        : throw source.Error($"'{source.Text}' is not one URI or number. Write it with no display name or brackets, like sip:alice@example.net or 030555100.");

    private static string ReadHeader(YamlValue source) => HeaderSyntax().IsMatch(source.Text)
        ? source.Text
        : throw source.Error($"'{source.Text}' is not a header name. Write the name alone, such as X-Correlation-Id, and several as a list.");

    [GeneratedRegex(@"^(?:[^\s<>,""]+|\+?[0-9 ().-]+)\z")]
    private static partial Regex IdentitySyntax();

    [GeneratedRegex(@"^[A-Za-z0-9.!%*_+`'~-]+\z")]
    private static partial Regex HeaderSyntax();
}
