using System.Globalization;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle.Language;
using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle;

/// <summary>The test purposes of a run. A built-in suite is compiled once, when a transfer of its protocol first needs it.</summary>
public sealed class Catalog
{
    private const string Dss1Suite = "ets300369";

    private static readonly string[] OffByDefault = ["ts34229-1", "ts34229-5"];

    private static readonly SortedDictionary<string, Lazy<TestPurpose[]>> BuiltIn = new(
        typeof(Catalog).Assembly.GetManifestResourceNames()
            .Where(name => name.EndsWith(".yaml", StringComparison.Ordinal))
            .GroupBy(name => name.Split('/', '\\')[0])
            .ToDictionary(suite => suite.Key, suite => new Lazy<TestPurpose[]>(() => Compile(suite))),
        StringComparer.Ordinal);

    private readonly Lazy<Repertoire> _sip;
    private readonly Lazy<Repertoire> _dss1;
    private readonly List<TestPurpose> _added;

    private Catalog(IReadOnlyCollection<string> suites, List<TestPurpose> added)
    {
        _added = added;
        Suites = [.. KnownSuites.Where(suites.Contains)];
        _sip = new(() => new(Select(Protocol.Sip)));
        _dss1 = new(() => new(Select(Protocol.Dss1)));
        Patience = added.SelectMany(purpose => Chart.Flatten(purpose.Steps)).OfType<MessageStep>()
            .Select(step => step.Within is { Field: null } timer ? (long)(double.Parse(timer.Text, CultureInfo.InvariantCulture) * CaptureTime.Second) : 0)
            .Append(CorrelationOptions.TransactionTimeout).Max();

        TestPurpose[] Select(Protocol protocol) =>
        [
            .. BuiltIn.Where(suite => suites.Contains(suite.Key) && suite.Key == Dss1Suite == (protocol == Protocol.Dss1))
                .SelectMany(suite => suite.Value.Value)
                .Concat(added.Where(purpose => purpose.Protocol == protocol && suites.Contains(purpose.Suite)))
                .OrderBy(purpose => purpose.Id, StringComparer.Ordinal),
        ];
    }

    /// <summary>The suites that are on unless the user chooses.</summary>
    public static Catalog Default { get; } = Load([], []);

    public IReadOnlyList<TestPurpose> Purposes => [.. _sip.Value.All, .. _dss1.Value.All];

    /// <summary>The suites that are on for this run.</summary>
    internal IReadOnlyList<string> Suites { get; }

    /// <summary>The longest timer, for which correlation must keep a transfer open.</summary>
    internal long Patience { get; }

    /// <summary>The built-in suites and the user's own, chosen for this run or not.</summary>
    internal IEnumerable<string> KnownSuites => BuiltIn.Keys.Union(_added.Select(purpose => purpose.Suite));

    public static bool IsOnByDefault(string suite) => !OffByDefault.Contains(suite);

    /// <param name="suites">
    /// Naming only suites that are off by default adds them to the others. Naming one that is on narrows the run to
    /// those named. <c>all</c> and <c>default</c> stand for several.
    /// </param>
    /// <param name="folders">Folders of the user's own test purpose files.</param>
    /// <exception cref="SettingsException">A suite is unknown, or a file is wrong.</exception>
    public static Catalog Load(IEnumerable<string> suites, IEnumerable<string> folders)
    {
        List<TestPurpose> added = [.. folders.SelectMany(FilesIn).DistinctBy(Path.GetFullPath).SelectMany(PurposesIn)];
        RefuseDuplicates(added);

        string[] known = [.. BuiltIn.Keys.Union(added.Select(purpose => purpose.Suite))];
        string[] words = [.. known, "all", "default"];
        HashSet<string> chosen = [.. suites.SelectMany(list => list.Split(',', StringSplitOptions.TrimEntries)).Select(name =>
            Array.Find(words, word => word.Equals(name, StringComparison.OrdinalIgnoreCase))
            ?? throw new SettingsException($"unknown suite '{name}'. {Spelling.Suggest(name, words)}"))];
        if (chosen.Contains("all"))
            chosen.UnionWith(known);
        else if (chosen.Contains("default") || !chosen.Any(IsOnByDefault))
            chosen.UnionWith(known.Where(IsOnByDefault));
        return new(chosen, added);
    }

