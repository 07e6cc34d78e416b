using System.Buffers;
using System.Buffers.Binary;

namespace EctTrace.Capture.Decoding;

/// <summary>
/// One of Wireshark's exported PDUs, made for a message that has no packets to show. Its label says where the message
/// is from.
/// </summary>
internal static class LabelledPdu
{
    /// <summary>Wireshark's tag for the text of the Protocol column. It comes first.</summary>
    public const ushort LabelTag = 33;

    private const ushort EndTag = 0, DissectorTag = 12, SourceV4Tag = 20, SourceV6Tag = 22;
    private const ushort PortTypeTag = 24, SourcePortTag = 25, DestinationPortTag = 26;
    private const uint SctpPortType = 1, TcpPortType = 2, UdpPortType = 3;

    /// <summary>The bytes that start with a frame's label; none if it has no label.</summary>
    public static ReadOnlySpan<byte> LabelOf(RawFrame frame) =>
        frame.LinkType == LinkTypes.ExportedPdu && frame.Data.Span is [0, (byte)LabelTag, _, _, .. var label] ? label : default;

    /// <summary>Tells frames apart. One captured frame, or one line of a log, may have given several messages.</summary>
    public static (FrameRef, string?) IdentityOf(RawFrame frame) =>
        (frame.Frame, LabelOf(frame).IsEmpty ? null : Convert.ToBase64String(frame.Data.Span));

    public static RawFrame Of(in Envelope envelope, ReadOnlySpan<byte> label, ReadOnlySpan<byte> dissector, ReadOnlySpan<byte> message)
    {
        var pdu = new ArrayBufferWriter<byte>(message.Length + 128);
        WriteTag(pdu, LabelTag, label);
        WriteTag(pdu, DissectorTag, dissector);
        WriteAddress(pdu, envelope.Source.Address, isSource: true);
        WriteAddress(pdu, envelope.Destination.Address, isSource: false);
        WriteNumber(pdu, PortTypeTag, envelope.Transport switch
        {
            Transport.Udp => UdpPortType,
            Transport.Sctp => SctpPortType,
            _ => TcpPortType,
        });
        WriteNumber(pdu, SourcePortTag, envelope.Source.Port);
        WriteNumber(pdu, DestinationPortTag, envelope.Destination.Port);
        WriteTag(pdu, EndTag, []);
        pdu.Write(message);
        return new RawFrame(envelope.Frame, envelope.Time, LinkTypes.ExportedPdu, pdu.WrittenCount, pdu.WrittenMemory);
    }

    private static void WriteAddress(ArrayBufferWriter<byte> pdu, Address address, bool isSource) =>
        WriteTag(pdu, (address.IsV4 ? SourceV4Tag : SourceV6Tag) + (isSource ? 0 : 1), address.ToIPAddress().GetAddressBytes());

    private static void WriteNumber(ArrayBufferWriter<byte> pdu, int tag, uint number)
    {
        Span<byte> value = stackalloc byte[4];
        BinaryPrimitives.WriteUInt32BigEndian(value, number);
        WriteTag(pdu, tag, value);
    }

    private static void WriteTag(ArrayBufferWriter<byte> pdu, int tag, ReadOnlySpan<byte> value)
    {
        int padded = Bytes.PadTo4(value.Length);
        pdu.Write<byte>([0, (byte)tag, 0, (byte)padded]);
        pdu.Write(value);
        pdu.Write("\0\0\0"u8[..(padded - value.Length)]);
    }
}
