using System.Buffers.Binary;
using System.Net;
using System.Text;

namespace EctTrace.Capture.Tests;

/// <summary>Builds messages and packets byte by byte, independently of the decoders.</summary>
internal static class Wire
{
    public const long Start = 1_700_000_000 * Second;
    public const long Second = CaptureTime.Second;
    public const long Millisecond = CaptureTime.Millisecond;
    public const byte Fin = 0x11, Syn = 0x02, SynAck = 0x12, Ack = 0x10;

    public static Address Alice { get; } = Host("10.0.0.1");

    public static Address Bob { get; } = Host("10.0.0.2");

    public static Address Alice6 { get; } = Host("2001:db8::1");

    public static Address Bob6 { get; } = Host("2001:db8::2");

    public static Address Switch { get; } = Host("192.0.2.1");

    public static Address Probe { get; } = Host("192.0.2.2");

    public static Address Host(string text) => Address.FromIPAddress(IPAddress.Parse(text));

    public static byte[] Text(string text) => Encoding.Latin1.GetBytes(text);

    public static byte[] Sip(int number, string body = "", string startLine = "INVITE sip:bob@example.net SIP/2.0") => Text(
        $"{startLine}\r\nVia: SIP/2.0/UDP a.example.net;branch=z9hG4bK{number}\r\nCall-ID: call-{number}\r\nCSeq: {number} INVITE\r\n"
        + $"Content-Length: {body.Length}\r\n\r\n{body}");

    public static byte[] Response(int number) => Sip(number, "", "SIP/2.0 200 OK");

    public static byte[] Rtp() => [0x80, 0, .. new byte[170]];

