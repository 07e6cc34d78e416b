using EctTrace.Capture.Decoding;

namespace EctTrace.Capture;

internal sealed partial class PacketDecoder
{
    private SkipReason Fragment(ref Packet packet, IpProtocol protocol, uint id, int offset, bool more, ReadOnlySpan<byte> payload) => Unknown(packet, payload, null);

    private SkipReason Tcp(ref Packet packet, ReadOnlySpan<byte> payload) => Unknown(packet, payload, null);

    private SkipReason Sctp(ref Packet packet, ReadOnlySpan<byte> payload) => Unknown(packet, payload, null);

    private SkipReason ExportedPdu(ref Packet packet, ReadOnlySpan<byte> payload) => Unknown(packet, payload, null);
}
