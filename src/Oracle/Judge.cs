using EctTrace.Correlation;
using EctTrace.Oracle.Diagnosis;
using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle;

/// <summary>Applies a catalogue to transfers. Any number of threads may use one judge at once.</summary>
public sealed class Judge(Catalog catalog, Profile profile = Profile.Auto, Pics? pics = null)
{
    [ThreadStatic]
    private static Matcher? t_matcher;

    private readonly Dictionary<Node, Pics> _nodePics = [];

    public HintBook Hints { get; init; } = HintBook.Default;

    public IReadOnlyList<Waiver> Waivers { get; init; } = [];

    /// <summary>The nodes that the transfers were correlated with. One that has a PICS is judged by that.</summary>
    public NodeMap Nodes
    {
        get;
        init
        {
            field = value;
            _nodePics = value.Nodes
                .Where(node => node.Pics is not null)
                .Distinct()
                .ToDictionary(node => node, node => new Pics(node.Pics!));
        }
    } = NodeMap.Empty;

    /// <summary>Leaves <see cref="Result.Steps"/> empty.</summary>
    internal bool OmitsSteps { get; init; }

    public JudgedTransfer Decide(Transfer transfer)
    {
        var vocabulary = Vocabulary.For(transfer.Protocol);
        Profile applied = profile == Profile.Auto ? vocabulary.AutoProfile(transfer) : profile;
        IReadOnlyList<Scene> scenes = vocabulary.Stage(transfer);
        var results = new List<Result>(40);
        for (int index = 0; index < scenes.Count; index++)
            Apply(catalog.For(transfer.Protocol), scenes[index], applied, PicsOf(transfer, scenes[index]), OmitsSteps, results);
        if (Waivers.Count > 0)
            Waiver.Apply(Waivers, transfer, results);

        Verdict verdict = results.Count == 0 ? Verdict.Inconclusive : Verdict.Pass;
        foreach (Result result in results)
        {
            if (result.Verdict > verdict)
                verdict = result.Verdict;
        }

        return new(transfer, applied, verdict, results)
        {
            Circumstances = results.Count == 0 ? vocabulary.Circumstances(transfer) : null,
            Hints = Hints.Explain(transfer, scenes),
        };
    }

    internal static List<Result> Apply(Repertoire purposes, IReadOnlyList<Scene> scenes, Profile profile, Pics? pics, bool omitsSteps = false)
    {
        List<Result> results = [];
        foreach (Scene scene in scenes)
            Apply(purposes, scene, profile, pics, omitsSteps, results);
        return results;
    }

    private static void Apply(Repertoire purposes, Scene scene, Profile profile, Pics? pics, bool omitsSteps, List<Result> results)
    {
        Matcher matcher = t_matcher ??= new();
        matcher.Enter(scene, profile, pics, omitsSteps);
        foreach (TestPurpose purpose in purposes.Of(scene.Plays))
        {
            if (purpose.IsSelectedBy(pics, scene) && matcher.Run(purpose) is { } result)
                results.Add(Effects.Assess(result, scene, profile));
        }
    }

    private Pics? PicsOf(Transfer transfer, Scene scene) =>
        _nodePics.Count > 0 && transfer.NodeOf(scene.Iut, scene.Node) is { } node ? _nodePics.GetValueOrDefault(node) ?? pics : pics;
}
