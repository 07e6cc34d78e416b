using System.Net;
using System.Net.Sockets;
using EctTrace.Capture.Live;

namespace EctTrace.Live.Tests;

/// <summary>The reader for Windows and macOS, checked against the count of drops that Linux keeps.</summary>
public class PortableReaderTests
{
    [Theory]
    [InlineData(10, 500, false)]
    [InlineData(2000, 1, true)]
    [InlineData(2000, 500, true)]
    [InlineData(100, 30_000, true)]
    public void It_suspects_a_loss_when_there_was_one(int sent, int size, bool overflows)
    {
        using Socket socket = Bound(), sender = Bound();
        var reader = new PortableDatagramReader(socket, 64 << 10);
        byte[] datagram = [.. Enumerable.Repeat((byte)7, size)];
        for (int i = 0; i < sent; i++)
            sender.SendTo(datagram, socket.LocalEndPoint);

        int received = 0;
        Wait.Until(() => (received += reader.Read()) + Linux.DropsOf(socket) == sent);

        Assert.Equal(overflows, received < sent);
        Assert.Equal(overflows ? null : 0u, reader.TakeDrops());
        Assert.Equal(0u, reader.TakeDrops());
        Assert.Equal(datagram, reader.DataOf(0));
        Assert.Equal(sender.LocalEndPoint.ToString(), reader.SenderOf(0).ToString());
    }

    private static Socket Bound()
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return socket;
    }
}
