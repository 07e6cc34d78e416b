using System.Net;
using System.Net.Sockets;

namespace EctTrace.Capture.Live;

/// <summary>Binds a HEP collector's two sockets to one port.</summary>
internal static class HepSockets
{
    /// <exception cref="CaptureException">The address cannot be had. The message gives the remedy.</exception>
    public static (Socket Udp, Socket Tcp) Bind(IPEndPoint address)
    {
        // A port that the kernel finds free for TCP may be taken for UDP.
        for (int triesLeft = address.Port == 0 ? 20 : 0; ; triesLeft--)
        {
            Socket? tcp = null, udp = null;
            try
            {
                tcp = Create(address, SocketType.Stream, ProtocolType.Tcp);
                tcp.Bind(address);
                tcp.Listen();
                udp = Create(address, SocketType.Dgram, ProtocolType.Udp);
                udp.Bind(tcp.LocalEndPoint!);
                return (udp, tcp);
            }
            catch (SocketException error)
            {
                tcp?.Dispose();
                udp?.Dispose();
                if (triesLeft == 0)
                    throw new CaptureException($"cannot collect HEP on {(udp is null ? "TCP" : "UDP")} {address}: {Explain(error)}", error);
            }
        }
    }

    /// <summary>Why an address cannot be bound, and what to do.</summary>
    public static string Explain(SocketException error) => error.SocketErrorCode switch
    {
        SocketError.AddressAlreadyInUse =>
            $"the port is in use; choose another, or stop the program that '{SystemTools.ListPorts}' shows on it",
        SocketError.AddressNotAvailable => "this host has no such address; give one of its own, or 0.0.0.0 for all",
        SocketError.AccessDenied => SystemTools.PortDenied,
        _ => error.Message,
    };

    private static Socket Create(IPEndPoint address, SocketType type, ProtocolType protocol)
    {
        var socket = new Socket(address.AddressFamily, type, protocol);
        if (address.Address.Equals(IPAddress.IPv6Any))
            socket.DualMode = true;
        return socket;
    }
}
