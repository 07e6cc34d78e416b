using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;
using EctTrace.Capture;
using EctTrace.Capture.Isdn;
using EctTrace.Correlation.Sip;

namespace EctTrace.Cluster.Format;

/// <summary>A bridge stands only in what the judge stores for itself.</summary>
internal enum RecordKind : byte { Sip = 1, Dss1, Loss, Bridge }

/// <summary>
/// One message, loss or bridge, in the bytes that carry it from forwarder to worker to judge. After its length, kind and
/// <see cref="Position"/>, a message has its time, text, envelope, D channel if it is DSS1, and packets.
/// </summary>
internal readonly struct Record
{
    private const int KindAt = 4;
    private const int ClockAt = 5;
    private const int ForwarderAt = 13;
    private const int OrdinalAt = 17;
    private const int BodyAt = 25;
    private const int TextAt = BodyAt + 8;
    private const int Shortest = TextAt + 4;

    private Record(ReadOnlyMemory<byte> bytes) => Bytes = bytes;

    public ReadOnlyMemory<byte> Bytes { get; }

    public RecordKind Kind => (RecordKind)Bytes.Span[KindAt];

    public Position Position
    {
        get
        {
            ReadOnlySpan<byte> bytes = Bytes.Span;
            return new(
                BinaryPrimitives.ReadInt64LittleEndian(bytes[ClockAt..]),
                BinaryPrimitives.ReadInt32LittleEndian(bytes[ForwarderAt..]),
                BinaryPrimitives.ReadInt64LittleEndian(bytes[OrdinalAt..]));
        }
    }

    /// <summary>A message's capture time, or the start of a loss.</summary>
    public long Time => BinaryPrimitives.ReadInt64LittleEndian(Bytes.Span[BodyAt..]);

    public ReadOnlySpan<byte> Text => new WireReader(Bytes[TextAt..]).Block().Span;

    /// <summary>Takes the first record off a run of records.</summary>
    public static bool TryTake(ref ReadOnlyMemory<byte> records, out Record record)
    {
        record = default;
        if (records.IsEmpty)
            return false;
        if (!BinaryPrimitives.TryReadInt32LittleEndian(records.Span, out int length) || length < Shortest - 4 || length > records.Length - 4)
            throw StreamFormat.Damaged();
        record = new Record(records[..(length + 4)]);
        records = records[(length + 4)..];
        return true;
    }

    public static List<Record> Split(ReadOnlyMemory<byte> records)
    {
        List<Record> all = [];
        while (TryTake(ref records, out Record record))
            all.Add(record);
        return all;
    }

    public static Record From(ReadOnlyMemory<byte> bytes) => TryTake(ref bytes, out Record record) ? record : throw StreamFormat.Damaged();

    public static Record Of(in Loss loss)
    {
        var writer = new WireWriter();
        WriteLoss(writer, Position.Before(loss.From), loss);
        return new Record(writer.Written);
    }

    public static Record Of(Bridge bridge, long time)
    {
        var writer = new WireWriter();
        int start = Begin(writer, RecordKind.Bridge, Position.Before(time));
        WriteLeg(writer, bridge.One);
        WriteLeg(writer, bridge.Other);
        writer.EndBlock(start);
        return new Record(writer.Written);
    }

    public static void WriteMessage(
        WireWriter writer, Position position, in Envelope envelope, DChannel? channel, ReadOnlySpan<byte> text, RawFrame[]? packets)
    {
        int start = Begin(writer, channel is null ? RecordKind.Sip : RecordKind.Dss1, position);
        writer.Int64(envelope.Time);
        writer.Block(text);
        WriteFrame(writer, envelope.Frame);
        writer.Endpoint(envelope.Source);
        writer.Endpoint(envelope.Destination);
        writer.Byte((byte)envelope.Transport);
        if (channel is { } link)
        {
            writer.Int32((int)link.Interface);
            writer.Byte(link.Tei);
            writer.Byte((byte)link.Sender);
        }

        writer.Int32(packets?.Length ?? 0);
        foreach (RawFrame packet in packets ?? [])
            WritePacket(writer, packet, text);
        writer.EndBlock(start);
    }

    public static void WriteLoss(WireWriter writer, Position position, in Loss loss)
    {
        int start = Begin(writer, RecordKind.Loss, position);
        writer.Int64(loss.From);
        writer.Int64(loss.Until);
        writer.Byte((byte)loss.Kind);
        if (loss.Path is var (a, b))
        {
            writer.Address(a);
            writer.Address(b);
        }

        writer.EndBlock(start);
    }

    /// <summary>Writes in the forwarder's index, which is known only once the judge has met the forwarder.</summary>
    public void Attribute(int forwarder) => BinaryPrimitives.WriteInt32LittleEndian(MemoryMarshal.AsMemory(Bytes).Span[ForwarderAt..], forwarder);

    public Loss ReadLoss()
    {
        var reader = new WireReader(Bytes[BodyAt..]);
        (long from, long until, var kind) = (reader.Int64(), reader.Int64(), (LossKind)reader.Byte());
        return new Loss(kind, from, until, reader.HasMore ? (OfTap(reader.Address()), OfTap(reader.Address())) : null);
    }

    public Bridge ReadBridge()
    {
        var reader = new WireReader(Bytes[BodyAt..]);
        return new Bridge(ReadLeg(ref reader), ReadLeg(ref reader));
    }

    /// <summary>Reads a message's envelope, with its source numbered across the cluster.</summary>
    public Envelope ReadEnvelope(bool withPackets, out DChannel channel, out RawFrame[]? packets)
    {
        int forwarder = Position.Forwarder;
        var reader = new WireReader(Bytes[TextAt..]);
        ReadOnlyMemory<byte> text = reader.Block();
        var envelope = new Envelope(Time, ReadFrame(ref reader, forwarder), reader.Endpoint(), reader.Endpoint(), (Transport)reader.Byte());
        if (envelope.Transport == Transport.Lapd)
            envelope = envelope with { Source = OfTap(envelope.Source), Destination = OfTap(envelope.Destination) };
        channel = Kind == RecordKind.Dss1 ? new DChannel((uint)reader.Int32(), reader.Byte(), (DChannelSender)reader.Byte()) : default;
        packets = withPackets ? new RawFrame[reader.Count()] : null;
        for (int i = 0; i < packets?.Length; i++)
            packets[i] = ReadPacket(ref reader, forwarder, text.Span);
        return envelope;
    }

    private Address OfTap(Address address) => DChannelAddress.OfTap(address, Position.Forwarder);

    private Endpoint OfTap(Endpoint endpoint) => endpoint with { Address = OfTap(endpoint.Address) };

    private static int Begin(WireWriter writer, RecordKind kind, Position position)
    {
        int start = writer.BeginBlock();
        writer.Byte((byte)kind);
        writer.Int64(position.Clock);
        writer.Int32(position.Forwarder);
        writer.Int64(position.Ordinal);
        return start;
    }

    private static void WriteLeg(WireWriter writer, LegName leg)
    {
        writer.Block(Encoding.UTF8.GetBytes(leg.CallId));
        writer.UInt64(leg.Tag);
        writer.Byte(leg.ServerIsOwner ? (byte)1 : (byte)0);
    }

    private static LegName ReadLeg(ref WireReader reader) =>
        new(Encoding.UTF8.GetString(reader.Block().Span), reader.UInt64(), reader.Byte() == 1);

    private static void WriteFrame(WireWriter writer, FrameRef frame)
    {
        writer.Int32(frame.Source);
        writer.Int64(frame.Number);
    }

    private static FrameRef ReadFrame(ref WireReader reader, int forwarder) => new(forwarder + reader.Int32(), reader.Int64());

    // Most packets end with the whole message, which is then not sent twice.
    private static void WritePacket(WireWriter writer, RawFrame packet, ReadOnlySpan<byte> text)
    {
        ReadOnlySpan<byte> data = packet.Data.Span;
        bool endsWithText = data.EndsWith(text);
        WriteFrame(writer, packet.Frame);
        writer.Int64(packet.Time);
        writer.Int32(packet.LinkType);
        writer.Int32(packet.OriginalLength);
        writer.Block(endsWithText ? data[..^text.Length] : data);
        writer.Byte(endsWithText ? (byte)1 : (byte)0);
    }

    private static RawFrame ReadPacket(ref WireReader reader, int forwarder, ReadOnlySpan<byte> text)
    {
        (FrameRef frame, long time, int linkType, int originalLength) = (ReadFrame(ref reader, forwarder), reader.Int64(), reader.Int32(), reader.Int32());
        ReadOnlySpan<byte> head = reader.Block().Span;
        byte[] data = reader.Byte() == 1 ? [.. head, .. text] : head.ToArray();
        return new RawFrame(frame, time, linkType, originalLength, data);
    }
}
