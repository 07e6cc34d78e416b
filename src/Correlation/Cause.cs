using EctTrace.Capture;

namespace EctTrace.Correlation;

/// <summary>What an outcome rests on.</summary>
public enum OutcomeBasis
{
    /// <summary>The calls themselves show it.</summary>
    Calls,

    /// <summary>Nothing but a NOTIFY shows it.</summary>
    Notify,

    /// <summary>The answer to the request for the transfer, or the lack of one.</summary>
    Refer,
}

/// <summary>The first event that decided a transfer which did not complete. A cause blames nobody.</summary>
/// <param name="Code">One of <see cref="CauseCodes"/>.</param>
/// <param name="Frames">The deciding message where it first appears, and then the messages that explain it.</param>
/// <param name="Summary">One sentence. It may hold text from the wire.</param>
public sealed record Cause(string Code, IReadOnlyList<FrameRef> Frames, string Summary)
{
    /// <summary>The SIP status, or the Q.850 cause or ROSE error value in DSS1.</summary>
    public int? Status { get; init; }

    /// <summary>The part that the sender of the deciding message plays.</summary>
    public Role? Party { get; init; }

    /// <summary>The name or address of that sender.</summary>
    public string? Node { get; init; }

    /// <summary>The Reason or Warning text of the deciding message, as it stands on the wire.</summary>
    public string? Reason { get; init; }
}

/// <summary>Something that a transfer's users would complain of, whether or not the call moved.</summary>
/// <param name="Code">One of <see cref="TroubleCodes"/>.</param>
public sealed record Trouble(string Code, Role? Party, IReadOnlyList<FrameRef> Frames, string Summary);

/// <summary>The values of <see cref="Cause.Code"/>. A later release may add more.</summary>
public static class CauseCodes
{
    public const string ReferRefused = "refer-refused";
    public const string ReferUnanswered = "refer-unanswered";
    public const string ChallengeUnanswered = "challenge-unanswered";
    public const string Busy = "busy";
    public const string Declined = "declined";
    public const string NotFound = "not-found";
    public const string NoAnswer = "no-answer";
    public const string NoResponse = "no-response";
    public const string ReplacesUnmatched = "replaces-unmatched";
    public const string CallRefused = "call-refused";
    public const string CallerHungUp = "caller-hung-up";
    public const string CallerDropped = "caller-dropped";
    public const string Aborted = "aborted";
    public const string NotSeen = "not-seen";

    /// <summary>The target answers, but a server on the way drops the answer and refuses the call.</summary>
    public const string AnswerLost = "answer-lost";

    /// <summary>A server rings the transferor back, and is not seen to try the target.</summary>
    public const string Recalled = "recalled";

    /// <summary>DSS1: the network answers the request with a return error or a reject.</summary>
    public const string EctRefused = "ect-refused";

    /// <summary>DSS1: the network does not answer the request, on a link that stays alive.</summary>
    public const string EctUnanswered = "ect-unanswered";

    /// <summary>DSS1: a call is cleared, or the user goes no further, before the transfer is executed.</summary>
    public const string EctAbandoned = "ect-abandoned";
}

/// <summary>The values of <see cref="Trouble.Code"/>. A later release may add more.</summary>
public static class TroubleCodes
{
    public const string ResultNotDelivered = "result-not-delivered";
    public const string FalseSuccess = "false-success";
    public const string OldCallLeftUp = "old-call-left-up";
    public const string DroppedAtOnce = "dropped-at-once";
    public const string NoAudio = "no-audio";
}
