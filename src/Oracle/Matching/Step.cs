using System.Runtime.CompilerServices;
using EctTrace.Correlation;

namespace EctTrace.Oracle.Matching;

/// <summary>What a requirement rests on, which decides the profiles under which breaking it fails.</summary>
internal enum Basis
{
    /// <summary>The letter of a test that the user chose: fails under every profile.</summary>
    Test,
    Rfc,

    /// <summary>A 3GPP "shall", or the AS's part in a test purpose.</summary>
    Ims,
    Should,

    /// <summary>No requirement, but worth a note.</summary>
    Hint,
}

/// <summary>The source and weight of a requirement.</summary>
internal sealed record Ground(Basis Basis, string Clause)
{
    public Severity Under(Profile profile) => Basis switch
    {
        Basis.Hint => Severity.Note,
        Basis.Should when profile != Profile.Strict => Severity.Deviation,
        Basis.Ims when profile == Profile.Sip => Severity.Deviation,
        _ => Severity.Violation,
    };
}

/// <summary>A condition that must hold, when its own preconditions do.</summary>
internal sealed record Check(Condition That, Condition[] If, Ground Ground, Template Expected, Template? Observed);

/// <summary>An arrow of a sequence chart: <c>transferor -> transferee BYE on original</c>.</summary>
/// <param name="From">The sender as events carry it, or null for any; likewise <paramref name="To"/>.</param>
/// <param name="AnswersSlot">The named step that it answers, or -1.</param>
internal sealed record Pattern(string Text, string Label, Role? From, Role? To, (int Low, int High)[] Codes, int Calls, int AnswersSlot)
{
    /// <summary>The roles as the step writes them.</summary>
    public (Role? From, Role? To) Written { get; init; }

    public string NeverText => field ??= "never " + Text;

    public EventIndex.Sieve Sieve { get; } = new(Codes, From, To);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Matches(SceneEvent message, SceneEvent?[] bound)
    {
        foreach (var (low, high) in Codes)
        {
            if (message.Code >= low && message.Code <= high)
            {
                return (From ?? message.From) == message.From && (To ?? message.To) == message.To && (message.Calls & Calls) != 0
                    && (AnswersSlot < 0 || (message.Answers is not null && message.Answers == bound[AnswersSlot]));
            }
        }

        return false;
    }
}

/// <summary>One entry of a sequence. It is passed over unless all of <see cref="If"/> hold.</summary>
internal abstract record Step
{
    public Condition[] If { get; init => (field, Guard) = (value, new(value)); } = [];

    public Checklist Guard { get; private init; }

    /// <summary>What must hold at the step's message, or in a <see cref="CheckStep"/> at the one before.</summary>
    public Check[] Checks { get; init => (field, Checklist) = (value, new(value)); } = [];

    public Checklist Checklist { get; private init; }
}

internal enum Expectation
{
    /// <summary>The first matching message must come.</summary>
    Required,
    Optional,

    /// <summary>The stimulus: without it the test purpose does not apply.</summary>
    Trigger,

    /// <summary>Every matching message is checked, and none need come.</summary>
    Each,
    Never,
}

internal sealed record MessageStep(Expectation Expectation, Pattern Pattern, Ground Ground) : Step
{
    public Condition[] Where { get; init => (field, Filter) = (value, new(value)); } = [];

    public Checklist Filter { get; private init; }

    /// <summary>Where its match is bound, or -1; the next two name earlier steps in the same way.</summary>
    public int Slot { get; init; } = -1;

    public int AfterSlot { get; init; } = -1;

    public int BeforeSlot { get; init; } = -1;

    /// <summary>Seconds from the anchor after which a message no longer counts.</summary>
    public Operand? Within { get; init; }

    /// <summary>A message that ends the search.</summary>
    public Pattern? Until { get; init; }

    /// <summary>A PICS item that must be claimed for the step's absence to count.</summary>
    public string? Option { get; init; }

    public Template? Expected { get; init; }

    /// <summary>What follows if, and each time that, it matches.</summary>
    public Step[] Then { get; init; } = [];
}

/// <summary>Checks on facts and on the messages matched so far.</summary>
internal sealed record CheckStep : Step;

/// <summary>Alternatives, of which the one that goes best counts.</summary>
internal sealed record EitherStep((string Name, Step[] Steps)[] Cases) : Step;

/// <summary>Sequences that all start at the same point, in no order among themselves.</summary>
internal sealed record UnorderedStep(Step[][] Branches) : Step;
