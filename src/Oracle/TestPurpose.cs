using EctTrace.Correlation;
using EctTrace.Oracle.Language;
using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle;

/// <summary>A compiled test purpose.</summary>
public sealed class TestPurpose
{
    internal TestPurpose()
    {
    }

    /// <summary>Always <c>suite/identifier</c>.</summary>
    public required string Id { get; init; }

    public string Suite => Id[..Id.IndexOf('/')];

    public required string Title { get; init; }

    public required Protocol Protocol { get; init; }

    public required Role Iut { get; init; }

    public required string Clause { get; init; }

    /// <summary>The PICS selection expression, if it has one.</summary>
    public string? Selection { get; init; }

    /// <summary>The PICS items that its selection and steps name.</summary>
    public IEnumerable<string> PicsItems =>
        Matching.Chart.Flatten(Steps).OfType<MessageStep>().Select(step => step.Option).OfType<string>().Concat(Selector?.Items ?? []).Distinct();

    /// <summary>How the standard was read, and what a tap cannot observe.</summary>
    public string? Notes { get; init; }

    /// <summary>What must be true of a transfer for it to apply.</summary>
    public IEnumerable<string> Given => Preconditions.Select(condition => condition.Text);

    /// <summary>Its expected sequence, with the checks under their messages.</summary>
    public IEnumerable<ChartLine> Chart => Matching.Chart.Lines(Steps).Concat(Matching.Chart.Ending(PassesIf));

    /// <summary>The file and line that define it.</summary>
    internal string Origin { get; init; } = "";

    internal Vocabulary Vocabulary { get; init; } = null!;

    internal Selection? Selector { get; init; }

    internal Condition[] Preconditions { get; init => (field, Guard) = (value, new(value)); } = [];

    internal Checklist Guard { get; private init; }

    internal Step[] Steps { get; init => (field, Stimuli) = (value, StimuliOf(value)); } = [];

    /// <summary>What its chart takes for granted, and the party under test could spoil. Without that it can only fail.</summary>
    internal Condition[] PassesIf { get; init; } = [];

    /// <summary>The triggers with which it starts. It cannot apply to a scene that lacks one.</summary>
    internal EventIndex.Sieve[] Stimuli { get; private init; } = [];

    /// <summary>How many of its steps have names.</summary>
    internal int Slots { get; init; }

    /// <summary>Whether a PICS selects it. One that does not cover its suite does.</summary>
    public bool IsSelectedBy(Pics? pics) => IsSelectedBy(pics, null);

    internal bool IsSelectedBy(Pics? pics, Scene? scene) => pics is null || Selector is null || Selects(pics, Selector, scene);

    private static EventIndex.Sieve[] StimuliOf(Step[] steps) =>
        [.. steps.TakeWhile(step => step is MessageStep { Expectation: Expectation.Trigger, If: [] }).Select(step => ((MessageStep)step).Pattern.Sieve)];

    private bool Selects(Pics pics, Selection selector, Scene? scene)
    {
        string suite = Suite;
        return !pics.Covers(suite) || selector.Selects(item => pics.Claims(suite, item) || scene?.Uses(item) == true);
    }
}

/// <summary>One line of a test purpose's sequence. A line that states a requirement has a basis and a clause.</summary>
public sealed record ChartLine(int Depth, string Text, string? Basis = null, string? Clause = null);
