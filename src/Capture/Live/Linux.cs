using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;

namespace EctTrace.Capture.Live;

/// <summary>What the live sources need of Linux and .NET has no call for.</summary>
internal static partial class Linux
{
    public const int DontWait = 0x40;

    private const int SocketLevel = 1;

    /// <summary>Asks for a receive buffer, past the system's ceiling if the process may, and returns the size that was granted.</summary>
    public static int SetReceiveBuffer(Socket socket, int bytes)
    {
        const int ForceReceiveBuffer = 33;
        try
        {
            socket.SetRawSocketOption(SocketLevel, ForceReceiveBuffer, BitConverter.GetBytes(bytes));
        }
        catch (SocketException)
        {
            socket.ReceiveBufferSize = bytes;
        }

        // The kernel doubles the figure to allow for its own bookkeeping.
        return socket.ReceiveBufferSize / 2;
    }

    /// <summary>The datagrams that the kernel has dropped on this socket. The count wraps.</summary>
    public static uint DropsOf(Socket socket)
    {
        const int MemoryInfo = 55, Drops = 8;
        Span<uint> info = stackalloc uint[Drops + 1];
        socket.GetRawSocketOption(SocketLevel, MemoryInfo, MemoryMarshal.AsBytes(info));
        return info[Drops];
    }

    /// <summary>Whether the interface is up and has a carrier, or null if there is none of that name. Any socket will do for asking.</summary>
    public static bool? IsRunning(SafeHandle socket, string name)
    {
        const int GetFlags = 0x8913, NameSize = 16, Running = 0x40;
        Span<byte> request = stackalloc byte[40];
        request.Clear();
        if (!Encoding.UTF8.TryGetBytes(name, request[..(NameSize - 1)], out _) || Control((int)socket.DangerousGetHandle(), GetFlags, request) < 0)
            return null;
        return (MemoryMarshal.Read<ushort>(request[NameSize..]) & Running) != 0;
    }

    [LibraryImport("libc", EntryPoint = "recvmmsg", SetLastError = true)]
    public static unsafe partial int ReceiveMany(int socket, MessageHeader* messages, uint count, int flags, nint timeout);

    [LibraryImport("libc", EntryPoint = "ioctl")]
    private static partial int Control(int descriptor, nuint request, Span<byte> argument);

    /// <summary><c>struct iovec</c>.</summary>
    [StructLayout(LayoutKind.Sequential)]
    internal struct Vector
    {
        public nint Start;
        public nuint Length;
    }

    /// <summary><c>struct mmsghdr</c>.</summary>
    [StructLayout(LayoutKind.Sequential)]
    internal struct MessageHeader
    {
        public nint Name;
        public uint NameLength;
        public nint Vectors;
        public nuint VectorCount;
        public nint Control;
        public nuint ControlLength;

        /// <summary>An int, and the padding that ends <c>struct msghdr</c>.</summary>
        public nint Flags;
        public uint Length;
    }
}
