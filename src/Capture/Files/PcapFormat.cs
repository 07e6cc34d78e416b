namespace EctTrace.Capture.Files;

/// <summary>The classic libpcap file: either byte order, micro- or nanoseconds, and Kuznetzov's longer record header.</summary>
internal sealed class PcapFormat : RecordFormat
{
    private const int FileHeader = 24;
    private const uint MicrosecondMagic = 0xA1B2C3D4;
    private const uint NanosecondMagic = 0xA1B23C4D;
    private const uint ModifiedMagic = 0xA1B2CD34;

    private int _recordHeader = 16;
    private int _linkType;
    private long _tick;

    public override int Read(ReadOnlyMemory<byte> block, long position, RecordWindow window)
    {
        var bytes = block.Span;
        int used = 0;
        while (!window.IsFull)
        {
            var rest = bytes[used..];
            if (rest.Length < (Needed = _recordHeader))
                return used;

            // No record of a real capture starts with the magic number and the version, so this is a file joined on with cat.
            uint seconds = U32(rest, 0);
            if (!HasHeader || ((rest[0] == 0xA1 || rest[3] == 0xA1) && IsFileHeader(rest)))
            {
                if (rest.Length < (Needed = FileHeader))
                    return used;
                ReadFileHeader(rest);
                used += FileHeader;
                continue;
            }

            uint captured = U32(rest, 8);
            if (captured > CaptureLimits.PacketBytes)
            {
                Damage = $"a packet claims {captured:N0} bytes, and the limit is {CaptureLimits.PacketBytes:N0}";
                return used;
            }
            int length = _recordHeader + (int)captured;
            if (rest.Length < (Needed = length))
                return used;

            long time = (seconds * CaptureTime.Second) + (U32(rest, 4) * _tick);
            Add(window, block.Slice(used + _recordHeader, (int)captured), time, position + used, _linkType, U32(rest, 12));
            used += length;
        }
        return used;
    }

    private static bool IsFileHeader(ReadOnlySpan<byte> bytes) =>
        FileMagic.Identify(bytes) == FileKind.Pcap && bytes.U32(4) is 0x00020004 or 0x02000400;

    private void ReadFileHeader(ReadOnlySpan<byte> header)
    {
        BigEndian = header.U32(0) is MicrosecondMagic or NanosecondMagic or ModifiedMagic;
        uint magic = U32(header, 0);
        _tick = magic == NanosecondMagic ? 1 : 1000;
        _recordHeader = magic == ModifiedMagic ? 24 : 16;

        // The upper half describes the frame check sequence.
        _linkType = (ushort)U32(header, 20);
        if (HasHeader)
            PendingNotes = new RecordNotes { NewSection = true };
        HasHeader = true;
    }
}
