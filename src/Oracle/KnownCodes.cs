using EctTrace.Correlation;

namespace EctTrace.Oracle;

/// <summary>The codes of causes and troubles that users may name in filters and hint files, with what each means.</summary>
internal static class KnownCodes
{
    private static readonly (string Code, string Meaning)[] CauseTable =
    [
        (CauseCodes.ReferRefused, "the request for the transfer is refused"),
        (CauseCodes.ReferUnanswered, "the request for the transfer is not answered"),
        (CauseCodes.ChallengeUnanswered, "a challenge for credentials is not answered"),
        (CauseCodes.Busy, "the target is busy"),
        (CauseCodes.Declined, "the target declines"),
        (CauseCodes.NotFound, "the target is not found"),
        (CauseCodes.NoAnswer, "the target does not answer"),
        (CauseCodes.NoResponse, "the new call gets no response"),
        (CauseCodes.ReplacesUnmatched, "Replaces matches no call"),
        (CauseCodes.CallRefused, "the new call is refused"),
        (CauseCodes.CallerHungUp, "the transferee hangs up first"),
        (CauseCodes.CallerDropped, "a server clears the transferee"),
        (CauseCodes.Aborted, "the transferor cancels the attempt"),
        (CauseCodes.NotSeen, "the capture does not show the end"),
        (CauseCodes.AnswerLost, "a server drops the answer of the target"),
        (CauseCodes.Recalled, "a server rings the transferor back in place of the target"),
        (CauseCodes.EctRefused, "the ISDN network refuses the transfer"),
        (CauseCodes.EctUnanswered, "the ISDN network does not answer the request"),
        (CauseCodes.EctAbandoned, "the ISDN transfer is given up before it is executed"),
    ];

    private static readonly (string Code, string Meaning)[] TroubleTable =
    [
        (TroubleCodes.ResultNotDelivered, "the transferor does not get the result"),
        (TroubleCodes.FalseSuccess, "success is reported, but the transferee is lost"),
        (TroubleCodes.OldCallLeftUp, "an old call stays up"),
        (TroubleCodes.DroppedAtOnce, "the new call ends at once"),
        (TroubleCodes.NoAudio, "the new call lacks audio"),
    ];

    private static readonly (string Code, string Meaning)[] Table = [.. CauseTable, .. TroubleTable];

    public static IEnumerable<string> Causes => CauseTable.Select(entry => entry.Code);

    public static IEnumerable<string> Troubles => TroubleTable.Select(entry => entry.Code);

    public static IReadOnlyList<string> All { get; } = Array.ConvertAll(Table, entry => entry.Code);

    /// <summary>A few words for a code, or the code itself if it is not known.</summary>
    public static string MeaningOf(string code) => Array.Find(Table, entry => entry.Code == code).Meaning ?? code;
}
