using EctTrace.Parser.Dss1;

namespace EctTrace.Correlation.Dss1;

/// <summary>The user's call states of Q.931 2.1.1, by their numbers.</summary>
internal enum CallState : byte
{
    Null = 0,
    CallInitiated = 1,
    OverlapSending = 2,
    OutgoingProceeding = 3,
    CallDelivered = 4,
    CallPresent = 6,
    CallReceived = 7,
    ConnectRequest = 8,
    IncomingProceeding = 9,
    Active = 10,
    DisconnectRequest = 11,
    DisconnectIndication = 12,
    SuspendRequest = 15,
    ResumeRequest = 17,
    ReleaseRequest = 19,
    OverlapReceiving = 25,
}

/// <summary>The user's auxiliary states for call hold (ETS 300 196-1 7.1.2).</summary>
internal enum AuxiliaryState : byte { Idle, HoldRequest, HoldIndication, Held, RetrieveRequest, RetrieveIndication }

/// <summary>Where the user stands in a transfer. ETS 300 369-1 has no state for the last, which follows an EctInform.</summary>
internal enum EctState : byte { Idle, ImplicitRequest, LinkIdRequest, LinkIdAssigned, ExplicitRequest, Transferred }

/// <summary>The user's states for one call, as its messages imply them. Null where the capture began too late to tell.</summary>
internal readonly record struct CallStates(CallState? Call, AuxiliaryState? Auxiliary)
{
    public bool IsHeld => Auxiliary == AuxiliaryState.Held;

    /// <summary>Answered or alerting at the far end, for all that is known.</summary>
    public bool MayBeTransferred => Call is null or CallState.Active or CallState.CallDelivered;

    /// <summary>The states after the messages that came before the one with this serial.</summary>
    public static CallStates Before(long serial, IEnumerable<Dss1Sighting> history, Side user) =>
        history.TakeWhile(sighting => sighting.Serial < serial)
            .Aggregate(default(CallStates), (states, sighting) => states.After(sighting.Message!, sighting.Sender == user));

    /// <summary>Whether a message of this type can move any state.</summary>
    public static bool DependOn(MessageType type) => type is not (MessageType.Facility or MessageType.Information or MessageType.Notify
        or MessageType.Progress or MessageType.UserInformation or MessageType.CongestionControl or MessageType.StatusEnquiry);

    public CallStates After(Q931Message message, bool sent) => new(NextCallState(message, sent), NextAuxiliaryState(message.Type, sent));

    private CallState? NextCallState(Q931Message message, bool sent) => (message.Type, sent) switch
    {
        (MessageType.Setup, _) => sent ? CallState.CallInitiated : CallState.CallPresent,
        (MessageType.ReleaseComplete or MessageType.Restart or MessageType.SuspendAcknowledge or MessageType.ResumeReject, _) => CallState.Null,

        // Crossing RELEASE messages end the call with no RELEASE COMPLETE (Q.931 5.3.5).
        (MessageType.Release, false) when Call == CallState.ReleaseRequest => CallState.Null,
        (MessageType.Release, true) => CallState.ReleaseRequest,
        (MessageType.Release, false) => CallState.DisconnectIndication,
        (MessageType.Status, true) when message.ReportedState is int reported => (CallState)reported,

        // A message that crosses the start of clearing does not bring the call back.
        _ when Call == CallState.ReleaseRequest => Call,
        (MessageType.Disconnect, _) => sent ? CallState.DisconnectRequest : CallState.DisconnectIndication,
        _ when Call is CallState.DisconnectRequest or CallState.DisconnectIndication => Call,
        (MessageType.SetupAcknowledge, _) => sent ? CallState.OverlapReceiving : CallState.OverlapSending,
        (MessageType.CallProceeding, _) => sent ? CallState.IncomingProceeding : CallState.OutgoingProceeding,
        (MessageType.Alerting, _) => sent ? CallState.CallReceived : CallState.CallDelivered,
        (MessageType.Connect, _) => sent ? CallState.ConnectRequest : CallState.Active,
        (MessageType.ConnectAcknowledge or MessageType.ResumeAcknowledge or MessageType.SuspendReject, _) => CallState.Active,
        (MessageType.Suspend, true) => CallState.SuspendRequest,
        (MessageType.Resume, true) => CallState.ResumeRequest,
        _ => Call,
    };

    private AuxiliaryState? NextAuxiliaryState(MessageType type, bool sent) => type switch
    {
        MessageType.Setup or MessageType.Resume or MessageType.HoldReject or MessageType.RetrieveAcknowledge => AuxiliaryState.Idle,
        MessageType.HoldAcknowledge or MessageType.RetrieveReject => AuxiliaryState.Held,
        MessageType.Hold => sent ? AuxiliaryState.HoldRequest : AuxiliaryState.HoldIndication,
        MessageType.Retrieve => sent ? AuxiliaryState.RetrieveRequest : AuxiliaryState.RetrieveIndication,
        _ => Auxiliary,
    };
}
