namespace EctTrace.Capture;

/// <summary>The commands that advice names, as they are on the system that we run on.</summary>
internal static class SystemTools
{
    /// <summary>Captures packets to standard output as they come.</summary>
    public static string CaptureToPipe => OperatingSystem.IsWindows() ? "dumpcap -i 1 -w -" : "tcpdump -U -w -";

    /// <summary>The environment variable that names the folder for temporary files.</summary>
    public static string TemporaryFolder => OperatingSystem.IsWindows() ? "TMP" : "TMPDIR";

    /// <summary>Shows which program has which port.</summary>
    public static string ListPorts =>
        OperatingSystem.IsWindows() ? "netstat -ano" : OperatingSystem.IsMacOS() ? "lsof -nP -i" : "ss -tulpn";

    /// <summary>What to do when the system does not allow a port.</summary>
    public static string PortDenied =>
        OperatingSystem.IsWindows()
            ? "the port is reserved or in use; choose one that 'netsh int ipv4 show excludedportrange tcp' does not list"
        : OperatingSystem.IsMacOS() ? "a port below 1024 needs root; choose a higher one"
        : "a port below 1024 needs CAP_NET_BIND_SERVICE; choose a higher one";

    /// <summary>What to do when a socket's buffer is smaller than was asked for.</summary>
    public static string RaiseSocketBuffer(int bytes) =>
        OperatingSystem.IsWindows() ? "send HEP over TCP"
        : OperatingSystem.IsMacOS() ? $"run 'sudo sysctl -w kern.ipc.maxsockbuf={bytes}', or send HEP over TCP"
        : $"run 'sysctl net.core.rmem_max={bytes}'";
}
