using System.Globalization;
using EctTrace.Parser.Dss1;

namespace EctTrace.Correlation.Dss1;

/// <summary>Says why an ISDN transfer was not executed.</summary>
internal static class Dss1Cause
{
    /// <summary>The network returned an error, or rejected the invoke.</summary>
    public static Cause OfRefusal(Dss1Transfer transfer, EctComponent refusal)
    {
        Role party = SenderOf(transfer, refusal.Sighting);
        bool isError = refusal.Kind == ComponentKind.ReturnError;
        string reason = (isError ? EctCoding.ErrorName(refusal.Component.Code) : refusal.Component.Problem) ?? "no reason can be read";
        string summary = $"The {Names.Of(party)} {(isError ? "refuses" : "rejects")} {refusal.Operation} ({reason})";
        return new(CauseCodes.EctRefused, [refusal.Sighting.Envelope.Frame, refusal.Answers!.Sighting.Envelope.Frame], summary)
        {
            Status = isError ? ErrorValue(refusal.Component.Code) : null,
            Party = party,
            Node = transfer.NodeOf(party, null)?.Name,
        };
    }

    /// <summary>There is neither a confirmation nor a refusal.</summary>
    public static Cause OfOpenEnd(Dss1Transfer transfer, List<EctComponent> components)
    {
        EctComponent last = components[^1];
        EctComponent? request = components.FindLast(IsRequest);
        bool isUnanswered = request is not null && !components.Exists(component => component.Answers == request);
        bool mayHaveMissedIt = transfer.Losses.Count > 0 || transfer.Attempt.IsOneWay;
        if (mayHaveMissedIt)
            return NotSeen(last, "The tap missed messages after");

        if (isUnanswered)
        {
            bool linkOutlivedIt = transfer.Attempt.LastFrame.Time - request!.Sighting.Time >= Attempt.ReactionTime;
            return linkOutlivedIt ? Unanswered(transfer, request) : NotSeen(request, "The capture shows no answer to");
        }

        bool wasExecuted = components.Exists(
            component => component.Operation is EctOperation.EctExecute or EctOperation.ExplicitEctExecute);
        bool wasPrepared = components.Exists(
            component => component.Operation is EctOperation.EctLinkIdRequest or EctOperation.EctLoopTest);
        Dss1Event? clearing = transfer.Events.FirstOrDefault(step => step.Sighting.Serial >= last.Sighting.Serial && Clears(step));
        return wasPrepared && !wasExecuted && clearing is not null
            ? Abandoned(transfer, clearing, last)
            : NotSeen(last, "The last step seen is");
    }

    private static bool IsRequest(EctComponent component) => component is
    {
        Kind: ComponentKind.Invoke,
        Operation: EctOperation.EctExecute or EctOperation.EctLinkIdRequest or EctOperation.ExplicitEctExecute,
    };

    private static bool Clears(Dss1Event step) =>
        step.Message.Type is MessageType.Disconnect or MessageType.Release or MessageType.ReleaseComplete;

    private static Cause Unanswered(Dss1Transfer transfer, EctComponent request)
    {
        Role silent = SenderOf(transfer, request.Sighting) == Role.User ? Role.Network : Role.User;
        string summary = $"The {Names.Of(silent)} does not answer {request.Operation}, although the link stays alive";
        return new(CauseCodes.EctUnanswered, [request.Sighting.Envelope.Frame], summary)
        {
            Party = silent,
            Node = transfer.NodeOf(silent, null)?.Name,
        };
    }

    private static Cause Abandoned(Dss1Transfer transfer, Dss1Event clearing, EctComponent last)
    {
        Role party = SenderOf(transfer, clearing.Sighting);
        string value = clearing.Message.Cause is { } cause ? $" (cause {cause})" : "";
        string summary =
            $"The {Names.Of(party)} clears a call{value} before the transfer is executed. The last step was {Describe(last)}";
        Capture.FrameRef[] frames = [clearing.Sighting.Envelope.Frame, last.Sighting.Envelope.Frame];
        return new(CauseCodes.EctAbandoned, [.. frames.Distinct()], summary)
        {
            Status = clearing.Message.Cause,
            Party = party,
            Node = transfer.NodeOf(party, null)?.Name,
        };
    }

    private static Cause NotSeen(EctComponent last, string lead) =>
        new(CauseCodes.NotSeen, [last.Sighting.Envelope.Frame], $"{lead} {Describe(last)}");

    private static string Describe(EctComponent component) => Q931Text.Summarise(component.Component, component.Operation);

    private static Role SenderOf(Dss1Transfer transfer, Dss1Sighting sighting) =>
        sighting.Sender == transfer.Attempt.Access.User ? Role.User : Role.Network;

    /// <summary>A local value, or the last arc of a global one.</summary>
    private static int? ErrorValue(string? code) =>
        int.TryParse(code?.Split('.')[^1], NumberStyles.None, CultureInfo.InvariantCulture, out int value) ? value : null;
}
