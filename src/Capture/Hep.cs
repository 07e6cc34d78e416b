using System.Buffers;
using System.IO.Compression;
using EctTrace.Capture.Decoding;

namespace EctTrace.Capture;

/// <summary>A message that a server reported over HEP, with the addresses and the time that the server saw.</summary>
internal ref struct HepPacket
{
    public const byte SipType = 1;

    public Endpoint Source;
    public Endpoint Destination;
    public Transport Transport;

    /// <summary>The sender's clock in nanoseconds since 1970, or 0 when it gave no time.</summary>
    public long Time;
    public byte ProtocolType;
    public uint AgentId;
    public ReadOnlySpan<byte> AuthKey;
    public ReadOnlySpan<byte> Payload;

    /// <summary>The payload is gzip or zlib data; <see cref="Hep.TryInflate"/> expands it.</summary>
    public bool IsCompressed;

    /// <summary>The bytes that the packet takes, header included.</summary>
    public int Length;

    /// <summary>HEP also carries logs and RTCP reports.</summary>
    public readonly bool IsSip => ProtocolType == SipType;
}

/// <summary>HEP version 3: "HEP3", a length, and chunks of vendor, type, length and value.</summary>
internal static class Hep
{
    public const int HeaderLength = 6;

    private const int ChunkHeader = 6;

    private enum Chunk
    {
        IpProtocol = 2,
        SourceV4 = 3,
        DestinationV4 = 4,
        SourceV6 = 5,
        DestinationV6 = 6,
        SourcePort = 7,
        DestinationPort = 8,
        Seconds = 9,
        Microseconds = 10,
        ProtocolType = 11,
        AgentId = 12,
        AuthKey = 14,
        Payload = 15,
        CompressedPayload = 16,
    }

    public static ReadOnlySpan<byte> Magic => "HEP3"u8;

    /// <summary>The length that the packet at the start of a stream claims: 0 when more bytes are needed, -1 when it is not HEP.</summary>
    public static int LengthOf(ReadOnlySpan<byte> stream)
    {
        if (!Magic.StartsWith(stream.AtMost(Magic.Length)))
            return -1;
        return stream.Length < HeaderLength ? 0 : stream.U16(4) is >= HeaderLength and var length ? length : -1;
    }

    /// <summary>Reads a packet of any version. When that fails, the packet holds the chunks that came before the fault.</summary>
    public static bool TryParse(ReadOnlySpan<byte> bytes, out HepPacket packet)
    {
        if (HepFixedHeader.Starts(bytes))
        {
            packet = HepFixedHeader.Parse(bytes);
            return true;
        }

        packet = default;
        packet.Length = LengthOf(bytes);
        if (packet.Length <= 0)
            return false;

        var chunks = bytes.AtMost(packet.Length)[HeaderLength..];
        while (chunks.Length >= ChunkHeader)
        {
            int length = chunks.U16(4);
            if (length < ChunkHeader || length > chunks.Length)
                return false;
            if (chunks.U16(0) == 0)
                ReadChunk((Chunk)chunks.U16(2), chunks[ChunkHeader..length], ref packet);
            chunks = chunks[length..];
        }
        return chunks.IsEmpty && packet.Length <= bytes.Length;
    }

    /// <summary>Expands a compressed payload, unless it is damaged or longer than a message may be.</summary>
    public static bool TryInflate(ReadOnlySpan<byte> payload, out ReadOnlySpan<byte> message)
    {
        var packed = new MemoryStream(payload.ToArray());
        using Stream stream = payload is [0x1F, 0x8B, ..] ? new GZipStream(packed, CompressionMode.Decompress) : new ZLibStream(packed, CompressionMode.Decompress);
        var expanded = new ArrayBufferWriter<byte>();
        message = default;
        try
        {
            while (expanded.WrittenCount <= CaptureLimits.MessageBytes && stream.Read(expanded.GetSpan(4096)) is > 0 and var count)
                expanded.Advance(count);
        }
        catch (Exception e) when (e is InvalidDataException or IOException)
        {
            return false;
        }
        message = expanded.WrittenSpan;
        return message.Length <= CaptureLimits.MessageBytes;
    }

    /// <summary>Kamailio and OpenSIPS report TLS as IPPROTO_IDP and WebSocket as IPPROTO_ESP.</summary>
    public static Transport TransportOf(byte ipProtocol) => ipProtocol switch
    {
        6 => Transport.Tcp,
        22 => Transport.Tls,
        50 => Transport.WebSocket,
        132 => Transport.Sctp,
        _ => Transport.Udp,
    };

    private static void ReadChunk(Chunk type, ReadOnlySpan<byte> value, scoped ref HepPacket packet)
    {
        switch (type, value.Length)
        {
            case (Chunk.IpProtocol, 1):
                packet.Transport = TransportOf(value[0]);
                break;
            case (Chunk.SourceV4, 4) or (Chunk.SourceV6, 16):
                packet.Source = packet.Source with { Address = Address.FromBytes(value) };
                break;
            case (Chunk.DestinationV4, 4) or (Chunk.DestinationV6, 16):
                packet.Destination = packet.Destination with { Address = Address.FromBytes(value) };
                break;
            case (Chunk.SourcePort, 2):
                packet.Source = packet.Source with { Port = value.U16(0) };
                break;
            case (Chunk.DestinationPort, 2):
                packet.Destination = packet.Destination with { Port = value.U16(0) };
                break;
            case (Chunk.Seconds, 4):
                packet.Time = (value.U32(0) * CaptureTime.Second) + (packet.Time % CaptureTime.Second);
                break;
            case (Chunk.Microseconds, 4):
                packet.Time += (Math.Min(value.U32(0), 999_999) * 1000L) - (packet.Time % CaptureTime.Second);
                break;
            case (Chunk.ProtocolType, 1):
                packet.ProtocolType = value[0];
                break;
            case (Chunk.AgentId, 2 or 4):
                packet.AgentId = value.Length == 2 ? value.U16(0) : value.U32(0);
                break;
            case (Chunk.AuthKey, _):
                packet.AuthKey = value;
                break;
            case (Chunk.Payload or Chunk.CompressedPayload, _):
                packet.Payload = value;
                packet.IsCompressed = type == Chunk.CompressedPayload;
                break;
        }
    }
}
