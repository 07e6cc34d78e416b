using System.Runtime.InteropServices;
using SharpPcap;
using SharpPcap.LibPcap;

namespace EctTrace.Capture.Live;

/// <summary>An interface that can be captured on.</summary>
internal sealed record InterfaceInfo(string Name, bool IsUp, bool HasCarrier, IReadOnlyList<string> Addresses, string? Description);

/// <summary>Finds libpcap and its interfaces. Nothing touches this class, or SharpPcap, unless an interface is asked for.</summary>
internal static class Libpcap
{
    private static readonly string[] FileNames = ["libpcap.so", "libpcap.so.0", "libpcap.so.0.8", "libpcap.so.1"];

    private static nint _stats;

    /// <summary>The interfaces that carry packets: libpcap also lists D-Bus, Bluetooth and netfilter's queues.</summary>
    public static IReadOnlyList<InterfaceInfo> List()
    {
        const uint Up = 2, Running = 4;
        return [.. Interfaces().Select(found => new InterfaceInfo(
            found.Name,
            (found.Flags & Up) != 0,
            (found.Flags & Running) != 0,
            [.. found.Addresses.Select(address => address.Addr?.ipAddress?.ToString()).OfType<string>()],
            found.Description))];
    }

    public static IReadOnlyList<PcapInterface> Interfaces()
    {
        Load();
        try
        {
            string[] notNetworks = ["dbus-", "bluetooth", "usbmon", "nflog", "nfqueue"];
            return [.. PcapInterface.GetAllPcapInterfaces().Where(found => !notNetworks.Any(prefix => found.Name.StartsWith(prefix, StringComparison.Ordinal)))];
        }
        catch (PcapException error)
        {
            throw new CaptureException($"libpcap cannot list the interfaces: {error.Message}", error);
        }
    }

    /// <summary>
    /// Packets dropped by the kernel and by the network card together, as a count that wraps. SharpPcap 6.3 declares the three
    /// 32-bit fields of <c>pcap_stat</c> as pointer-sized, so on a 64-bit system it takes the card's drops for the kernel's.
    /// </summary>
    public static unsafe uint? DropsOf(PcapHandle handle)
    {
        uint* stats = stackalloc uint[3];
        return ((delegate* unmanaged<nint, uint*, int>)_stats)(handle.DangerousGetHandle(), stats) == 0 ? unchecked(stats[1] + stats[2]) : null;
    }

    public static void RequireLinux()
    {
        if (!OperatingSystem.IsLinux())
            throw new CaptureException($"capturing on an interface needs Linux; "
                + $"use --hep, or pipe '{SystemTools.CaptureToPipe}' into 'ecttrace analyze -'");
    }

    private static void Load()
    {
        RequireLinux();
        foreach (string name in FileNames)
        {
            if (_stats != 0 || (NativeLibrary.TryLoad(name, out nint library) && NativeLibrary.TryGetExport(library, "pcap_stats", out _stats)))
                return;
        }

        throw new CaptureException("libpcap is not installed, and interfaces need it; run 'apt install libpcap0.8' or 'dnf install libpcap'");
    }
}
