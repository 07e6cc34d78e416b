using System.Net;
using System.Net.Sockets;

namespace EctTrace.Capture.Live;

/// <summary>
/// Reads datagrams on Windows and macOS, which do not say what they drop from a socket. They drop only when its buffer is full, and
/// all that was in it is then read before the socket is next empty. So a long enough run of datagrams is taken as a possible loss.
/// </summary>
internal sealed class PortableDatagramReader : DatagramReader
{
    /// <summary>What a system may charge to the buffer for each datagram, besides its bytes.</summary>
    private const int Bookkeeping = 1024;
    private const int SmallestBuffer = 64 << 10;

    private readonly Socket _socket;
    private readonly byte[] _data = GC.AllocateUninitializedArray<byte>(MostAtOnce * DataSize);
    private readonly (int Length, Endpoint Sender)[] _received = new (int, Endpoint)[MostAtOnce];
    private long _bytesSinceEmpty;
    private bool _mayHaveOverflowed;

    public PortableDatagramReader(Socket socket, int bufferBytes)
    {
        _socket = socket;
        socket.Blocking = false;

        // macOS refuses a size past its ceiling.
        while (!TrySetBuffer(socket, bufferBytes) && bufferBytes > SmallestBuffer)
            bufferBytes /= 2;
        BufferBytes = Math.Min(bufferBytes, socket.ReceiveBufferSize);
    }

    public override int Read()
    {
        int count = 0;
        while (count < MostAtOnce && TryReceive(count))
            _bytesSinceEmpty += _received[count++].Length + Bookkeeping;
        _mayHaveOverflowed |= _bytesSinceEmpty > BufferBytes / 2;
        if (count < MostAtOnce)
            _bytesSinceEmpty = 0;
        return count;
    }

    public override ReadOnlySpan<byte> DataOf(int index) => _data.AsSpan(index * DataSize, _received[index].Length);

    public override Endpoint SenderOf(int index) => _received[index].Sender;

    public override uint? TakeDrops()
    {
        uint? drops = _mayHaveOverflowed ? null : 0;
        _mayHaveOverflowed = false;
        return drops;
    }

    private static bool TrySetBuffer(Socket socket, int bytes)
    {
        try
        {
            socket.ReceiveBufferSize = bytes;
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    private bool TryReceive(int index)
    {
        try
        {
            // Asking first spares an exception each time that the socket is empty.
            if (!_socket.Poll(0, SelectMode.SelectRead))
                return false;
            EndPoint from = _socket.LocalEndPoint!;
            int length = _socket.ReceiveFrom(_data.AsSpan(index * DataSize, DataSize), ref from);
            var sender = (IPEndPoint)from;
            _received[index] = (length, new Endpoint(Address.FromIPAddress(sender.Address), (ushort)sender.Port));
            return true;
        }
        catch (SocketException error)
        {
            return error.SocketErrorCode == SocketError.WouldBlock
                ? false
                : throw new CaptureException($"cannot read from UDP {_socket.LocalEndPoint}: {error.Message}", error);
        }
    }
}
