using EctTrace.Capture;

namespace EctTrace.Correlation.Dss1;

/// <summary>The data link on which a transfer took place.</summary>
internal sealed record AccessFacts(Transport Transport, uint InterfaceId, byte Tei, Endpoint Line, Endpoint Controller, Side User)
{
    public Endpoint EndpointOf(Role role) => role == Role.User == (User == Side.Line) ? Line : Controller;
}

/// <summary>All that was known of an attempt when it closed. Nothing in it changes, so any thread may build the transfer.</summary>
/// <param name="Calls">Every call that may be one of the transfer's.</param>
/// <param name="LastFrame">The last frame on the link, up to which it is known to have been alive.</param>
internal sealed record ClosedAttempt(
    long Serial, TransferKind Kind, AccessFacts Access, CallHistory[] Calls, Loss[] Losses, Dss1Sighting LastFrame, long ObservedUntil)
{
    /// <summary>Nothing showed which side of the IUA association is the user.</summary>
    public bool AreSidesAssumed { get; init; }

    /// <summary>The tap gave messages of one direction only.</summary>
    public bool IsOneWay { get; init; }

    /// <summary>The attempt's own components with their calls, in capture order.</summary>
    public List<(EctComponent Component, CallHistory Call)> Components() =>
    [
        .. Calls.SelectMany(call => call.Messages.SelectMany(sighting => sighting.Components), (call, component) => (component, call))
            .Where(entry => entry.component.Attempt == Serial)
            .OrderBy(entry => entry.component.Sighting.Serial),
    ];
}
