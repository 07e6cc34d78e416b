using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace EctTrace.Capture.Live;

/// <summary>One sender's TCP connection. It is read directly, since a pipe in between would hide whether the socket is empty.</summary>
internal sealed class HepConnection : IDisposable
{
    /// <summary>Twice the longest HEP packet.</summary>
    private const int BufferSize = 128 * 1024;

    private readonly HepGate _gate;
    private readonly byte[] _buffer = GC.AllocateUninitializedArray<byte>(BufferSize);
    private int _length;

    /// <param name="since">It was not yet waiting to be accepted at this time.</param>
    public HepConnection(Socket socket, HepGate gate, BatchQueue queue, SourceStatus source, long since)
    {
        (Socket, _gate) = (socket, gate);
        var peer = (IPEndPoint)socket.RemoteEndPoint!;
        Sender = new Endpoint(Address.FromIPAddress(peer.Address), (ushort)peer.Port);
        socket.Blocking = false;
        KeepAlive(socket);

        // Last, since a lane that is opened and never closed would stop the clock.
        Lane = new Lane(source, queue, since, canPushBack: true);
    }

    public Socket Socket { get; }

    public Lane Lane { get; }

    public Endpoint Sender { get; }

    /// <summary>Whether it has brought HEP. A port scan or a health probe has not, and its end is no outage.</summary>
    public bool IsSender { get; private set; }

    /// <summary>How it ended, or null while it lasts.</summary>
    public string? End { get; private set; }

    /// <summary>Reads once, and returns whether that emptied the socket.</summary>
    public bool Read()
    {
        int room = BufferSize - _length;
        int count = Socket.Receive(_buffer.AsSpan(_length), SocketFlags.None, out SocketError error);
        if (count > 0)
            Cut(_buffer.AsSpan(0, _length + count));
        else if (error == SocketError.Success)
            End = _length == 0 ? "was closed" : "was closed in the middle of a packet";
        else if (error != SocketError.WouldBlock)
            End = $"broke ({new SocketException((int)error).Message})";
        return count < room;
    }

    public void Dispose() => Socket.Dispose();

    /// <summary>A path that breaks without a word must be noticed well before a SIP timer of 32 s runs out.</summary>
    private static void KeepAlive(Socket socket)
    {
        if (OperatingSystem.IsWindows())
        {
            // Not every Windows has the options below. This form is: on, idle milliseconds, and milliseconds between ten probes.
            socket.IOControl(IOControlCode.KeepAliveValues, MemoryMarshal.AsBytes([1, 2000, 500]).ToArray(), null);
            return;
        }
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 2);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 1);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveRetryCount, 4);
    }

    private void Cut(ReadOnlySpan<byte> stream)
    {
        long now = SteadyClock.Now;
        int length;
        for (; (length = Hep.LengthOf(stream)) > 0 && length <= stream.Length; stream = stream[length..])
            IsSender |= _gate.Admit(Lane, stream[..length], Sender, now);

        // Nothing marks the start of the next packet for certain. A sender starts afresh when it connects again.
        if (length < 0)
        {
            _gate.RejectAsNotHep(stream, Sender);
            End = "was closed because it stopped being HEP";
        }

        stream.CopyTo(_buffer);
        _length = stream.Length;
    }
}
