using System.Runtime.InteropServices;
using SharpPcap;
using SharpPcap.LibPcap;

namespace EctTrace.Capture.Live;

/// <summary>An open capture on one interface.</summary>
internal sealed class Tap : LibPcapLiveDevice
{
    /// <summary>The kernel hands packets over in blocks, and a block that is not full after this long.</summary>
    public const int BlockMilliseconds = 20;

    /// <summary>
    /// SIP may use any port and any tunnel, so this drops only what is surely RTP or RTCP: a whole UDP datagram that starts with
    /// version 2, on no port of a tunnel that can start so (L2TP, ESP, GRE, VXLAN, MPLS).
    /// </summary>
    public const string DefaultFilter =
        "not (((ip and udp and ip[6:2] & 0x3fff = 0 and udp[4:2] >= 20 and udp[8] & 0xc0 = 0x80)"
        + " or (ip6 and ip6[6] = 17 and ip6[44:2] >= 20 and ip6[48] & 0xc0 = 0x80))"
        + " and not udp port (1701 or 4500 or 4754 or 4789 or 6635 or 8472))";

    /// <summary>Above the 64 KiB that offloading can make of one packet, and within a batch.</summary>
    private const int SnapLength = 100_000;

    private Tap(PcapInterface found) : base(found)
    {
    }

    /// <summary>The link type as capture files number it, which for raw IP is not libpcap's own number.</summary>
    public int FileLinkType => (int)LinkType is 12 or 14 ? 101 : (int)LinkType;

    /// <exception cref="CaptureException">It cannot be opened. The message gives the remedy.</exception>
    public static Tap Open(string name, LiveOptions options)
    {
        IReadOnlyList<PcapInterface> known = Libpcap.Interfaces();
        var tap = new Tap(known.FirstOrDefault(found => found.Name == name)
            ?? throw new CaptureException($"there is no interface '{name}'; 'ecttrace interfaces' lists them, such as {string.Join(", ", known.Take(4).Select(found => found.Name))}"));
        string cause;
        try
        {
            tap.Open(new DeviceConfiguration { Mode = DeviceModes.Promiscuous, Snaplen = SnapLength, ReadTimeout = BlockMilliseconds, BufferSize = options.BufferBytes });
            tap.NonBlockingMode = true;
            if (tap.TryApply(options.Filter))
                return tap;
            cause = $"the filter '{options.Filter}' is not valid ({tap.LastError}); see 'man pcap-filter'";
        }
        catch (PcapException error)
        {
            cause = tap.Explain(error);
        }

        tap.Dispose();
        throw new CaptureException($"cannot capture on {name}: {cause}");
    }

    /// <summary>Waits until a packet may be there.</summary>
    public void Wait(int milliseconds) => PollFileDescriptor(milliseconds);

    /// <summary>Gives the next packet, which is valid until the next call, and its time by the wall clock.</summary>
    /// <exception cref="CaptureException">The interface has gone.</exception>
    public unsafe bool TryRead(out long time, out ReadOnlySpan<byte> data, out int originalLength)
    {
        nint header = 0, bytes = 0;
        int status = GetNextPacketPointers(ref header, ref bytes);
        if (status < 0)
            throw new CaptureException(LastError);
        PacketHeader packet = status > 0 ? *(PacketHeader*)header : default;
        time = (packet.Seconds * CaptureTime.Second) + (packet.Microseconds * 1000L);
        data = new ReadOnlySpan<byte>((void*)bytes, Math.Min(packet.CapturedLength, SnapLength));
        originalLength = packet.Length;
        return status > 0;
    }

    private bool TryApply(string? filter)
    {
        // A D channel has no IP for the default filter to speak of.
        using BpfProgram? program = BpfProgram.TryCreate(Handle, filter ?? DefaultFilter);
        if (program is not null)
            Filter = filter ?? DefaultFilter;
        return program is not null || filter is null;
    }

    private string Explain(PcapException error) => error.Error switch
    {
        PcapError.PermissionDenied or PcapError.PromiscuousPermissionDenied =>
            $"it needs the CAP_NET_RAW privilege; run as root, or once 'sudo setcap cap_net_raw=ep {Environment.ProcessPath}'",
        PcapError.InterfaceNotUp => $"it is down; run 'ip link set {Name} up'",
        _ when Opened && LastError is { Length: > 0 } cause && !error.Message.Contains(cause) => cause,
        _ => error.Message,
    };

    /// <summary><c>struct pcap_pkthdr</c>.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly struct PacketHeader
    {
        public readonly nint Seconds;
        public readonly nint Microseconds;
        public readonly int CapturedLength;
        public readonly int Length;
    }
}
