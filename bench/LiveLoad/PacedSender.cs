using System.Diagnostics;
using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace EctTrace.LiveLoad;

/// <summary>
/// Sends packets at a steady rate, a burst with each system call, since a call for each would cost more than the monitor's own work.
/// Each is still a datagram or a frame of its own, except over TCP.
/// </summary>
internal sealed unsafe partial class PacedSender(Socket socket, double rate) : IDisposable
{
    private const int Burst = 32, LongestPacket = 16 << 10;

    private readonly byte[] _buffer = GC.AllocateArray<byte>(Burst * LongestPacket, pinned: true);
    private readonly Piece[] _pieces = GC.AllocateArray<Piece>(Burst, pinned: true);
    private int _length, _count;
    private long _sent;

    public long StartedAt { get; private set; }

    /// <summary>Where the next packet is to be written.</summary>
    public Span<byte> Room => _buffer.AsSpan(_length, LongestPacket);

    /// <summary>Takes the packet that was written to <see cref="Room"/>.</summary>
    public void Send(int length)
    {
        if (_sent++ == 0)
            StartedAt = Stopwatch.GetTimestamp();
        _pieces[_count++] = new(Marshal.UnsafeAddrOfPinnedArrayElement(_buffer, _length), length);
        _length += length;
        if (_count < Burst)
            return;
        Flush();
        while (_sent > Stopwatch.GetElapsedTime(StartedAt).TotalSeconds * rate)
            Thread.Sleep(1);
    }

    public void Flush()
    {
        if (socket.SocketType == SocketType.Stream)
            socket.Send(_buffer.AsSpan(0, _length));
        else
            SendEach();
        _length = _count = 0;
    }

    public void Dispose() => socket.Dispose();

    [LibraryImport("libc", EntryPoint = "sendmmsg", SetLastError = true)]
    private static partial int SendMany(int socket, Message* messages, int count, int flags);

    private void SendEach()
    {
        Message* messages = stackalloc Message[Burst];
        for (int i = 0; i < _count; i++)
            messages[i] = new() { Pieces = Marshal.UnsafeAddrOfPinnedArrayElement(_pieces, i), PieceCount = 1 };
        for (int done = 0, sent; done < _count; done += sent)
        {
            if ((sent = SendMany((int)socket.Handle, messages + done, _count - done, 0)) < 0)
                throw new IOException($"cannot send: {Marshal.GetLastPInvokeErrorMessage()}");
        }
    }

    /// <summary><c>struct iovec</c>.</summary>
    private readonly record struct Piece(nint Start, nint Length);

    /// <summary><c>struct mmsghdr</c> on a 64-bit system.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 64)]
    private struct Message
    {
        [FieldOffset(16)]
        public nint Pieces;

        [FieldOffset(24)]
        public nint PieceCount;
    }
}
