using System.Buffers.Binary;

namespace EctTrace.Capture.Decoding;

/// <summary>
/// HEP versions 1 and 2: version, header length, address family, IP protocol, ports and addresses, in version 2 a time, and then SIP
/// to the end of the datagram. Senders disagree on the header length, so the family gives it.
/// </summary>
internal static class HepFixedHeader
{
    private const int AddressesAt = 8;
    private const int PackedTimeLength = 10, PaddedTimeLength = 12;

    /// <summary>There is no magic number. The families are IPv4, and IPv6 as Linux, Windows and the BSDs number it.</summary>
    public static bool Starts(ReadOnlySpan<byte> bytes) =>
        bytes is [1 or 2, _, 2 or 10 or 23 or 24 or 28 or 30, 6 or 17 or 22 or 50 or 132, ..]
        && bytes.Length >= AddressesAt + (2 * AddressLength(bytes)) + (bytes[0] == 2 ? PaddedTimeLength : 0);

    /// <summary>Reads a datagram for which <see cref="Starts"/> holds.</summary>
    public static HepPacket Parse(ReadOnlySpan<byte> bytes)
    {
        int size = AddressLength(bytes);
        var packet = new HepPacket
        {
            Source = new Endpoint(Address.FromBytes(bytes.Slice(AddressesAt, size)), bytes.U16(4)),
            Destination = new Endpoint(Address.FromBytes(bytes.Slice(AddressesAt + size, size)), bytes.U16(6)),
            Transport = Hep.TransportOf(bytes[3]),
            ProtocolType = HepPacket.SipType,
            Payload = bytes[(AddressesAt + (2 * size))..],
            Length = bytes.Length,
        };
        if (bytes[0] == 2)
            ReadTime(ref packet);
        return packet;
    }

    private static int AddressLength(ReadOnlySpan<byte> bytes) => bytes[2] == 2 ? 4 : 16;

    /// <summary>
    /// Senders copy a C structure as it lies in memory: in their own byte order, and mostly with two bytes of padding.
    /// </summary>
    private static void ReadTime(scoped ref HepPacket packet)
    {
        const uint Million = 1_000_000;
        var time = packet.Payload;
        uint seconds = BinaryPrimitives.ReadUInt32LittleEndian(time);
        uint microseconds = BinaryPrimitives.ReadUInt32LittleEndian(time[4..]);
        if (microseconds >= Million)
            (seconds, microseconds) = (time.U32(0), time.U32(4));
        packet.Time = microseconds < Million ? (seconds * CaptureTime.Second) + (microseconds * 1000L) : 0;
        packet.AgentId = BinaryPrimitives.ReadUInt16LittleEndian(time[8..]);
        packet.Payload = time[(StartsWithSipWord(time[PackedTimeLength..]) ? PackedTimeLength : PaddedTimeLength)..];
    }

    /// <summary>The padding may hold anything, so two letters alone would not show that it is absent.</summary>
    private static bool StartsWithSipWord(ReadOnlySpan<byte> text)
    {
        var words = "SIP/2.0 INVITE ACK BYE CANCEL OPTIONS REGISTER PRACK SUBSCRIBE NOTIFY PUBLISH INFO REFER MESSAGE UPDATE"u8;
        foreach (Range word in words.Split((byte)' '))
        {
            if (text.StartsWith(words[word]))
                return true;
        }
        return false;
    }
}
