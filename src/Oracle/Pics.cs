namespace EctTrace.Oracle;

/// <summary>The options that an implementation claims. Item numbers collide between documents, so each suite has its own.</summary>
public sealed class Pics
{
    private readonly Dictionary<string, HashSet<string>> _claimed;

    /// <param name="claimed">For each suite that the statement covers, the items claimed. Its other items count as not supported.</param>
    public Pics(IReadOnlyDictionary<string, IReadOnlyList<string>> claimed)
    {
        Stated = claimed;
        _claimed = claimed.ToDictionary(suite => suite.Key, suite => suite.Value.Select(Normalise).ToHashSet(), StringComparer.OrdinalIgnoreCase);
    }

    /// <summary>The claimed items of each suite, as they were written.</summary>
    internal IReadOnlyDictionary<string, IReadOnlyList<string>> Stated { get; }

    /// <summary>Whether the statement speaks of a suite. It deselects nothing in the others.</summary>
    public bool Covers(string suite) => _claimed.ContainsKey(suite);

    public bool Claims(string suite, string item) => _claimed.TryGetValue(suite, out HashSet<string>? items) && items.Contains(Normalise(item));

    /// <summary>Makes <c>PICS mc 3</c> and <c>MC3</c> the same item.</summary>
    internal static string Normalise(string item)
    {
        string compact = item.Replace(" ", "", StringComparison.Ordinal).ToUpperInvariant();
        return compact.StartsWith("PICS", StringComparison.Ordinal) ? compact[4..] : compact;
    }
}
