using System.Buffers;
using System.Buffers.Binary;
using EctTrace.Capture.Decoding;

namespace EctTrace.Capture.Tls;

/// <summary>A decrypted message as one of Wireshark's exported PDUs. In evidence it stands for the packets, which would need the secrets.</summary>
internal static class DecryptedPdu
{
    /// <summary>Wireshark's tag for the text of the Protocol column. It comes first, and marks the PDU as decrypted.</summary>
    public const ushort LabelTag = 33;

    public const string Notice = "Messages that travelled in TLS are stored decrypted, as exported PDUs. This file holds no TLS secrets.";

    private const ushort EndTag = 0, DissectorTag = 12, SourceV4Tag = 20, SourceV6Tag = 22, PortTypeTag = 24, SourcePortTag = 25, DestinationPortTag = 26;
    private const uint TcpPortType = 2;

    private static ReadOnlySpan<byte> TlsLabel => "Decrypted TLS"u8;

    private static ReadOnlySpan<byte> WebSocketLabel => "Decrypted WSS"u8;

    /// <summary>The transport that a label stands for, if it is one of ours.</summary>
    public static Transport? TransportOf(ReadOnlySpan<byte> label) =>
        label.StartsWith(TlsLabel) ? Transport.Tls : label.StartsWith(WebSocketLabel) ? Transport.WebSocket : null;

    public static bool Is(RawFrame frame) =>
        frame.LinkType == LinkTypes.ExportedPdu && frame.Data.Span is [0, (byte)LabelTag, _, _, .. var label] && TransportOf(label) is not null;

    /// <summary>Tells frames apart. One captured frame may have given several decrypted or rebuilt messages.</summary>
    public static (FrameRef, string?) IdentityOf(RawFrame frame) => (frame.Frame, Is(frame) || frame.IsBuilt ? Convert.ToBase64String(frame.Data.Span) : null);

    public static RawFrame Of(in Envelope envelope, ReadOnlySpan<byte> message)
    {
        var pdu = new ArrayBufferWriter<byte>(message.Length + 128);
        WriteTag(pdu, LabelTag, envelope.Transport == Transport.WebSocket ? WebSocketLabel : TlsLabel);
        WriteTag(pdu, DissectorTag, message.StartsWith(Hep.Magic) ? "data"u8 : "sip"u8);
        WriteAddress(pdu, envelope.Source.Address, isSource: true);
        WriteAddress(pdu, envelope.Destination.Address, isSource: false);
        WriteNumber(pdu, PortTypeTag, TcpPortType);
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
