using System.Buffers.Binary;
using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace EctTrace.LiveLoad;

/// <summary>Puts the frames of a generated capture on an interface.</summary>
internal static class Wire
{
    private const int FileHeader = 24, RecordHeader = 16;

    public static Socket Open(string name)
    {
        NetworkInterface found = Array.Find(NetworkInterface.GetAllNetworkInterfaces(), known => known.Name == name) ?? throw new IOException($"there is no interface '{name}'");
        var socket = new Socket(AddressFamily.Packet, SocketType.Raw, 0);
        socket.Bind(new LinkEndPoint(found.GetIPProperties().GetIPv4Properties().Index));
        return socket;
    }

    public static void Replay(string path, PacedSender sender)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read, 256 << 10) { Position = FileHeader };
        Span<byte> header = stackalloc byte[RecordHeader];
        while (file.ReadAtLeast(header, RecordHeader, throwOnEndOfStream: false) == RecordHeader)
        {
            int length = BinaryPrimitives.ReadInt32LittleEndian(header[8..]);
            file.ReadExactly(sender.Room[..length]);
            sender.Send(length);
        }
    }

    /// <summary><c>struct sockaddr_ll</c>, with no protocol, so that the socket receives nothing.</summary>
    private sealed class LinkEndPoint(int index) : EndPoint
    {
        public override AddressFamily AddressFamily => AddressFamily.Packet;

        public override EndPoint Create(SocketAddress socketAddress) => this;

        public override SocketAddress Serialize()
        {
            var address = new SocketAddress(AddressFamily.Packet, 20);
            BitConverter.TryWriteBytes(address.Buffer.Span[4..], index);
            return address;
        }
    }
}
