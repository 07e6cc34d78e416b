using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle.Tests;

/// <summary>The flat form of conditions, against the plain one.</summary>
public class ChecklistTests
{
    private static readonly string[] Comparisons =
    [
        "value is a", "value is not a", "value is A, b", "value is not a, b", "value is present", "value is absent", "value is exactly a", "value is at most 1",
        "$asked.value is b", "$asked.value is absent", "value is $asked.value, 1", "value is not $weather", "ready is yes", "ready is no", "weather is fine", "weather is not fine",
    ];

    [Fact]
    public void It_passes_and_counts_just_the_conditions_that_are_known_to_hold()
    {
        var random = new Random(9);
        var scene = new ToyScene("<ASK=a <ASK=A <ASK=b <ASK=1 <ASK");
        SceneEvent[] messages = [.. scene.Events, null];
        new Matcher().Enter(scene, Profile.Strict, null, omitsSteps: false);
        HashSet<Truth> met = [];
        for (int round = 0; round < 500; round++)
        {
            string written = string.Join(", ", Enumerable.Range(0, random.Next(1, 5)).Select(_ =>
                $"{{that: '{Condition()}', basis: {(random.Next(4) == 0 ? "hint" : "rfc")}{(random.Next(2) == 0 ? "" : $", if: ['{Condition()}', '{Condition()}']")}}}"));
            Step step = Toy.Compile($"{Toy.Heading}sequence: [{{trigger: network -> user ASK, as: asked}}, {{step: network -> user ASK, check: [{written}]}}]")[0].Steps[1];
            foreach ((SceneEvent current, SceneEvent[] bound) in messages.SelectMany(current => messages.Select(asked => (current, new[] { asked }))))
            {
                bool Applies(Check check) => check.If.All(condition => condition.Holds(scene, current, bound) == Truth.Yes);
                bool IsMet(Check check) => check.That.Holds(scene, current, bound) == Truth.Yes;
                (List<int> unmet, int passed) = ([], 0);

                for (int at = step.Checklist.First; step.Checklist.Run(ref at, scene, current, bound, ref passed) is not Checklist.Done and int index;)
                    unmet.Add(index);

                Assert.Equal(Enumerable.Range(0, step.Checks.Length).Where(i => Applies(step.Checks[i]) && !IsMet(step.Checks[i])), unmet);
                Assert.Equal(step.Checks.Count(check => Applies(check) && IsMet(check) && check.Ground.Basis != Basis.Hint), passed);
                Assert.All(step.Checks, check => Assert.Equal(Applies(check), new Checklist(check.If).Passes(scene, current, bound)));
                met.Add(step.Checks[0].That.Holds(scene, current, bound));
            }
        }

        Assert.Equal(3, met.Count);

        string Condition() => string.Join(" or ", Enumerable.Range(0, random.Next(1, 4)).Select(_ => string.Join(" and ", random.GetItems(Comparisons, random.Next(1, 3)))));
    }
}
