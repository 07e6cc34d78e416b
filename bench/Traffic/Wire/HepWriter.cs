using System.Net;
using static System.Buffers.Binary.BinaryPrimitives;

namespace EctTrace.Traffic;

/// <summary>Wraps SIP messages as one HEP 3 sender does.</summary>
public sealed record HepWriter
{
    /// <summary>Enough for everything but the key and the message.</summary>
    public const int Overhead = 160;

    public uint AgentId { get; init; } = 2001;

    public byte[]? Key { get; init; }

    /// <param name="time">Microseconds since 1970.</param>
    /// <param name="protocol">The IP protocol that carried the message.</param>
    public byte[] ToBytes(long time, IPEndPoint from, IPEndPoint to, ReadOnlySpan<byte> message, byte protocol = 17)
    {
        byte[] room = new byte[Overhead + (Key?.Length ?? 0) + message.Length];
        return room[..Write(room, time, new(from.Address.GetAddressBytes(), from.Port), new(to.Address.GetAddressBytes(), to.Port), message, protocol)];
    }

    /// <summary>Writes a message of a load, whose time counts from <see cref="PcapWriter.Epoch"/>. Returns the packet's length.</summary>
    public int Write(Span<byte> room, long time, uint from, uint to, ReadOnlySpan<byte> message)
    {
        Span<byte> addresses = stackalloc byte[8];
        WriteUInt64BigEndian(addresses, ((ulong)from << 32) | to);
        return Write(room, (PcapWriter.Epoch * 1_000_000) + time, new(addresses[..4], Host.Port), new(addresses[4..], Host.Port), message, 17);
    }

    private static void Chunk(ref Span<byte> room, ushort type, scoped ReadOnlySpan<byte> value)
    {
        WriteUInt32BigEndian(room, type);
        WriteUInt16BigEndian(room[4..], (ushort)(6 + value.Length));
        value.CopyTo(room[6..]);
        room = room[(6 + value.Length)..];
    }

    private static void Number(ref Span<byte> room, ushort type, long value, int size)
    {
        Span<byte> bytes = stackalloc byte[4];
        WriteUInt32BigEndian(bytes, (uint)value);
        Chunk(ref room, type, bytes[^size..]);
    }

    private int Write(Span<byte> room, long time, Peer from, Peer to, ReadOnlySpan<byte> message, byte protocol)
    {
        bool isV4 = from.Address.Length == 4;
        Span<byte> rest = room[6..];
        Number(ref rest, 1, isV4 ? 2 : 10, 1);
        Number(ref rest, 2, protocol, 1);
        Chunk(ref rest, (ushort)(isV4 ? 3 : 5), from.Address);
        Chunk(ref rest, (ushort)(isV4 ? 4 : 6), to.Address);
        Number(ref rest, 7, from.Port, 2);
        Number(ref rest, 8, to.Port, 2);
        Number(ref rest, 9, time / 1_000_000, 4);
        Number(ref rest, 10, time % 1_000_000, 4);
        Number(ref rest, 11, 1, 1);
        Number(ref rest, 12, AgentId, 4);
        if (Key is not null)
            Chunk(ref rest, 14, Key);
        Chunk(ref rest, 15, message);

        int length = room.Length - rest.Length;
        "HEP3"u8.CopyTo(room);
        WriteUInt16BigEndian(room[4..], (ushort)length);
        return length;
    }

    private readonly ref struct Peer(ReadOnlySpan<byte> address, int port)
    {
        public ReadOnlySpan<byte> Address { get; } = address;

        public int Port { get; } = port;
    }
}
