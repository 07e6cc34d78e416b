using EctTrace.Capture;
using EctTrace.Correlation;

namespace EctTrace.Oracle;

/// <summary>Whether the parties conformed. The order is from best to worst.</summary>
public enum Verdict { Pass, Inconclusive, Fail }

/// <summary>Which bases make a fault a violation.</summary>
public enum Profile { Auto, Sip, Ims, Strict }

public enum Severity
{
    /// <summary>A fault that fails.</summary>
    Violation,

    /// <summary>A fault that the profile lets pass.</summary>
    Deviation,

    /// <summary>Something that could not be seen or checked.</summary>
    Gap,

    /// <summary>A remark that is no fault.</summary>
    Note,
}

/// <summary>What a fault did to the transfer.</summary>
public enum Effect
{
    /// <summary>The transfer's cause follows from this fault.</summary>
    LikelyCause,

    /// <summary>The peer refused the message that has this fault.</summary>
    Refused,

    /// <summary>The peer took the message, and the transfer went on as it would have.</summary>
    None,
}

/// <summary>A known pattern that the capture shows, which explains a cause or a trouble.</summary>
/// <param name="Id">The name of the pattern in its hint file.</param>
/// <param name="Explains">The code of the transfer's cause, or of one of its troubles.</param>
/// <param name="Text">One or two sentences. They may hold text from the wire.</param>
public sealed record Hint(string Id, string Explains, string Text, IReadOnlyList<FrameRef> Frames);

/// <summary>A transfer with its verdict.</summary>
/// <param name="Profile">The profile that was applied, never <see cref="Profile.Auto"/>.</param>
public sealed record JudgedTransfer(Transfer Transfer, Profile Profile, Verdict Verdict, IReadOnlyList<Result> Results)
{
    /// <summary>When no test purpose applies: the facts on which that turned, if the protocol can name them.</summary>
    public string? Circumstances { get; init; }

    /// <summary>At most one hint for the cause, and one for each trouble.</summary>
    public IReadOnlyList<Hint> Hints { get; init; } = [];

    /// <summary>The hint that explains the cause or trouble with this code.</summary>
    public Hint? HintFor(string code) => Hints.Count == 0 ? null : Hints.FirstOrDefault(hint => hint.Explains == code);
}

/// <summary>One test purpose applied to one party.</summary>
/// <param name="Node">Name or address of the server, where the party is one.</param>
/// <param name="Steps">The steps of the expected sequence that applied, with what was seen for each.</param>
public sealed record Result(
    TestPurpose Purpose, Role Iut, string? Node, Verdict Verdict, IReadOnlyList<Finding> Findings, IReadOnlyList<StepTrace> Steps)
{
    private readonly Verdict? _byTheLetter;

    /// <summary>The verdict that <see cref="Profile.Strict"/> gives this result, without waivers.</summary>
    public Verdict ByTheLetter { get => _byTheLetter ?? Verdict; init => _byTheLetter = value; }
}

/// <summary>One thing that a result has to say, with its evidence.</summary>
/// <param name="Frames">The offending message first; for a missing message, the one that called for it.</param>
public sealed record Finding(Severity Severity, string Clause, IReadOnlyList<FrameRef> Frames, string Expected, string Observed)
{
    /// <summary>The header at fault in the first frame, or <c>body</c>, where the check names one.</summary>
    public string? Header { get; init; }

    /// <summary>The message that did not come, where that is the finding.</summary>
    public MissingMessage? Missing { get; init; }

    /// <summary>What a violation or deviation did to the transfer. Null where the capture does not show it.</summary>
    public Effect? Effect { get; init; }

    /// <summary>For a flaw of grammar: the character at which it lies.</summary>
    public Spot? Spot { get; init; }

    /// <summary>The reason that a waiver gives for this fault. A waived violation has become a deviation.</summary>
    public string? Waived { get; init; }

    /// <summary>A harmless deviation that nearly every product has.</summary>
    internal bool IsCommon { get; init; }

    /// <summary>The field that the failed check read, as its test purpose writes it, such as <c>Refer-To.uri.valid</c>.</summary>
    internal string? Field { get; init; }
}

/// <summary>The place in a line of a message at which its grammar breaks.</summary>
/// <param name="Index">From 0. It is the line's length when something is missing at its end.</param>
public sealed record Spot(string Line, int Index, string Problem);

/// <summary>A message that was due between two participants by a capture time.</summary>
public sealed record MissingMessage(Role From, Role To, string Label, long Due);

public enum StepState { Seen, Faulty, Missing, NotSeen, Skipped }

/// <summary>A step of a test purpose, such as <c>transferor -> transferee REFER</c>, and the frame that matched it.</summary>
public readonly record struct StepTrace(string Text, StepState State, FrameRef? Frame)
{
    // A transfer has about a hundred of these, so the fields are packed.
    private readonly long _number = Frame?.Number ?? 0;
    private readonly int _source = Frame?.Source ?? 0;
    private readonly short _state = (short)State;
    private readonly bool _hasFrame = Frame.HasValue;

    public StepState State { get => (StepState)_state; init => _state = (short)value; }

    public FrameRef? Frame
    {
        get => _hasFrame ? new(_source, _number) : null;
        init => (_hasFrame, _source, _number) = (value.HasValue, value?.Source ?? 0, value?.Number ?? 0);
    }
}
