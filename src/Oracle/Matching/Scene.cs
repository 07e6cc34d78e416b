using EctTrace.Capture;
using EctTrace.Correlation;

namespace EctTrace.Oracle.Matching;

/// <summary>A transfer as one party lived it: what it sent and received, in order, each message once.</summary>
internal abstract class Scene
{
    /// <summary>That of the thread on which it is judged. The matcher sets it, and <see cref="Number"/>.</summary>
    public FieldMemo Memo { get; set; } = null!;

    /// <summary>Its number in the memo. Those of its events follow it.</summary>
    public long Number { get; set; }

    /// <summary>The role whose test purposes apply.</summary>
    public abstract Role Plays { get; }

    /// <summary>Who answers for the result. A server that ends the REFER itself plays the transferee, but is not it.</summary>
    public virtual Role Iut => Plays;

    /// <summary>The server's name or address, where the party is one.</summary>
    public virtual string? Node => null;

    public abstract ArraySegment<SceneEvent> Events { get; }

    public abstract long ObservedUntil { get; }

    /// <summary>Why silence proves nothing here, or null if it can be trusted. The matcher has already checked the timer.</summary>
    public abstract string? DoubtOn(in Silence silence);

    /// <summary>What shows, besides the silence itself, that a message was not sent. Null if nothing does.</summary>
    public virtual string? SupportFor(in Silence silence) => null;

    /// <summary>Why a fault in this message cannot be held against the party, or null if it can.</summary>
    public virtual string? DoubtOn(SceneEvent message) => null;

    /// <summary>Why the times cannot show that something came within an interval of this length, or null if they can.</summary>
    public virtual string? DoubtOnInterval(long length) => null;

    /// <summary>What a reader should know before holding a fault in this message against the party, or null.</summary>
    public virtual string? RemarkOn(SceneEvent message) => null;

    /// <summary>Whether the party is seen to use a PICS option, which counts as claiming it.</summary>
    public virtual bool Uses(string picsItem) => false;
}

/// <summary>One message of a scene.</summary>
internal class SceneEvent
{
    public Role From { get; set; }

    public Role To { get; set; }

    /// <summary>The kind of message, in the numbering of <see cref="Vocabulary.Messages"/>.</summary>
    public int Code { get; set; }

    /// <summary>The bits of <see cref="Vocabulary.Calls"/> for the call that it belongs to.</summary>
    public int Calls { get; set; }

    public long Time { get; set; }

    public FrameRef Frame { get; set; }

    /// <summary>The request of the same scene that this answers, wherever the two stand in the order.</summary>
    public SceneEvent? Answers { get; set; }

    /// <summary>The number that all events of one message have in the <see cref="FieldMemo"/>, for fields of <see cref="Scope.Message"/>.</summary>
    public long MessageNumber { get; set; }

    /// <summary>Its place in <see cref="Scene.Events"/>. The matcher sets it.</summary>
    public int Index { get; set; }

    /// <summary>A few words for a finding, such as <c>486 Busy Here</c>.</summary>
    public virtual string Describe() => "the message";
}

/// <summary>A message that was not seen between the anchor and a time.</summary>
/// <param name="From">Null when the step names any sender, like <paramref name="To"/>.</param>
/// <param name="Calls">The calls that it could have come on, or all bits.</param>
/// <param name="Anchor">The message that started the timer, or, for a step that looks back, the one that it had to precede.</param>
/// <param name="IsAnswer">It would have answered the anchor.</param>
/// <param name="LooksBack">It was due at any time before the anchor.</param>
/// <param name="Forbidden">Its absence is what the test purpose wants.</param>
internal readonly record struct Silence(
    Role? From, Role? To, int Code, int Calls, SceneEvent? Anchor, long Until, bool IsAnswer, bool LooksBack, bool Forbidden);
