using EctTrace.Correlation;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Sip;
using EctTrace.Parser;
using static EctTrace.Correlation.CauseCodes;

namespace EctTrace.Oracle.Diagnosis;

/// <summary>Says what a violation or a deviation did to a SIP transfer, where the capture shows it.</summary>
internal static class SipEffects
{
    public static Finding Assess(Finding fault, SipScene scene, Profile profile)
    {
        string field = Faults.FieldOf(fault);
        SipEvent? message = MessageOf(fault, scene);
        Effect? effect = message is null ? null
            : scene.Transfer.Cause is { } cause && IsLikelyCause(fault, field, message, scene, cause) ? Effect.LikelyCause
            : fault.Missing is { } missing ? OfMissing(missing, scene.Transfer)
            : OfMessage(field, message, scene);
        bool isCommon = fault.Severity == Severity.Deviation && effect != Effect.LikelyCause && Faults.IsCommon(fault, field, profile);
        Spot? spot = message is null || fault.Field is null ? null : GrammarSpots.Find(message.Message, field, fault.Header);
        return fault with { Effect = effect, IsCommon = isCommon, Spot = spot };
    }

    /// <summary>A TCP segment can hold several messages. The fault is then in one that the party sent.</summary>
    private static SipEvent? MessageOf(Finding fault, SipScene scene)
    {
        if (fault.Frames.Count == 0)
            return null;
        Role sender = scene.Relays ? Role.Intermediary : scene.Plays;
        SipEvent? found = null;
        foreach (SipEvent message in scene.Messages)
        {
            bool isBetter = found is null
                || (message.From == sender && (found.From != sender || (message.IsRequest && !found.IsRequest)));
            if (message.Frame == fault.Frames[0] && isBetter)
                found = message;
        }

        return found;
    }

    private static bool IsLikelyCause(Finding fault, string field, SipEvent message, SipScene scene, Cause cause)
    {
        if (cause.Code is Aborted or NotSeen && !(IsUnreadInvite(field, message) && scene.Transfer.LossSign is null))
            return false;
        if (fault.Missing is { } missing)
            return FollowsFromMissing(missing, message, cause);

        // The refusal or the clearing that decided the transfer is itself the fault.
        bool isDeciding = cause.Frames is [var first, ..] && first == message.Frame;
        bool endsSomething = message.Code >= 300 || message.Code is (int)SipMethod.Bye or (int)SipMethod.Cancel;
        if (isDeciding && endsSomething && fault.Severity == Severity.Violation && fault.Header is null && field != "flaws")
            return true;

        if (field == "flaws")
            return IsUnreadInvite(field, message) || IsUnreadRefer(message, cause) || IsUnreadAnswer(message);
        bool lacksReplaces = message.Transaction.IsSetup && !message.Message.Has(SipHeader.Replaces);
        return AsksForTransfer(message) && !IsAfterDecision(message, scene) && Faults.Explains(fault, field, cause, lacksReplaces);
    }

    /// <summary>The REFER, or the INVITE that starts the new call.</summary>
    private static bool AsksForTransfer(SipEvent message) =>
        message.IsRequest && (message.Transaction is { Method: SipMethod.Refer, IsAbort: false } || IsNewCall(message));

    private static bool IsNewCall(SipEvent message) => message.Transaction.IsSetup && message.Conversation.Purpose == Purpose.New;

    private static bool IsUnreadInvite(string field, SipEvent message) =>
        field == "flaws" && message.IsRequest && IsNewCall(message)
        && (message.Transaction.Status == 400 || !message.Transaction.HasResponse);

    private static bool IsUnreadRefer(SipEvent message, Cause cause) => message.Code == (int)SipMethod.Refer
        && (cause is { Code: ReferRefused, Status: 400 } || (cause.Code == ReferUnanswered && !message.Transaction.HasResponse));

    private static bool IsUnreadAnswer(SipEvent message) =>
        message.Code is >= 200 and < 300 && IsNewCall(message) && message.Transaction.FinalRetransmissions > 1;

    /// <param name="anchor">The message that called for the missing one.</param>
    private static bool FollowsFromMissing(MissingMessage missing, SipEvent anchor, Cause cause)
    {
        bool isAboutRefer = anchor.Transaction is { Method: SipMethod.Refer, IsAbort: false };
        if (cause.Code == ReferUnanswered)
            return isAboutRefer && !missing.Label.StartsWith("NOTIFY", StringComparison.Ordinal);
        if (!IsNewCall(anchor))
            return false;

        // The new call was not passed on, or its answer was not passed back or acknowledged.
        return anchor.IsRequest
            ? missing.Label.Contains("INVITE", StringComparison.Ordinal)
            : anchor.Code is >= 200 and < 300 && missing.Label != "NOTIFY";
    }

    /// <summary>Only a NOTIFY can be missed without harm, and only if the calls show that all went well.</summary>
    private static Effect? OfMissing(MissingMessage missing, SipTransfer transfer) =>
        missing.Label == "NOTIFY"
            && transfer is { Outcome: Outcome.Completed, OutcomeFrom: OutcomeBasis.Calls, Troubles.Count: 0 } ? Effect.None : null;

    private static Effect? OfMessage(string field, SipEvent message, SipScene scene)
    {
        int status = message.Transaction.Status;
        bool speaksOfUser = IsNewCall(message) && status is 408 or 480 or 486 or 487 or 600 or 603;
        bool asksAgain = status is 401 or 407 or 422 or 491;
        if (message.IsRequest && status >= 400 && !speaksOfUser && !asksAgain)
            return status == 408 ? null : Effect.Refused;

        bool wasTaken = message.Transaction.Succeeded || (message.IsRequest && speaksOfUser);
        bool isAboutTheMessage = field.Length > 0 && Faults.MayBeHarmless(field);
        return wasTaken && isAboutTheMessage && WentOnAsUsual(message, scene) ? Effect.None : null;
    }

    private static bool WentOnAsUsual(SipEvent message, SipScene scene)
    {
        SipTransfer transfer = scene.Transfer;
        bool isNotify = message.Code == (int)SipMethod.Notify;
        foreach (Trouble trouble in transfer.Troubles)
        {
            // A NOTIFY that was not understood can leave a call up, but no header takes the audio away.
            if (isNotify || trouble.Code is not (TroubleCodes.NoAudio or TroubleCodes.FalseSuccess))
                return false;
        }

        bool peopleDecided = transfer.Cause?.Code is Busy or Declined or NoAnswer or CallerHungUp or Aborted;
        return transfer.Outcome == Outcome.Completed || peopleDecided || isNotify || IsAfterDecision(message, scene);
    }

    private static bool IsAfterDecision(SipEvent message, SipScene scene) =>
        scene.Transfer.Outcome != Outcome.Unknown && message.Time > scene.Transfer.Finish;
}