    public static byte[] Noise(int length, int seed = 1)
    {
        byte[] bytes = new byte[length];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    public static byte[] U16(int value) => [(byte)(value >> 8), (byte)value];

    public static byte[] U32(long value) => [.. U16((int)(value >> 16)), .. U16((int)value)];

    public static byte[] BytesOf(Address address) => address.ToIPAddress().GetAddressBytes();

    public static byte[] Padded(byte[] bytes) => [.. bytes, .. new byte[-bytes.Length & 3]];

    public static byte[] Ethernet(int type, byte[] payload) => [2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, .. U16(type), .. payload];

    public static byte[] Ethernet(byte[] ip) => Ethernet(ip[0] >> 4 == 6 ? 0x86DD : 0x0800, ip);

    public static byte[] Ip(int protocol, byte[] payload) => Ip(Alice, Bob, protocol, payload);

    public static byte[] Ip(Address from, Address to, int protocol, byte[] payload, int id = 1, int fragment = 0) => from.IsV4
        ? [0x45, 0, .. U16(20 + payload.Length), .. U16(id), .. U16(fragment), 64, (byte)protocol, 0, 0, .. BytesOf(from), .. BytesOf(to), .. payload]
        : [0x60, 0, 0, 0, .. U16(payload.Length), (byte)protocol, 64, .. BytesOf(from), .. BytesOf(to), .. payload];

    public static List<byte[]> Fragments(Address from, Address to, int protocol, byte[] payload, int size, int id = 7) =>
    [
        .. payload.Chunk(size).Select((part, index) => (Part: part, Offset: index * size, More: (index + 1) * size < payload.Length)).Select(piece => from.IsV4
            ? Ip(from, to, protocol, piece.Part, id, (piece.Offset / 8) | (piece.More ? 0x2000 : 0))
            : Ip(from, to, 44, [(byte)protocol, 0, .. U16(piece.Offset | (piece.More ? 1 : 0)), .. U32(id), .. piece.Part])),
    ];

    public static byte[] Udp(byte[] payload, int to = 5060, int from = 5062) => [.. U16(from), .. U16(to), .. U16(8 + payload.Length), 0, 0, .. payload];

    /// <summary>An Ethernet frame from Alice to Bob.</summary>
    public static byte[] Datagram(byte[] payload) => Ethernet(Ip(17, Udp(payload)));

    public static byte[] Tunnel(int port, byte[] payload) => Ip(Switch, Probe, 17, Udp(payload, port, 50000));

    public static byte[] Gtp(byte[] ip) => [0x30, 0xFF, .. U16(ip.Length), 0, 0, 0, 1, .. ip];

    public static byte[] Tcp(int from, int to, uint sequence, uint acknowledgement, byte flags, byte[] payload) =>
        [.. U16(from), .. U16(to), .. U32(sequence), .. U32(acknowledgement), 0x50, flags, 0xFF, 0xFF, 0, 0, 0, 0, .. payload];

    /// <summary>An Ethernet frame with a segment from Alice to Bob, on a port that says nothing about SIP.</summary>
    public static byte[] Segment(long sequence, byte[] payload, byte flags = Ack, uint acknowledgement = 1, int port = 40000) =>
        Ethernet(Ip(6, Tcp(port, 7000, (uint)sequence, acknowledgement, flags, payload)));

    public static byte[] Reply(long acknowledgement, byte[] payload, uint sequence = 1, byte flags = Ack) =>
        Ethernet(Ip(Bob, Alice, 6, Tcp(7000, 40000, sequence, (uint)acknowledgement, flags, payload)));

    /// <summary>A stream cut into segments at the given offsets.</summary>
    public static List<byte[]> Segments(byte[] stream, long firstSequence, params int[] cuts) => Segments(stream, firstSequence, cuts, port: 40000);

    public static List<byte[]> Segments(byte[] stream, long firstSequence, int[] cuts, int port)
    {
        int[] edges = [.. cuts.Append(0).Append(stream.Length).Distinct().Order()];
        return [.. edges.Zip(edges[1..], (from, to) => Segment(firstSequence + from, stream[from..to], port: port))];
    }

    public static byte[] Sctp(params byte[][] chunks) => Ethernet(Ip(132, [.. U16(7001), .. U16(7002), 0, 0, 0, 9, 0, 0, 0, 0, .. chunks.SelectMany(Padded)]));

    public static byte[] Sack(uint tsn) => Ethernet(Ip(Bob, Alice, 132, [.. U16(7002), .. U16(7001), 0, 0, 0, 8, 0, 0, 0, 0, 3, 0, 0, 16, .. U32(tsn), .. new byte[8]]));

    public static byte[] Data(uint tsn, byte[] payload, byte flags = 3, int protocol = 0) =>
        [0, flags, .. U16(16 + payload.Length), .. U32(tsn), 0, 0, 0, 0, .. U32(protocol), .. payload];

    public static byte[] Esp(int protocol, byte[] payload, int checkLength)
    {
        int padding = -(payload.Length + 2) & 3;
        return [0, 0, 1, 0, 0, 0, 0, 1, .. payload, .. new byte[] { 1, 2, 3 }[..padding], (byte)padding, (byte)protocol, .. Noise(checkLength)];
    }

    public static byte[] WebSocket(byte[] payload, bool masked, byte flags = 0x81)
    {
        byte[] mask = masked ? [0x37, 0xFA, 0x21, 0x3D] : [];
        byte[] length = payload.Length switch { < 126 => [(byte)payload.Length], < 65536 => [126, .. U16(payload.Length)], _ => [127, 0, 0, 0, 0, .. U32(payload.Length)] };
        length[0] |= (byte)(masked ? 0x80 : 0);
        return [flags, .. length, .. mask, .. payload.Select((value, index) => masked ? (byte)(value ^ mask[index % 4]) : value)];
    }

    public static byte[] Hep3(byte[] payload, long time, int type = 1, int agent = 1, int payloadChunk = 15)
    {
        static byte[] Chunk(int id, byte[] value) => [0, 0, .. U16(id), .. U16(6 + value.Length), .. value];
        byte[] chunks =
        [
            .. Chunk(1, [2]), .. Chunk(2, [6]), .. Chunk(3, BytesOf(Alice)), .. Chunk(4, BytesOf(Bob)), .. Chunk(7, U16(5062)), .. Chunk(8, U16(5060)),
            .. Chunk(9, U32(time / Second)), .. Chunk(10, U32(time % Second / 1000)), .. Chunk(11, [(byte)type]), .. Chunk(12, U32(agent)), .. Chunk(payloadChunk, payload),
        ];
        return [.. "HEP3"u8, .. U16(6 + chunks.Length), .. chunks];
    }

    public static byte[] Ordered(long value, int size, bool bigEndian)
    {
        byte[] bytes = new byte[8];
        BinaryPrimitives.WriteInt64LittleEndian(bytes, value);
        return bigEndian ? [.. bytes[..size].Reverse()] : bytes[..size];
    }

    public static byte[] Pcap(IEnumerable<(long Time, byte[] Frame)> packets, bool bigEndian = false, bool nanoseconds = false)
    {
        byte[] Number(long value, int size = 4) => Ordered(value, size, bigEndian);
        return
        [
            .. Number(nanoseconds ? 0xA1B23C4D : 0xA1B2C3D4), .. Number(2, 2), .. Number(4, 2), .. new byte[8], .. Number(65535), .. Number(1),
            .. packets.SelectMany(packet => (byte[])
            [
                .. Number(packet.Time / Second), .. Number(packet.Time % Second / (nanoseconds ? 1 : 1000)),
                .. Number(packet.Frame.Length), .. Number(packet.Frame.Length), .. packet.Frame,
            ]),
        ];
    }

    /// <summary>A pcap file with one message at each of these seconds, numbered from 1.</summary>
    public static byte[] PcapAt(params double[] seconds) => Pcap(seconds.Select((second, index) => (At(second), Datagram(Sip(index + 1)))));

    public static long At(double seconds) => Start + ((long)Math.Round(seconds * 1000) * Millisecond);
}
