using EctTrace.Correlation;
using EctTrace.Oracle.Diagnosis;
using EctTrace.Oracle.Language;
using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle;

/// <summary>The known patterns that explain a cause or a trouble: the user's own, and then the built-in ones.</summary>
public sealed class HintBook
{
    /// <summary>Compiled when a transfer first needs a hint, so a capture in which all went well does not pay for it.</summary>
    private static readonly Lazy<HintRule[]> BuiltInSip = new(() => Compile("sip-hints"));
    private static readonly Lazy<HintRule[]> BuiltInDss1 = new(() => Compile("dss1-hints"));

    private readonly HintRule[] _own;

    private HintBook(HintRule[] own) => _own = own;

    public static HintBook Default { get; } = new([]);

    /// <summary>The ids of the user's own hints.</summary>
    internal IEnumerable<string> OwnIds => _own.Select(rule => rule.Id);

    /// <summary>Adds the hints in the user's files. One that has the id of a built-in hint takes its place.</summary>
    /// <exception cref="SettingsException">A file cannot be read, or holds a mistake.</exception>
    public static HintBook Load(IEnumerable<string> files)
    {
        List<HintRule> own = [];
        foreach (string file in files.Distinct())
        {
            List<YamlValue> documents = YamlFile.Load(file);
            if (documents.Count == 0)
                throw new SettingsException(file, 1, $"the file is empty. {HintReader.Help}");
            foreach (YamlValue source in documents.SelectMany(document => document.Items))
            {
                HintRule rule = HintReader.Read(source);
                own.Add(own.Exists(known => known.Id == rule.Id)
                    ? throw source.Error($"the id '{rule.Id}' stands twice. Give this hint another.")
                    : rule);
            }
        }

        return own.Count == 0 ? Default : new([.. own]);
    }

    internal IEnumerable<HintRule> For(Protocol protocol) => _own.Where(rule => rule.Protocol == protocol)
        .Concat((protocol == Protocol.Sip ? BuiltInSip : BuiltInDss1).Value.Where(rule => !OwnIds.Contains(rule.Id)));

    /// <summary>The first hint that fits the cause, and the first for each trouble. No hint is given twice.</summary>
    internal IReadOnlyList<Hint> Explain(Transfer transfer, IReadOnlyList<Scene> scenes)
    {
        if (transfer.Cause is null && transfer.Troubles.Count == 0)
            return [];
        List<Hint> hints = [];
        if (transfer.Cause is { } cause)
            AddFirst(cause.Code, rule => rule.Fits(cause));
        foreach (string code in transfer.Troubles.Select(trouble => trouble.Code).Distinct())
            AddFirst(code, rule => rule.Explains.Contains(code));
        return hints;

        void AddFirst(string code, Func<HintRule, bool> fits)
        {
            Hint? found = For(transfer.Protocol).Where(rule => fits(rule) && !hints.Exists(given => given.Id == rule.Id))
                .SelectMany(rule => scenes.Where(scene => scene.Plays == rule.View).Select(scene => rule.Match(scene, code)))
                .FirstOrDefault(hint => hint is not null);
            if (found is not null)
                hints.Add(found);
        }
    }

    private static HintRule[] Compile(string name)
    {
        using Stream stream = typeof(HintBook).Assembly.GetManifestResourceStream($"diagnosis.{name}")!;
        return [.. YamlFile.Load($"{name}.yaml", stream).SelectMany(document => document.Items).Select(HintReader.Read)];
    }
}
