using EctTrace.Correlation;

namespace EctTrace.Oracle.Matching;

/// <summary>The words that a protocol gives the test purpose language, and the way its transfers are shown to the matcher.</summary>
internal abstract class Vocabulary
{
    /// <summary>How long a message may take before it counts as missing.</summary>
    public abstract long Timer { get; }

    /// <summary>The roles that a step may name.</summary>
    public abstract IReadOnlyList<Role> Roles { get; }

    /// <summary>Each message name, with the range of <see cref="SceneEvent.Code"/> that it stands for.</summary>
    public abstract IReadOnlyDictionary<string, (int Low, int High)> Messages { get; }

    /// <summary>Each name that may follow <c>on</c>, with its bit in <see cref="SceneEvent.Calls"/>.</summary>
    public abstract IReadOnlyDictionary<string, int> Calls { get; }

    public abstract IReadOnlyDictionary<string, Field> Fields { get; }

    /// <summary>The protocol's own comparisons, each one word.</summary>
    public virtual IReadOnlyDictionary<string, Func<string, string, bool>> Comparisons { get; } = new Dictionary<string, Func<string, string, bool>>();

    public static Vocabulary For(Protocol protocol) => protocol switch
    {
        Protocol.Dss1 => Dss1.Dss1Vocabulary.Instance,
        Protocol.Sip => Sip.SipVocabulary.Instance,
        _ => throw new ArgumentOutOfRangeException(nameof(protocol)),
    };

    public virtual (int Low, int High)? FindMessage(string name) => Messages.TryGetValue(name, out var codes) ? codes : null;

    public virtual Field? FindField(string name) => Fields.GetValueOrDefault(name);

    /// <summary>The role that events carry for a role that a step names.</summary>
    public virtual Role InEvents(Role role) => role;

    /// <summary>The profile that <see cref="Profile.Auto"/> stands for.</summary>
    public abstract Profile AutoProfile(Transfer transfer);

    /// <summary>The facts that select test purposes, in a few words, for a transfer to which none applies.</summary>
    public virtual string? Circumstances(Transfer transfer) => null;

    /// <summary>One scene for each party that the tap can see.</summary>
    public abstract IReadOnlyList<Scene> Stage(Transfer transfer);
}

/// <summary>A named value that conditions test: a field of a message, or a fact about the transfer.</summary>
/// <param name="Read">Gives null for what is absent, and <see cref="Unknown"/> itself for what the capture cannot tell.</param>
internal sealed record Field(string Meaning, bool OfMessage, Func<Scene, SceneEvent, string?> Read)
{
    /// <summary>Told apart by reference, so that no text from the wire can be taken for it.</summary>
    public static readonly string Unknown = new("unknown".AsSpan());

    private static int s_count;

    public int Number { get; } = Interlocked.Increment(ref s_count);

    public Scope Scope { get; init; } = OfMessage ? Scope.Reading : Scope.Scene;

    /// <summary>Gives null just when <see cref="Read"/> does, where that costs less than reading the value.</summary>
    public Func<Scene, SceneEvent, string?>? ReadPresence { get; init; }

    /// <summary>The header that holds it, for marking a faulty message.</summary>
    public string? Header { get; init; }

    /// <summary>Every value that it can take, where there are few, so that a misspelt one is refused.</summary>
    public IReadOnlyList<string>? Values { get; init; }

    /// <summary>For a fact: the frame that shows it, to be cited in findings.</summary>
    public Func<Scene, Capture.FrameRef?>? Evidence { get; init; }

    /// <summary>For a fact that several messages make up: the part that stands in the frame of <see cref="Evidence"/>.</summary>
    public Func<Scene, string?>? Quote { get; init; }

    public static string YesNo(bool? value) => value switch { true => "yes", false => "no", null => Unknown };
}
