using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using EctTrace.Traffic;

namespace EctTrace.LiveLoad;

/// <summary>Sends HEP to loopback at a steady rate: a datagram for each message, or over TCP as many as are due.</summary>
internal sealed class PacedSender : IDisposable
{
    private const int Burst = 32;

    private readonly HepWriter _hep = new();
    private readonly byte[] _buffer = new byte[Burst * 8192];
    private readonly Socket _socket;
    private readonly double _rate;
    private int _length;
    private long _sent;

    public PacedSender(ushort port, bool overTcp, double rate)
    {
        _rate = rate;
        _socket = overTcp ? new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) : new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        _socket.Connect(IPAddress.Loopback, port);
    }

    public long StartedAt { get; private set; }

    public void Send(long time, uint from, uint to, ReadOnlySpan<byte> message)
    {
        if (_sent == 0)
            StartedAt = Stopwatch.GetTimestamp();
        _length += _hep.Write(_buffer.AsSpan(_length), time, from, to, message);
        if (++_sent % Burst == 0 || _socket.SocketType == SocketType.Dgram)
            Flush();
        while (_sent % Burst == 0 && _sent > Stopwatch.GetElapsedTime(StartedAt).TotalSeconds * _rate)
            Thread.Sleep(1);
    }

    public void Flush()
    {
        if (_length > 0)
            _socket.Send(_buffer.AsSpan(0, _length));
        _length = 0;
    }

    public void Dispose() => _socket.Dispose();
}
