using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>What a report was made with, so that a reader can weigh it and make it again.</summary>
internal static class RunSetup
{
    public static string Version { get; } = typeof(RunSetup).Assembly.GetName().Version!.ToString(3);

    /// <summary>The user's nodes. In a masked report they have only what names no place and no person.</summary>
    public static IEnumerable<Node> Nodes(ReportOptions options) => (options.Analysis?.Nodes.Nodes ?? []).Select((node, index) =>
        options.Masked ? new Node($"node-{index + 1}") { Role = node.Role, Vendor = node.Vendor, Pics = node.Pics } : node);

    /// <summary>The user's waivers. Their free text may name anyone, so a masked report has only their checks.</summary>
    public static IEnumerable<Waiver> Waivers(ReportOptions options) => (options.Analysis?.Waivers ?? []).Select(waiver =>
        options.Masked ? new Waiver("(masked)", "(masked)") { Checks = waiver.Checks } : waiver);

    public static IEnumerable<(string Label, string Value)> Facts(ReportOptions options)
    {
        yield return ("Version", $"EctTrace {Version}");
        if (options.Analysis is not { } analysis)
            yield break;
        yield return ("Profile", Names.Of(analysis.Profile));
        yield return ("Suites", string.Join(", ", analysis.Catalog.Suites));
        yield return ("PICS", analysis.Pics is { } pics ? Describe(pics.Stated) : "none");
        foreach (Node node in Nodes(options))
            yield return ("Node", Describe(node));
        foreach (Waiver waiver in Waivers(options))
            yield return ("Waiver", Describe(waiver));
        if (analysis.Hints.OwnIds.Any())
            yield return ("Hints", string.Join(", ", analysis.Hints.OwnIds));
    }

    /// <summary>An address as a node file writes it.</summary>
    public static string Describe(NodeAddress range)
    {
        bool isV6 = range.Network.BaseAddress.AddressFamily == System.Net.Sockets.AddressFamily.InterNetworkV6;
        string network = range.Network.PrefixLength == (isV6 ? 128 : 32) ? $"{range.Network.BaseAddress}" : $"{range.Network}";
        return range.Port is not { } port ? network : isV6 ? $"[{network}]:{port}" : $"{network}:{port}";
    }

    private static string Describe(IReadOnlyDictionary<string, IReadOnlyList<string>> pics) =>
        string.Join("; ", pics.Select(suite =>
            $"{suite.Key}: {(suite.Value.Count == 0 ? "no item" : string.Join(", ", suite.Value))}"));

    private static string Describe(Node node)
    {
        string?[] parts =
        [
            node.Name, node.Vendor, node.Role is { } role ? Names.Of(role) : null,
            .. node.Addresses.Select(Describe), .. node.Identities,
            node.Pics is { } pics ? $"PICS {Describe(pics)}" : null,
        ];
        return string.Join(", ", parts.OfType<string>());
    }

    private static string Describe(Waiver waiver) =>
        $"{string.Join(", ", [waiver.Product, .. waiver.Checks])}"
            + $"{(waiver.Finding is { } words ? $", \"{words}\"" : "")}: {waiver.Reason}";
}
