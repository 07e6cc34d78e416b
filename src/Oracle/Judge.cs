using EctTrace.Correlation;
using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle;

/// <summary>Applies a catalogue to transfers. Any number of threads may use one judge at once.</summary>
public sealed class Judge(Catalog catalog, Profile profile = Profile.Auto, Pics? pics = null)
{
    [ThreadStatic]
    private static Matcher? t_matcher;

    /// <summary>Leaves <see cref="Result.Steps"/> empty.</summary>
    internal bool OmitsSteps { get; init; }

    public JudgedTransfer Decide(Transfer transfer)
    {
        var vocabulary = Vocabulary.For(transfer.Protocol);
        Profile applied = profile == Profile.Auto ? vocabulary.AutoProfile(transfer) : profile;
        List<Result> results = Apply(catalog.For(transfer.Protocol), vocabulary.Stage(transfer), applied, pics, OmitsSteps);
        Verdict verdict = results.Count == 0 ? Verdict.Inconclusive : Verdict.Pass;
        foreach (Result result in results)
        {
            if (result.Verdict > verdict)
                verdict = result.Verdict;
        }

        return new(transfer, applied, verdict, results) { Circumstances = results.Count == 0 ? vocabulary.Circumstances(transfer) : null };
    }

    internal static List<Result> Apply(Repertoire purposes, IReadOnlyList<Scene> scenes, Profile profile, Pics? pics, bool omitsSteps = false)
    {
        Matcher matcher = t_matcher ??= new();
        var results = new List<Result>(40);
        foreach (Scene scene in scenes)
        {
            matcher.Enter(scene, profile, pics, omitsSteps);
            foreach (TestPurpose purpose in purposes.Of(scene.Plays))
            {
                if (purpose.IsSelectedBy(pics, scene) && matcher.Run(purpose) is { } result)
                    results.Add(result);
            }
        }

        return results;
    }
}
