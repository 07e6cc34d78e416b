using System.Buffers.Binary;

namespace EctTrace.Capture.Files;

/// <summary>Formats that hold traffic and are not read. Each is named, with the command that makes it readable.</summary>
internal static class ForeignFormats
{
    private const int ErfHeader = 16;

    /// <summary>Null if the start of a file is none of them.</summary>
    public static string? Explain(ReadOnlySpan<byte> start) => start switch
    {
        _ when start.StartsWith("snoop\0"u8) => Convert("a Solaris snoop capture"),
        _ when start.StartsWith("GMBU"u8) || (start.StartsWith("RTSS"u8) && !Bytes.IsText(start)) =>
            Convert("a Microsoft NetMon capture"),
        _ when start.StartsWith("XCP\0"u8) || start.StartsWith("TRSNIFF data"u8) => Convert("a Sniffer or NetXRay capture"),
        _ when start.StartsWith("ObserverPktBuffer"u8) => Convert("an Observer capture"),
        _ when start.StartsWith("\u007Fver"u8) => Convert("an OmniPeek capture"),
        _ when IsTraceXml(start) => Convert("a 3GPP TS 32.423 XML trace"),

        // Without -T, editcap keeps ERF as the link type.
        _ when IsErf(start) => Convert("an Endace ERF capture", "-T ether "),
        _ when start.StartsWith("Rar!\u001A"u8) => "this is a RAR archive, which is not read; unpack it first",
        [0x02, 0x21, 0x4C, 0x18, ..] => "this is the legacy lz4 format, which is not read; use: lz4 -dc FILE | ecttrace analyze -",
        _ => null,
    };

    private static string Convert(string what, string options = "") =>
        $"this is {what}, which is not read; convert it with: editcap -F pcapng {options}FILE NEW";

    private static bool IsTraceXml(ReadOnlySpan<byte> start) =>
        start.AtMost(8).IndexOf((byte)'<') >= 0 && start.IndexOf("<traceCollecFile"u8) >= 0;

    /// <summary>ERF has no file header, so every record header in sight must be plausible.</summary>
    private static bool IsErf(ReadOnlySpan<byte> start)
    {
        if (start.Length < ErfHeader)
            return false;
        for (; start.Length >= ErfHeader; start = start.After(start.U16(10)))
        {
            if (!IsErfRecord(start))
                return false;
        }
        return true;
    }

    private static bool IsErfRecord(ReadOnlySpan<byte> header)
    {
        const int Ethernet = 2, Provenance = 27, Padding = 48, MostAdded = 256;
        const uint Year2000 = 946_684_800, Year2060 = 2_840_140_800;
        int type = header[8] & 0x7F, length = header.U16(10), onWire = header.U16(14);
        bool isDated = BinaryPrimitives.ReadUInt32LittleEndian(header[4..]) is > Year2000 and < Year2060;
        bool isPacket = type is Ethernet or 11 or 16 or 20 && isDated && onWire is >= 14 and <= 10_000;
        bool isNote = type == Provenance && onWire < length;
        return length >= ErfHeader && (type == Padding ? onWire == 0 : (isPacket || isNote) && length - onWire < MostAdded);
    }
}
