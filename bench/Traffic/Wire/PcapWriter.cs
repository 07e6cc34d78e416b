using System.Runtime.InteropServices;
using System.Text;
using static System.Buffers.Binary.BinaryPrimitives;

namespace EctTrace.Traffic;

public enum Transport { Udp, Tcp }

/// <summary>Writes payloads as Ethernet frames of a pcap file. TCP connections were open before the capture began, as those of registered phones are.</summary>
public sealed class PcapWriter
{
    /// <summary>The capture time, in seconds since 1970, of a story's time zero.</summary>
    public const long Epoch = 1_790_000_000;

    private const int RecordHeader = 16, Ethernet = 14, Ip = 20, Udp = 8, Tcp = 20, SegmentSize = 1460;

    private readonly Stream _stream;
    private readonly Transport _transport;
    private readonly Dictionary<(uint From, uint To), uint> _sent = [];
    private readonly byte[] _buffer = new byte[80_000];
    private int _used;

    public PcapWriter(Stream stream, Transport transport = Transport.Udp)
    {
        (_stream, _transport) = (stream, transport);
        Span<byte> header = Take(24);
        WriteUInt32LittleEndian(header, 0xA1B2C3D4);
        WriteUInt16LittleEndian(header[4..], 2);
        WriteUInt16LittleEndian(header[6..], 4);
        WriteUInt32LittleEndian(header[16..], 262_144);
        WriteUInt32LittleEndian(header[20..], 1);
    }

    public long Packets { get; private set; }

    public long Bytes { get; private set; }

    /// <summary>A message's bytes, with its Via headers naming the transport.</summary>
    public static byte[] Encode(Message message, Transport transport) => transport == Transport.Udp
        ? message.ToBytes()
        : Encoding.UTF8.GetBytes(message.ToString().Replace("SIP/2.0/UDP", "SIP/2.0/TCP", StringComparison.Ordinal));

    public void WriteSip(long time, uint from, uint to, ReadOnlySpan<byte> message)
    {
        if (_transport == Transport.Udp)
        {
            WriteUdp(time, from, to, Host.Port, message);
            return;
        }
        for (int offset = 0; offset < message.Length; offset += SegmentSize)
            WriteTcp(time, from, to, message.Slice(offset, Math.Min(SegmentSize, message.Length - offset)));
    }

    public void WriteUdp(long time, uint from, uint to, ushort port, ReadOnlySpan<byte> payload)
    {
        Span<byte> udp = WriteIp(time, from, to, protocol: 17, Udp + payload.Length);
        WriteUInt16BigEndian(udp, port);
        WriteUInt16BigEndian(udp[2..], port);
        WriteUInt16BigEndian(udp[4..], (ushort)udp.Length);
        WriteUInt16BigEndian(udp[6..], 0);
        payload.CopyTo(udp[Udp..]);
    }

    /// <summary>Lets go of a connection that will carry nothing more.</summary>
    public void Forget(uint one, uint other)
    {
        _sent.Remove((one, other));
        _sent.Remove((other, one));
    }

    public void Flush()
    {
        _stream.Write(_buffer, 0, _used);
        _used = 0;
    }

    private void WriteTcp(long time, uint from, uint to, ReadOnlySpan<byte> payload)
    {
        const ushort PushAndAck = 0x5018;
        uint acknowledged = _sent.GetValueOrDefault((to, from));
        ref uint sent = ref CollectionsMarshal.GetValueRefOrAddDefault(_sent, (from, to), out _);

        // Each direction counts from its sender's address, which serves as an initial sequence number.
        Span<byte> tcp = WriteIp(time, from, to, protocol: 6, Tcp + payload.Length);
        WriteUInt16BigEndian(tcp, Host.Port);
        WriteUInt16BigEndian(tcp[2..], Host.Port);
        WriteUInt32BigEndian(tcp[4..], from + sent);
        WriteUInt32BigEndian(tcp[8..], to + acknowledged);
        WriteUInt16BigEndian(tcp[12..], PushAndAck);
        WriteUInt16BigEndian(tcp[14..], ushort.MaxValue);
        WriteUInt32BigEndian(tcp[16..], 0);
        payload.CopyTo(tcp[Tcp..]);
        sent += (uint)payload.Length;
    }

    /// <summary>Writes a record up to the end of the IP header, and returns the room for the rest.</summary>
    private Span<byte> WriteIp(long time, uint from, uint to, byte protocol, int length)
    {
        int frameLength = Ethernet + Ip + length;
        Span<byte> record = Take(RecordHeader + frameLength);
        WriteUInt32LittleEndian(record, (uint)(Epoch + (time / 1_000_000)));
        WriteUInt32LittleEndian(record[4..], (uint)(time % 1_000_000));
        WriteInt32LittleEndian(record[8..], frameLength);
        WriteInt32LittleEndian(record[12..], frameLength);

        Span<byte> frame = record[RecordHeader..];
        WriteUInt16BigEndian(frame, 0x0200);
        WriteUInt32BigEndian(frame[2..], to);
        WriteUInt16BigEndian(frame[6..], 0x0200);
        WriteUInt32BigEndian(frame[8..], from);
        WriteUInt16BigEndian(frame[12..], 0x0800);

        Span<byte> ip = frame[Ethernet..];
        uint first = 0x4500_0000u | (uint)(Ip + length);
        uint second = ((uint)++Packets << 16) | 0x4000;
        uint third = (64u << 24) | ((uint)protocol << 16);
        ulong sum = (ulong)first + second + third + from + to;
        while (sum > 0xFFFF)
            sum = (sum & 0xFFFF) + (sum >> 16);
        WriteUInt32BigEndian(ip, first);
        WriteUInt32BigEndian(ip[4..], second);
        WriteUInt32BigEndian(ip[8..], third | (ushort)~sum);
        WriteUInt32BigEndian(ip[12..], from);
        WriteUInt32BigEndian(ip[16..], to);
        return ip[Ip..];
    }

    private Span<byte> Take(int length)
    {
        if (_used + length > _buffer.Length)
            Flush();
        _used += length;
        Bytes += length;
        return _buffer.AsSpan(_used - length, length);
    }
}
