using EctTrace.Correlation;

namespace EctTrace.Oracle.Matching;

/// <summary>Lays a compiled sequence out as lines for the catalogue.</summary>
internal static class Chart
{
    /// <summary>The sequences nested in a step.</summary>
    public static IEnumerable<Step[]> Inside(Step step) => step switch
    {
        MessageStep { Then.Length: > 0 } message => [message.Then],
        EitherStep either => either.Cases.Select(alternative => alternative.Steps),
        UnorderedStep unordered => unordered.Branches,
        _ => [],
    };

    /// <summary>Every step, however deeply nested.</summary>
    public static IEnumerable<Step> Flatten(Step[] steps) => steps.SelectMany(step => Inside(step).SelectMany(Flatten).Prepend(step));

    public static IEnumerable<ChartLine> Lines(Step[] steps, int depth = 0) => steps.SelectMany(step => Lines(step, depth));

    public static IEnumerable<ChartLine> Ending(Condition[] passesIf) =>
        passesIf.Length == 0 ? [] : [new(0, Joined("passes only if ", passesIf))];

    private static IEnumerable<ChartLine> Lines(Step step, int depth) => step switch
    {
        MessageStep message => [Line(message, depth), .. Lines(message.Checks, depth + 1, ""), .. Lines(message.Then, depth + 1)],
        EitherStep either => either.Cases.SelectMany((alternative, i) =>
            Lines(alternative.Steps, depth + 1).Prepend(new(depth, $"{(i == 0 ? "either" : "or")} {alternative.Name}{Joined(", if ", step.If)}:"))),
        UnorderedStep unordered => unordered.Branches.SelectMany(branch => Lines(branch, depth + 1)).Prepend(new(depth, $"in any order{Joined(", if ", step.If)}:")),
        _ => Lines(step.Checks, depth, Joined(", if ", step.If)),
    };

    private static IEnumerable<ChartLine> Lines(Check[] checks, int depth, string guard) => checks.Select(check =>
        new ChartLine(depth, $"check: {check.Expected.Text}{Joined(", if ", check.If)}{guard}", Names.Of(check.Ground.Basis), check.Ground.Clause));

    private static ChartLine Line(MessageStep step, int depth)
    {
        string text = (step.Expectation == Expectation.Required ? "" : Names.Of(step.Expectation) + ": ") + step.Pattern.Text
            + Joined(", where ", step.Where)
            + (step.Within is null ? "" : $", within {step.Within.Text.TrimStart('$')} s")
            + (step.Until is null ? "" : $", until {step.Until.Text}")
            + (step.BeforeSlot < 0 ? "" : ", earlier")
            + (step.Option is null ? "" : $", if {step.Option} is claimed")
            + Joined(", if ", step.If);
        return step.Expectation is Expectation.Required or Expectation.Never ? new(depth, text, Names.Of(step.Ground.Basis), step.Ground.Clause) : new(depth, text);
    }

    private static string Joined(string lead, Condition[] conditions) =>
        conditions.Length == 0 ? "" : lead + string.Join(" and ", conditions.Select(condition => condition.Alternatives.Length > 1 && conditions.Length > 1 ? $"({condition.Text})" : condition.Text));
}
