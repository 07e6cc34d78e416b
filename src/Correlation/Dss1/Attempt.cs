using EctTrace.Capture;
using EctTrace.Parser.Dss1;

namespace EctTrace.Correlation.Dss1;

/// <summary>A transfer while it is open: its components so far, the calls that may be its own, and how long to wait.</summary>
internal sealed class Attempt(long serial, TransferKind kind, Access access, IsdnCall firstCall, long start)
{
    /// <summary>The time that the user has to react. The standard gives none, so this is the usual T308 and hold timer.</summary>
    public const long ReactionTime = 4 * CaptureTime.Second;

    /// <summary>How long to wait for a sign of life. An idle link is polled every 10 s (T203), an idle association every 30 s.</summary>
    public const long LifeWait = 32 * CaptureTime.Second;

    public const int MostComponents = 64;

    /// <summary>How long a person or a ringing phone may hold up the next step: more than T301.</summary>
    private const long HumanWait = 300 * CaptureTime.Second;

    /// <summary>Subaddresses cross the network after the transfer, unannounced.</summary>
    private const long SubaddressWait = 15 * CaptureTime.Second;

    private long _lastEvent = start;
    private long? _since;

    public long Serial { get; } = serial;

    public TransferKind Kind { get; } = kind;

    public Access Access { get; } = access;

    public byte Tei { get; } = firstCall.Key.Tei;

    public Side User { get; } = access.User;

    public SideEvidence SideEvidence { get; } = access.Evidence;

    /// <summary>The user's calls when the attempt began, and any that its components named later.</summary>
    public HashSet<IsdnCall> Calls { get; } = kind == TransferKind.Remote ? [firstCall] : [firstCall, .. access.CallsOf(firstCall.Key.Tei)];

    /// <summary>When the oldest of those calls began. A loss before then cannot concern it.</summary>
    public long Since => _since ??= Calls.Min(call => call.History[0].Time);

    public List<(EctComponent Component, IsdnCall Call)> Components { get; } = [];

    public List<Loss> Losses { get; } = [];

    /// <summary>When every timer that it has started will have run out.</summary>
    public long SettlesAt { get; private set; }

    /// <summary>The calls that carried its invokes.</summary>
    public IEnumerable<IsdnCall> Linked => Components.Where(entry => entry.Component.Kind == ComponentKind.Invoke).Select(entry => entry.Call).Distinct();

    public int? AssignedLinkId => Find(component => component.IsValidResultOf(EctOperation.EctLinkIdRequest))?.Values.LinkId;

    public bool HasExecuted => Find(component => component.Invokes(EctOperation.EctExecute) || component.Invokes(EctOperation.ExplicitEctExecute)) is not null;

    /// <summary>The network has confirmed the transfer and the user has released both calls, so nothing is left to see.</summary>
    public bool IsOver { get; private set; }

    public EctComponent? Find(Func<EctComponent, bool> wanted) => Components.Select(entry => entry.Component).LastOrDefault(wanted);

    public bool IsAnswered(EctComponent component) => Find(other => other.Answers == component) is not null;

    /// <summary>False when it is full.</summary>
    public bool Add(EctComponent component, IsdnCall call)
    {
        if (Components.Count == MostComponents)
            return false;
        Components.Add((component, call));
        call.WasInTransfer = true;
        Calls.Add(call);
        _lastEvent = component.Sighting.Time;
        return true;
    }

    /// <summary>Takes any message on one of <see cref="Calls"/>, after its components have been added.</summary>
    public void OnMessage(Dss1Sighting sighting, IsdnCall call)
    {
        bool startsTimer = sighting.Sender != User && sighting.Message!.Type switch
        {
            MessageType.Disconnect => sighting.Time - Components[^1].Component.Sighting.Time <= LifeWait,
            MessageType.Connect => Linked.Contains(call),
            _ => false,
        };
        if (startsTimer)
            _lastEvent = sighting.Time;

        bool isLive = !Linked.Any(linked => linked.IsCleared);
        long wait = !isLive ? ReactionTime
            : AwaitsNextStep() ? HumanWait
            : Kind is TransferKind.Private or TransferKind.Remote ? SubaddressWait
            : ReactionTime;
        SettlesAt = _lastEvent + wait;
        IsOver = call.IsCleared && Find(component => component.ConfirmsTransfer) is not null
            && (Kind == TransferKind.Explicit ? Linked : Calls).Take(3).ToList() is [var one, var other] && IsReleased(one) && IsReleased(other);
    }

    /// <summary>Its calls as they stand, each with this attempt's components even if its history has had to drop them.</summary>
    public CallHistory[] Freeze() =>
        [.. Calls.Select(call => call.Freeze(Components.Where(entry => entry.Call == call).Select(entry => entry.Component.Sighting))).OrderBy(call => call.Messages[0].Serial)];

    private bool IsReleased(IsdnCall call) =>
        call.IsCleared && call.History.Any(sighting => sighting.Sender == User && sighting.Message!.Type == MessageType.Release);

    private bool AwaitsNextStep()
    {
        if (Kind is TransferKind.Implicit or TransferKind.Explicit)
        {
            return (AssignedLinkId is not null && !HasExecuted)
                || (Find(component => component.Kind == ComponentKind.Invoke) is { } request && !IsAnswered(request));
        }

        // A loop test comes before the transfer, and the news of an alerting call is followed by that of its answer.
        return Components.TrueForAll(entry => entry.Component.Operation == EctOperation.EctLoopTest)
            || Components.Where(entry => entry.Component.Invokes(EctOperation.EctInform)).GroupBy(entry => entry.Call)
                .Any(informs => informs.Last().Component.Values.Status == "alerting");
    }
}
