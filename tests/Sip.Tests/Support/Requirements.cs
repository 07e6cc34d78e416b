using EctTrace.Oracle;
using EctTrace.Oracle.Matching;

namespace EctTrace.Sip.Tests;

/// <summary>
/// Every check and every required or forbidden step of some test purposes. It judges with copies of the purposes in which each
/// requirement has its own description as its clause, so that a finding tells which of them gave it.
/// </summary>
internal sealed class Requirements
{
    private readonly TestPurpose[] _labelled;
    private readonly List<string> _all = [];

    public Requirements(IEnumerable<TestPurpose> purposes) => _labelled = [.. purposes.Select(purpose => new TestPurpose
    {
        Id = purpose.Id,
        Title = purpose.Title,
        Protocol = purpose.Protocol,
        Iut = purpose.Iut,
        Clause = purpose.Clause,
        Vocabulary = purpose.Vocabulary,
        Preconditions = purpose.Preconditions,
        Slots = purpose.Slots,
        Steps = Label(purpose, purpose.Steps),
    })];

    public IReadOnlyList<string> All => _all;

    /// <summary>A party's own requirement is tripped by a fault. Its peer's step can only leave a gap.</summary>
    public IEnumerable<string> TrippedBy(JudgedTransfer judged) =>
        Judge.Apply(new(_labelled), Vocabulary.For(judged.Transfer.Protocol).Stage(judged.Transfer), Profile.Strict, null)
            .SelectMany(result => result.Findings)
            .Where(finding => finding.Severity != Severity.Gap || finding.Clause.Contains(" awaits ", StringComparison.Ordinal))
            .Select(finding => finding.Clause);

    private Step[] Label(TestPurpose purpose, Step[] steps) => [.. steps.Select(step => step switch
    {
        _ when IsForAnotherKind(purpose, step.If) => step,
        MessageStep message => message with
        {
            Ground = IsRequirement(message, steps) ? Label(purpose, message.Ground, $"{Verb(purpose, message)} {message.Pattern.Text}") : message.Ground,
            Checks = Label(purpose, message.Checks),
            Then = Label(purpose, message.Then),
        },
        CheckStep checks => checks with { Checks = Label(purpose, checks.Checks) },
        EitherStep either => either with { Cases = [.. either.Cases.Select(one => (one.Name, Label(purpose, one.Steps)))] },
        UnorderedStep unordered => (Step)(unordered with { Branches = [.. unordered.Branches.Select(branch => Label(purpose, branch))] }),
        _ => throw new NotSupportedException($"{step.GetType().Name} is new here."),
    })];

    private Check[] Label(TestPurpose purpose, Check[] checks) =>
        [.. checks.Select(check => IsForAnotherKind(purpose, check.If) ? check : check with { Ground = Label(purpose, check.Ground, $"checks {check.That.Text}") })];

    private Ground Label(TestPurpose purpose, Ground ground, string text)
    {
        _all.Add($"#{_all.Count} {purpose.Id} {text}");
        return ground with { Clause = _all[^1] };
    }

    /// <summary>A step that only repeats its sequence's trigger is there to credit the party with that message.</summary>
    private static bool IsRequirement(MessageStep step, Step[] sequence) => step.Expectation == Expectation.Never
        || (step.Expectation == Expectation.Required && !(sequence[0] is MessageStep { Expectation: Expectation.Trigger } first && first.Pattern.Text == step.Pattern.Text));

    /// <summary>Variants share one sequence, in which a step or check may be meant for only some of them.</summary>
    private static bool IsForAnotherKind(TestPurpose purpose, Condition[] guards) =>
        guards.Any(guard => KindsIn(guard.Text) is { } wanted && purpose.Given.Any(given => KindsIn(given)?.Intersect(wanted).Any() == false));

    private static string[]? KindsIn(string condition) => condition.StartsWith("kind is ", StringComparison.Ordinal)
        ? condition["kind is ".Length..].Split(" and ")[0].ToUpperInvariant().Split(", ")
        : null;

    private static string Verb(TestPurpose purpose, MessageStep step) =>
        step.Expectation == Expectation.Never ? "forbids" : (step.Pattern.Written.From ?? purpose.Iut) == purpose.Iut ? "requires" : "awaits";
}
