using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Correlation.Dss1;
using EctTrace.Oracle.Matching;
using EctTrace.Parser.Dss1;

namespace EctTrace.Oracle.Dss1;

/// <summary>A message of a DSS1 scene.</summary>
internal sealed class Dss1SceneEvent(Dss1Event source) : SceneEvent
{
    public Dss1Event Source { get; } = source;

    /// <summary>The user has answered its component with a reject.</summary>
    public bool IsRejected { get; set; }

    public override string Describe() => Q931Text.NameOf(Source.Message.Type)
        + (Source.Component is { } ect ? $" ({Q931Text.Summarise(ect.Component, ect.Operation)})" : "");
}

/// <summary>A transfer as the user lived it, and the reasons for which the tap's view of it may not be trusted.</summary>
internal sealed class Dss1Scene : Scene
{
    /// <summary>Within this time of a message, the user may have acted before it arrived: a few frames at 16 kbit/s.</summary>
    private const long CrossingTime = 100 * CaptureTime.Millisecond;

    private readonly Dss1SceneEvent[] _events;

    public Dss1Scene(Dss1Transfer transfer)
    {
        Transfer = transfer;
        _events =
        [
            .. transfer.Events.Where(step => transfer.Calls[step.CallIndex].IsCertain).Select(step => new Dss1SceneEvent(step)
            {
                From = step.IsFromUser ? Role.User : Role.Network,
                To = step.IsFromUser ? Role.Network : Role.User,
                Code = (int)step.Message.Type,
                Calls = 1 << transfer.Calls[step.CallIndex].Number,
                Time = step.Sighting.Time,
                Frame = step.Sighting.Envelope.Frame,
            }),
        ];
        foreach (Dss1SceneEvent reply in _events)
        {
            if (reply.Source.Component?.Answers is not { } answered || Array.Find(_events, other => other.Source.Component == answered) is not { } request)
                continue;
            reply.Answers = request;
            request.IsRejected |= reply.Source.Component.Kind == ComponentKind.Reject;
        }
    }

    public Dss1Transfer Transfer { get; }

    public override Role Plays => Role.User;

    public override ArraySegment<SceneEvent> Events => _events;

    public override long ObservedUntil => Transfer.ObservedUntil;

    public override string? DoubtOn(in Silence silence)
    {
        ClosedAttempt attempt = Transfer.Attempt;
        if (attempt.IsOneWay)
            return "the tap shows only one direction of the link";

        // An earlier loss cannot hide a forbidden message, but it puts in doubt the states that call for a required one.
        long since = silence.Forbidden ? silence.Anchor?.Time ?? long.MinValue : long.MinValue;
        if (LossBetween(since, silence.Until) is string loss)
            return loss;
        if (!silence.Forbidden && (DoubtOnSides() ?? Excuse(silence)) is string doubt)
            return doubt;
        return attempt.LastFrame.Time < silence.Until ? "no later frame shows that the link was still alive" : null;
    }

    public override string? DoubtOn(SceneEvent message) =>
        LossBetween(long.MinValue, message.Time) ?? DoubtOnSides() ?? Crossing((Dss1SceneEvent)message);

    public override bool Uses(string picsItem) => Pics.Normalise(picsItem) switch
    {
        "R3.1" => Transfer.Kind is TransferKind.Implicit or TransferKind.Explicit
            || (Uses("MC 4") && _events.Any(step => step.Source.Component?.Operation == EctOperation.RequestSubaddress)),
        "R3.2" => Transfer.Kind == TransferKind.Private,
        "MC2" => Transfer.Kind == TransferKind.Explicit,
        "MC3" => Transfer.Kind != TransferKind.Remote && Sent().Any(step => step.States.Any(states => states.Call == CallState.CallDelivered)),
        "MC4" => Transfer.Kind == TransferKind.Remote && Sent().Any(step => step.Component!.Invokes(EctOperation.SubaddressTransfer)),
        "MC6" => Sent().Any(step => step.Component is { Operation: EctOperation.EctLoopTest, Kind: not ComponentKind.Reject }),
        _ => false,
    };

    private IEnumerable<Dss1Event> Sent() => Transfer.Events.Where(step => step.IsFromUser && step.Component is not null);

    private string? DoubtOnSides() =>
        Transfer.Attempt.AreSidesAssumed ? "nothing shows which side of the IUA association is the user; give its role in a node file" : null;

    private string? LossBetween(long from, long until) => Transfer.Losses
        .Where(loss => loss.Until >= from && loss.From <= until)
        .Select(loss => $"frames of this link may be missing from the capture ({Names.Of(loss.Kind)})")
        .FirstOrDefault();

    /// <summary>What the network did that frees the user from sending the message.</summary>
    private string? Excuse(in Silence silence)
    {
        if (silence.Anchor is not Dss1SceneEvent anchor || silence.From != Role.User || silence.LooksBack)
            return null;
        if (anchor.Source.Message is { Type: MessageType.Disconnect, OffersInBandInformation: true })
            return "the DISCONNECT offers in-band information, which the user may stay to hear";
        if (anchor is { From: Role.User, IsRejected: true })
            return "the network rejected the first invoke";

        int calls = silence.Calls == -1 ? anchor.Calls : silence.Calls;
        long until = silence.Until;
        bool isCleared = _events.Any(step => step.From == Role.Network && (step.Calls & calls) != 0 && step.Time <= until
            && step.Source.Sighting != anchor.Source.Sighting && step.Source.Message.Type switch
            {
                MessageType.Release or MessageType.ReleaseComplete or MessageType.Restart => true,
                MessageType.Disconnect => step.Source.Before.Call != CallState.DisconnectIndication && anchor.Code != step.Code,
                _ => false,
            });
        return isCleared ? "the network cleared the call before the time was up" : null;
    }

    /// <summary>An EctInform that calls a call alerting is no fault if it crossed that call's CONNECT.</summary>
    private string? Crossing(Dss1SceneEvent message)
    {
        if (message.Source.Component?.Values.Status != "alerting")
            return null;
        Dss1SceneEvent? latest = _events.Take(message.Index).LastOrDefault(step => step.Calls != message.Calls && step.Source.Component is null);
        return latest is { From: Role.Network, Code: (int)MessageType.Connect } && message.Time - latest.Time < CrossingTime
            ? "it may have crossed the CONNECT of the other call"
            : null;
    }
}
