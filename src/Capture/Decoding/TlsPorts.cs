namespace EctTrace.Capture.Decoding;

/// <summary>Tells by its port the TLS of other services, about which an engineer needs no advice.</summary>
internal static class TlsPorts
{
    /// <summary>The web, mail, name and directory services, remote desktops, databases, brokers and push notifications.</summary>
    public static bool IsOtherService(in Envelope envelope) =>
        (IsOtherService(envelope.Source.Port) || IsOtherService(envelope.Destination.Port))
        && !IsSip(envelope.Source.Port) && !IsSip(envelope.Destination.Port);

    private static bool IsSip(ushort port) => port is 5060 or 5061;

    private static bool IsOtherService(ushort port) => port is < 1024
        or 1433 or 2376 or 2379 or 3269 or 3306 or 3389 or 5223 or 5228
        or 5432 or 5671 or 5986 or 6443 or 6514 or 8443 or 8883 or 9093;
}
