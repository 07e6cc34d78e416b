using System.Buffers.Binary;
using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace EctTrace.Capture.Live;

/// <summary>Reads many datagrams with one system call, which .NET's sockets cannot.</summary>
internal sealed class LinuxDatagramReader : DatagramReader
{
    private const int NameSize = 28;

    private readonly Socket _socket;
    private readonly byte[] _data = GC.AllocateUninitializedArray<byte>(MostAtOnce * DataSize, pinned: true);
    private readonly byte[] _names = GC.AllocateArray<byte>(MostAtOnce * NameSize, pinned: true);
    private readonly Linux.Vector[] _vectors = GC.AllocateArray<Linux.Vector>(MostAtOnce, pinned: true);
    private readonly Linux.MessageHeader[] _headers = new Linux.MessageHeader[MostAtOnce];
    private uint _drops;

    public LinuxDatagramReader(Socket socket, int bufferBytes)
    {
        _socket = socket;
        BufferBytes = Linux.SetReceiveBuffer(socket, bufferBytes);
        for (int i = 0; i < MostAtOnce; i++)
        {
            _vectors[i] = new() { Start = Marshal.UnsafeAddrOfPinnedArrayElement(_data, i * DataSize), Length = DataSize };
            _headers[i] = new()
            {
                Name = Marshal.UnsafeAddrOfPinnedArrayElement(_names, i * NameSize),
                NameLength = NameSize,
                Vectors = Marshal.UnsafeAddrOfPinnedArrayElement(_vectors, i),
                VectorCount = 1,
            };
        }
    }

    public override unsafe int Read()
    {
        const int WouldBlock = 11;
        fixed (Linux.MessageHeader* headers = _headers)
        {
            int count = Linux.ReceiveMany((int)_socket.Handle, headers, MostAtOnce, Linux.DontWait, 0);
            if (count < 0 && Marshal.GetLastPInvokeError() != WouldBlock)
                throw new CaptureException($"cannot read from UDP {_socket.LocalEndPoint}: {Marshal.GetLastPInvokeErrorMessage()}");
            return Math.Max(count, 0);
        }
    }

    public override ReadOnlySpan<byte> DataOf(int index) => _data.AsSpan(index * DataSize, (int)_headers[index].Length);

    /// <summary>Reads <c>sockaddr_in</c> or <c>sockaddr_in6</c>.</summary>
    public override Endpoint SenderOf(int index)
    {
        ReadOnlySpan<byte> name = _names.AsSpan(index * NameSize, NameSize);
        var address = Address.FromBytes(_socket.AddressFamily == AddressFamily.InterNetwork ? name.Slice(4, 4) : name.Slice(8, 16));
        return new Endpoint(address, BinaryPrimitives.ReadUInt16BigEndian(name[2..]));
    }

    public override uint? TakeDrops()
    {
        uint before = _drops;
        _drops = Linux.DropsOf(_socket);
        return unchecked(_drops - before);
    }
}