    /// <summary>The test purpose that a name stands for: its id, or a part of its id that no other has. It may be of a suite that is off.</summary>
    /// <exception cref="SettingsException">None or several match.</exception>
    public TestPurpose Find(string name)
    {
        TestPurpose[] all = [.. KnownSuites.SelectMany(Of)];
        Func<TestPurpose, bool>[] rules =
        [
            purpose => purpose.Id.Equals(name, StringComparison.OrdinalIgnoreCase),
            purpose => purpose.Id.EndsWith("/" + name, StringComparison.OrdinalIgnoreCase),
            purpose => purpose.Id.Contains(name, StringComparison.OrdinalIgnoreCase),
        ];
        TestPurpose[] found = rules.Select(rule => all.Where(rule).ToArray()).FirstOrDefault(matches => matches.Length > 0, []);

        // Where identifiers collide, the suites of this run say which is meant.
        if (found.Length > 1 && found.Intersect(Purposes).ToArray() is [var chosen])
            return chosen;
        if (found.Length > 1)
            throw new SettingsException($"'{name}' fits {found.Length} test purposes. {Spelling.List(found.Select(purpose => purpose.Id).Order(StringComparer.Ordinal))}");
        if (found is [var only])
            return only;

        string Compared(TestPurpose purpose) => name.Contains('/') ? purpose.Id : purpose.Id[(purpose.Suite.Length + 1)..];
        string? nearest = Spelling.Nearest(name, all.Select(Compared));
        throw new SettingsException($"unknown test purpose '{name}'. " + (nearest is null
            ? "'ecttrace catalog --suite all' lists them."
            : $"Did you mean {string.Join(" or ", all.Where(purpose => Compared(purpose) == nearest).Select(purpose => $"'{purpose.Id}'"))}?"));
    }

    internal Repertoire For(Protocol protocol) => protocol == Protocol.Sip ? _sip.Value : _dss1.Value;

    /// <summary>The test purposes of one of <see cref="KnownSuites"/>.</summary>
    internal IEnumerable<TestPurpose> Of(string suite) =>
        (BuiltIn.GetValueOrDefault(suite)?.Value ?? []).Concat(_added.Where(purpose => purpose.Suite == suite));

    private static TestPurpose[] Compile(IEnumerable<string> resources) =>
    [
        .. resources.SelectMany(name =>
        {
            using Stream stream = typeof(Catalog).Assembly.GetManifestResourceStream(name)!;
            return YamlFile.Load(name, stream);
        }).SelectMany(document => PurposeReader.Read(document)),
    ];

    private static IEnumerable<TestPurpose> PurposesIn(string file) => YamlFile.Load(file) is [_, ..] documents
        ? documents.SelectMany(document => PurposeReader.Read(document))
        : throw new SettingsException(file, 1, "the file is empty. Write a test purpose in it, or remove it.");

    private static string[] FilesIn(string folder)
    {
        if (File.Exists(folder))
            return [folder];
        try
        {
            string[] files =
            [
                .. Directory.EnumerateFiles(folder, "*", new EnumerationOptions { RecurseSubdirectories = true, MaxRecursionDepth = 8, IgnoreInaccessible = false })
                    .Where(file => Path.GetExtension(file).ToLowerInvariant() is ".yaml" or ".yml").Order(StringComparer.Ordinal),
            ];
            return files.Length > 0 ? files : throw new SettingsException($"{folder}: no test purposes here. Their file names end in .yaml or .yml.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new SettingsException(Directory.Exists(folder) ? $"{folder}: cannot be read: {error.Message}" : $"{folder}: no such folder.");
        }
    }

    private static void RefuseDuplicates(List<TestPurpose> added)
    {
        var seen = new Dictionary<string, TestPurpose>(StringComparer.OrdinalIgnoreCase);
        IEnumerable<TestPurpose> builtIn = added.Select(purpose => purpose.Suite).Distinct().Where(BuiltIn.ContainsKey).SelectMany(suite => BuiltIn[suite].Value);
        foreach (TestPurpose purpose in builtIn.Concat(added))
        {
            if (!seen.TryAdd(purpose.Id, purpose))
                throw new SettingsException($"{purpose.Origin}: {purpose.Id} is already defined at {seen[purpose.Id].Origin}. Give it another id.");
        }
    }
}
