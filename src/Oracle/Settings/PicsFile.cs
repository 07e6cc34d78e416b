using EctTrace.Oracle.Language;

namespace EctTrace.Oracle.Settings;

/// <summary>Reads a PICS file: for each suite, the items that the implementation claims or denies.</summary>
public static class PicsFile
{
    private const string Help = "Write a suite's name and a colon, and under it one indented line for each item, such as 'MC 3: yes'.";

    /// <param name="catalog">The catalogue whose suites and items the file may name, if it has test purposes of the user's own.</param>
    /// <exception cref="SettingsException">The file cannot be read, or holds a mistake.</exception>
    public static Pics Load(string path, Catalog? catalog = null) => Read(YamlFile.LoadOne(path, Help), catalog ?? Catalog.Default);

    /// <summary>Reads a PICS that is a file of its own, or that stands in a node file.</summary>
    internal static Pics Read(YamlValue document, Catalog catalog)
    {
        if (document.IsText || document.IsList)
            throw document.Error($"this is not a PICS. {Help}");

        var claimed = new Dictionary<string, IReadOnlyList<string>>();
        foreach (var (name, items) in document.Entries)
        {
            string suite = catalog.KnownSuites.FirstOrDefault(known => known.Equals(name.Text, StringComparison.OrdinalIgnoreCase))
                ?? throw (items is { IsText: true, IsEmpty: false }
                    ? name.Error($"'{name.Text}' stands where a suite should. {Help}")
                    : name.Unknown("suite", name.Text, catalog.KnownSuites));
            if (items.IsText || items.IsList)
                throw name.Error($"no items with yes or no stand under '{suite}'. {Help}");
            if (!claimed.TryAdd(suite, ReadItems(suite, items, catalog)))
                throw name.Error($"'{suite}' stands twice. Put all its items in one place.");
        }

        return new Pics(claimed);
    }

    private static List<string> ReadItems(string suite, YamlValue items, Catalog catalog)
    {
        string[] known = [.. catalog.Of(suite).SelectMany(purpose => purpose.PicsItems).DistinctBy(Pics.Normalise).Order(StringComparer.Ordinal)];
        var stated = new HashSet<string>();
        var claimed = new List<string>();
        foreach (var (name, answer) in items.Entries)
        {
            // A misspelt item would deselect test purposes without a word. Item numbers are too alike to guess the one meant.
            string item = Array.Find(known, candidate => Pics.Normalise(candidate) == Pics.Normalise(name.Text))
                ?? throw name.Error($"no test purpose of {suite} depends on '{name.Text}'. "
                    + (known.Length == 0 ? "The suite has no PICS items, so remove it." : $"Remove the line, or use one of: {string.Join(", ", known)}."));
            if (!stated.Add(item))
                throw name.Error($"'{item}' stands twice. Remove one.");
            if (answer.IsEmpty)
                throw name.Error($"'{item}' has no answer. Write yes or no after the colon.");
            if (answer.Flag)
                claimed.Add(item);
        }

        return claimed;
    }
}
