using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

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

    public override int Read(ArraySegment<byte> block, long position, RecordWindow window)
    {
        ReadOnlySpan<byte> bytes = block;
        int used = 0;
        while (true)
        {
            if (HasHeader && !BigEndian && PendingNotes is null)
                used = ReadUsual(block, used, position, window);
            var rest = bytes[used..];
            if (rest.Length < (Needed = _recordHeader) || window.IsFull)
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
    }

    /// <summary>Takes the packets that need no decision: whole, in order of time, and unlike a file header. Gives the offset after them.</summary>
    private int ReadUsual(ArraySegment<byte> block, int used, long position, RecordWindow window)
    {
        Span<Record> free = window.Free;
        int count = Place(block.AsSpan(0, Math.Min(block.Count, used + CaptureLimits.PacketBytes)), used, window.Latest, free);
        (byte[] array, long number, int linkType) = (block.Array!, Frames, _linkType);
        foreach (ref Record record in free[..count])
        {
            record.Position = position + used;
            used = record.Start + record.Length;
            record.Start += block.Offset;
            (record.Number, record.LinkType, record.Interface, record.Notes) = (++number, linkType, 0, null);
            record.Block = array;
        }
        Frames = number;
        window.Take(count);
        return used;
    }

    /// <summary>Each record's length leads to the next, so this loop is kept short, and free of calls.</summary>
    private int Place(ReadOnlySpan<byte> bytes, int used, long latest, Span<Record> free)
    {
        const uint Version = 0x00040002, SwappedVersion = 0x04000200;
        int count = 0;
        for (; count < free.Length && bytes.Length - used >= _recordHeader; count++)
        {
            ref byte first = ref Unsafe.Add(ref MemoryMarshal.GetReference(bytes), (uint)used);
            RecordHeader header = Unsafe.ReadUnaligned<RecordHeader>(ref first);
            long time = (header.Seconds * CaptureTime.Second) + (header.Fraction * _tick);
            used += _recordHeader;
            if (header.Captured > (uint)(bytes.Length - used) || time < latest || header.Fraction is Version or SwappedVersion || header.Original < 0)
                break;

            Foresee(in first, header.Captured + (uint)_recordHeader);
            ref Record record = ref free[count];
            (record.Time, record.Start, record.Length, record.OriginalLength) = (latest = time, used, (int)header.Captured, header.Original);
            used += (int)header.Captured;
        }
        return count;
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

    private readonly record struct RecordHeader(uint Seconds, uint Fraction, uint Captured, int Original);
}
