using System.Buffers.Binary;

namespace EctTrace.Capture.Isdn;

/// <summary>Takes Q.931 messages out of IUA (RFC 4233), which backhauls D channels from a gateway to its controller.</summary>
internal static class IuaDecoder
{
    /// <summary>The interface of a sign of life that speaks for every D channel of its association.</summary>
    public const uint WholeAssociation = uint.MaxValue;

    private const uint ProtocolId = 1;
    private const ushort Port = 9900;
    private const int HeaderLength = 8;
    private const byte Version = 1;
    private const byte BoundaryPrimitives = 5;
    private const byte DataRequest = 1;
    private const byte UnitDataIndication = 4;
    private const ushort IntegerInterfaceTag = 0x01;
    private const ushort TextInterfaceTag = 0x03;
    private const ushort DlciTag = 0x05;
    private const ushort ProtocolDataTag = 0x0E;

    /// <summary>Whether an SCTP user message is IUA. Some stacks leave the protocol identifier at zero.</summary>
    public static bool Matches(uint protocolId, ushort sourcePort, ushort destinationPort, ReadOnlySpan<byte> payload) =>
        protocolId == ProtocolId || (protocolId == 0 && (sourcePort == Port || destinationPort == Port) && payload is [Version, 0, ..]);

    public static DChannelFrame Decode(IPayloadSink sink, in Envelope envelope, ReadOnlySpan<byte> payload, RawFrame[]? packets)
    {
        DChannelFrame result = Unwrap(payload, out DChannel channel, out ReadOnlySpan<byte> message);
        if (result == DChannelFrame.Message)
            sink.OnDss1(envelope with { Transport = Transport.Iua }, channel, message, packets);
        else if (Q931Framing.LossOf(result) is LossKind kind)
            sink.OnLoss(new Loss(kind, envelope.Time, envelope.Time, (envelope.Source.Address, envelope.Destination.Address)));
        else if (result == DChannelFrame.LinkControl)
            Heartbeat(sink, envelope, packets);
        return result;
    }

    /// <summary>Reports that the association is alive. The envelope names the sender, whose part is not known here.</summary>
    public static void Heartbeat(IPayloadSink sink, in Envelope envelope, RawFrame[]? packets) =>
        sink.OnDss1(envelope with { Transport = Transport.Iua }, new DChannel(WholeAssociation, 0, DChannelSender.Controller), [], packets);

    private static DChannelFrame Unwrap(ReadOnlySpan<byte> payload, out DChannel channel, out ReadOnlySpan<byte> message)
    {
        channel = default;
        message = [];
        if (payload.Length < HeaderLength || payload[0] != Version)
            return DChannelFrame.Malformed;
        if (payload[2] != BoundaryPrimitives || payload[3] is < DataRequest or > UnitDataIndication)
            return DChannelFrame.LinkControl;

        uint interfaceId = 0;
        ReadOnlySpan<byte> dlci = [];
        for (ReadOnlySpan<byte> rest = payload[HeaderLength..]; rest.Length >= 4;)
        {
            int length = BinaryPrimitives.ReadUInt16BigEndian(rest[2..]);
            if (length < 4 || length > rest.Length)
                return DChannelFrame.Malformed;
            ReadOnlySpan<byte> value = rest[4..length];
            switch (BinaryPrimitives.ReadUInt16BigEndian(rest))
            {
                case IntegerInterfaceTag when value.Length >= 4:
                    interfaceId = BinaryPrimitives.ReadUInt32BigEndian(value);
                    break;
                case TextInterfaceTag:
                    interfaceId = NumberOf(value);
                    break;
                case DlciTag:
                    dlci = value;
                    break;
                case ProtocolDataTag:
                    message = value;
                    break;
            }

            rest = rest[Math.Min((length + 3) & ~3, rest.Length)..];
        }

        if (dlci.Length < 2 || message.IsEmpty)
            return DChannelFrame.Malformed;
        if (dlci[0] >> 2 != 0)
            return DChannelFrame.NotDss1;

        // Requests, the odd types, go from the controller to the line.
        channel = new DChannel(interfaceId, (byte)(dlci[1] >> 1), (payload[3] & 1) == 1 ? DChannelSender.Controller : DChannelSender.Line);
        return Q931Framing.Classify(message);
    }

    /// <summary>FNV-1a, so that a named interface has the same number in every run.</summary>
    private static uint NumberOf(ReadOnlySpan<byte> name)
    {
        uint hash = 2166136261;
        foreach (byte octet in name.TrimEnd((byte)0))
            hash = (hash ^ octet) * 16777619;
        return hash >> 1;
    }
}
