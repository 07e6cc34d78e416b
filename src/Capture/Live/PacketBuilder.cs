using System.Net.NetworkInformation;
using PacketDotNet;
using PacketDotNet.Utils;

namespace EctTrace.Capture.Live;

/// <summary>Makes packets for messages that came without any, as over HEP. One builder serves one file, since it numbers TCP's bytes.</summary>
internal sealed class PacketBuilder
{
    private const int EthernetLinkType = 1;

    /// <summary>What fits into an IPv4 packet beside the headers, which is more than fits into a HEP packet.</summary>
    private const int MostBytes = 65_495;

    private static readonly PhysicalAddress NoHardware = new(new byte[6]);

    private readonly Dictionary<(Endpoint From, Endpoint To), uint> _sent = [];

    /// <summary>One datagram for UDP. Every reliable transport becomes TCP, which is all that the verdicts ask of it.</summary>
    public RawFrame Build(in Envelope envelope, ReadOnlySpan<byte> payload)
    {
        byte[] kept = payload.AtMost(MostBytes).ToArray();
        TransportPacket transport = envelope.Transport == Transport.Udp ? new UdpPacket(envelope.Source.Port, envelope.Destination.Port) : Segment(envelope, kept.Length);
        byte[] bytes = Wrap(envelope, transport, kept);
        int originalLength = bytes.Length + payload.Length - kept.Length;
        return new RawFrame(envelope.Frame, envelope.Time, EthernetLinkType, originalLength, bytes) { IsBuilt = true };
    }

    private static byte[] Wrap(in Envelope envelope, TransportPacket transport, byte[] payload)
    {
        (Address from, Address to) = (envelope.Source.Address, envelope.Destination.Address);
        IPPacket ip = from.IsV4 && to.IsV4
            ? new IPv4Packet(from.ToIPAddress(), to.ToIPAddress())
            : new IPv6Packet(from.ToIPAddress().MapToIPv6(), to.ToIPAddress().MapToIPv6());
        transport.PayloadDataSegment = new ByteArraySegment(payload);
        ip.PayloadPacket = transport;
        var frame = new EthernetPacket(NoHardware, NoHardware, EthernetType.None) { PayloadPacket = ip };
        frame.UpdateCalculatedValues();
        transport.Checksum = transport is UdpPacket udp ? udp.CalculateUdpChecksum() : ((TcpPacket)transport).CalculateTcpChecksum();
        (ip as IPv4Packet)?.UpdateIPChecksum();
        return frame.Bytes;
    }

    private TcpPacket Segment(in Envelope envelope, int length)
    {
        uint sequence = _sent.GetValueOrDefault((envelope.Source, envelope.Destination), 1u);
        _sent[(envelope.Source, envelope.Destination)] = sequence + (uint)length;
        return new TcpPacket(envelope.Source.Port, envelope.Destination.Port)
        {
            SequenceNumber = sequence,
            AcknowledgmentNumber = _sent.GetValueOrDefault((envelope.Destination, envelope.Source), 1u),
            Acknowledgment = true,
            Push = true,
            WindowSize = ushort.MaxValue,
        };
    }
}
