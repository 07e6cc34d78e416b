using System.Buffers;
using EctTrace.Capture.Decoding;
using EctTrace.Capture.Logs;
using EctTrace.Capture.Reassembly;
using EctTrace.Capture.Tls;

namespace EctTrace.Capture;

// Wireshark's exported PDUs: tags that name a dissector and the addresses, then the bytes for that dissector.
internal sealed partial class PacketDecoder
{
    private const long PduVariant = -2;

    private readonly ArrayBufferWriter<byte> _lastPdu = new();
    private Envelope _lastPduEnvelope;

    private enum PduTag
    {
        End = 0,
        Dissector = 12,
        HeuristicDissector = 13,
        DissectorTable = 14,
        SourceV4 = 20,
        DestinationV4 = 21,
        SourceV6 = 22,
        DestinationV6 = 23,
        PortType = 24,
        SourcePort = 25,
        DestinationPort = 26,
        Label = LabelledPdu.LabelTag,
    }

    private SkipReason ExportedPdu(ref Packet packet, ReadOnlySpan<byte> bytes)
    {
        ReadOnlySpan<byte> dissector = default;
        ushort source = 0, destination = 0;
        var transport = Transport.Udp;
        Transport? labelled = null;
        for (var tag = PduTag.Dissector; tag != PduTag.End;)
        {
            if (bytes.Length < 4 || bytes.U16(2) > bytes.Length - 4)
                return ShortHeader(packet);
            tag = (PduTag)bytes.U16(0);
            var value = bytes.Slice(4, bytes.U16(2));
            bytes = bytes[(4 + value.Length)..];
            switch (tag, value.Length)
            {
                case (PduTag.Dissector or PduTag.HeuristicDissector or PduTag.DissectorTable, _):
                    dissector = value.TrimEnd((byte)0);
                    break;
                case (PduTag.SourceV4, 4) or (PduTag.SourceV6, 16):
                    packet.Source = Address.FromBytes(value);
                    break;
                case (PduTag.DestinationV4, 4) or (PduTag.DestinationV6, 16):
                    packet.Destination = Address.FromBytes(value);
                    break;
                case (PduTag.PortType, 4):
                    transport = value[3] switch { 1 => Transport.Sctp, 2 => Transport.Tcp, _ => Transport.Udp };
                    break;
                case (PduTag.SourcePort, 4):
                    source = value.U16(2);
                    break;
                case (PduTag.DestinationPort, 4):
                    destination = value.U16(2);
                    break;
                case (PduTag.Label, _):
                    labelled = DecryptedPdu.TransportOf(value) ?? LoggedPdu.TransportOf(value);
                    break;
            }
        }

        if (labelled is { } inner)
            return LabelledMessage(ref packet, packet.EnvelopeFor(source, destination, inner), bytes);
        if (dissector.SequenceEqual("ip"u8) || dissector.SequenceEqual("ipv6"u8))
            return Ip(ref packet, bytes);
        if (dissector.SequenceEqual("eth"u8) || dissector.StartsWith("eth_"u8))
            return InnerEthernet(ref packet, bytes);

        // Wireshark exports the rest of a TCP segment once for each message in it, and a TLS record both before and after dissecting it.
        var envelope = packet.EnvelopeFor(source, destination, transport);
        if (transport == Transport.Tcp && _lastPduEnvelope == envelope with { Frame = default } && _lastPdu.WrittenSpan.EndsWith(bytes))
            return SkipReason.Duplicate;
        _lastPduEnvelope = envelope with { Frame = default };
        _lastPdu.ResetWrittenCount();
        _lastPdu.Write(bytes);

        bool isStream = transport == Transport.Tcp && !(dissector.SequenceEqual("sip"u8) && _framer.StartsMessage(bytes));
        return isStream ? PduStream(ref packet, envelope, bytes) : PduMessages(ref packet, envelope, bytes);
    }

    /// <summary>Decrypted TLS is exported a record at a time, and a record may hold part of a message, or several.</summary>
    private SkipReason PduStream(ref Packet packet, in Envelope envelope, ReadOnlySpan<byte> payload)
    {
        var key = ConnectionKey.Of(envelope, PduVariant, out int side);
        var connection = _connections.Find(key) as TcpConnection ?? _connections.Add(new TcpConnection(_connections, key), packet.Time);
        var flow = connection.Flow(side);
        flow.Resume(0, packet.Time);
        return connection.Accept(side, envelope, new TcpSegment(flow.Next, 0, 0, packet.Missing, packet.MissingKind), payload, packet.Keep());
    }

    /// <summary>The SIP dissector exports whole messages. An unfinished one after them comes again when it is whole.</summary>
    private SkipReason PduMessages(ref Packet packet, in Envelope envelope, ReadOnlySpan<byte> payload)
    {
        if (packet.Missing > 0)
            return _framer.MayStartMessage(DecoderOutput.SkipLineEnds(payload)) ? Incomplete(packet) : SkipReason.NotSignalling;

        long before = Output.Messages;
        var state = new FramerState { InStep = true };
        for (var rest = payload; envelope.Transport == Transport.Tcp;)
        {
            var piece = _framer.NextPiece(rest, ref state, out int length);
            if (piece == StreamPiece.Incomplete)
                break;
            if (piece == StreamPiece.Message)
                Output.OnSip(envelope, rest[..length], packet.Keep());
            rest = rest[length..];
        }
        return Output.Messages == before ? Output.OnDatagram(envelope, payload, packet.Keep()) : default;
    }
}
