using System.Net.Sockets;

namespace EctTrace.Capture.Live;

/// <summary>Empties a UDP socket, and tells what the system has dropped from it.</summary>
internal abstract class DatagramReader
{
    public const int MostAtOnce = 32;

    protected const int DataSize = 64 * 1024;

    /// <summary>The size of the socket's buffer, which may be less than was asked for.</summary>
    public int BufferBytes { get; protected init; }

    public static DatagramReader For(Socket socket, int bufferBytes) =>
        OperatingSystem.IsLinux() ? new LinuxDatagramReader(socket, bufferBytes) : new PortableDatagramReader(socket, bufferBytes);

    /// <summary>Reads what is waiting, without blocking. Fewer than <see cref="MostAtOnce"/> means that the socket is empty.</summary>
    public abstract int Read();

    public abstract ReadOnlySpan<byte> DataOf(int index);

    public abstract Endpoint SenderOf(int index);

    /// <summary>
    /// How many datagrams were dropped since the last call, or null if some may have been and the system does not say.
    /// </summary>
    public abstract uint? TakeDrops();
}
