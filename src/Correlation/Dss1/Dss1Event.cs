using EctTrace.Parser.Dss1;

namespace EctTrace.Correlation.Dss1;

/// <summary>A message of a transfer, with the user's states just before it. One with several of the transfer's components gives several.</summary>
/// <param name="Component">Its component that belongs to this transfer, if it has one.</param>
/// <param name="States">The states of each of <see cref="Dss1Transfer.Calls"/>.</param>
/// <param name="CallIndex">Its call's place among them.</param>
internal sealed record Dss1Event(Dss1Sighting Sighting, bool IsFromUser, int CallIndex, EctComponent? Component, CallStates[] States, EctState EctState)
{
    public Q931Message Message => Sighting.Message!;

    public CallStates Before => States[CallIndex];

    public CallStates After => Before.After(Message, IsFromUser);

    /// <summary>Lays the calls' messages out in capture order, and follows the states through them.</summary>
    public static List<Dss1Event> Replay(IReadOnlyList<TransferCall> calls, long attempt, Side user)
    {
        var events = new List<Dss1Event>();
        var states = new CallStates[calls.Count];
        EctState ect = EctState.Idle;
        var messages = calls.SelectMany((call, index) => call.History.Messages.Select(sighting => (sighting, index)));
        foreach (var (sighting, index) in messages.OrderBy(entry => entry.sighting.Serial))
        {
            foreach (EctComponent? component in sighting.Components.Where(component => component.Attempt == attempt).DefaultIfEmpty())
            {
                events.Add(new Dss1Event(sighting, sighting.Sender == user, index, component, states, ect));
                ect = component is null ? ect : Next(ect, component, sighting.Sender == user);
            }

            states = [.. states];
            states[index] = events[^1].After;
        }

        return events;
    }

    private static EctState Next(EctState state, EctComponent component, bool sent) => (component.Kind, component.Operation) switch
    {
        (ComponentKind.Invoke, EctOperation.EctExecute) => EctState.ImplicitRequest,
        (ComponentKind.Invoke, EctOperation.EctLinkIdRequest) => EctState.LinkIdRequest,
        (ComponentKind.Invoke, EctOperation.ExplicitEctExecute) => EctState.ExplicitRequest,
        (ComponentKind.Invoke, EctOperation.EctInform) => EctState.Transferred,
        (_, EctOperation.EctLinkIdRequest) when state != EctState.LinkIdRequest => state,
        (_, EctOperation.EctLinkIdRequest) when component.IsValidResultOf(EctOperation.EctLinkIdRequest) => EctState.LinkIdAssigned,
        (_, EctOperation.EctExecute or EctOperation.EctLinkIdRequest or EctOperation.ExplicitEctExecute) when !sent => EctState.Idle,
        _ => state,
    };
}
