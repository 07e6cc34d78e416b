using System.Net;
using System.Net.Sockets;

namespace EctTrace.Live.Tests;

/// <summary>Sends to a collector on loopback.</summary>
internal sealed class HepClient : IDisposable
{
    private readonly Socket _socket;

    public HepClient(int port, bool overTcp = true)
    {
        _socket = overTcp ? new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true } : new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        _socket.Connect(IPAddress.Loopback, port);
    }

    public void Send(params IEnumerable<byte[]> packets)
    {
        foreach (byte[] packet in packets)
            _socket.Send(packet);
    }

    /// <summary>Ends a TCP connection with a reset, as a crash or a firewall does.</summary>
    public void Break() => _socket.Close(0);

    public void Dispose() => _socket.Dispose();
}
