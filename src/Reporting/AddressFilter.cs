using EctTrace.Capture;
using EctTrace.Correlation;

namespace EctTrace.Reporting;

/// <summary>Finds the transfers that have a message from or to an address or a network.</summary>
internal static class AddressFilter
{
    public static bool Covers(this NodeAddress range, Endpoint endpoint) =>
        (range.Port ?? endpoint.Port) == endpoint.Port && range.Network.Contains(endpoint.Address.ToIPAddress());

    /// <summary>Every address and port that sent or received a message of the transfer, once.</summary>
    public static IEnumerable<Endpoint> EndpointsOf(Transfer transfer) => transfer.Ladder.Messages
        .SelectMany(message => (Endpoint[])[message.Envelope.Source, message.Envelope.Destination])
        .Distinct();
}
