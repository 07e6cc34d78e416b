using System.Buffers;
using System.Buffers.Binary;
using EctTrace.Capture.Archives;

namespace EctTrace.Capture.Files;

/// <summary>A statistics block that reports more drops than the one before it.</summary>
/// <param name="From">The position in the file from which packets may be missing: that of the block before, or of the section.</param>
internal sealed record DropReport(long From, byte[] Body);

/// <summary>
/// Looks ahead for the statistics of a pcapng file. They report drops only after the packets, which is too late for verdicts
/// that are given while the file is read.
/// </summary>
internal static class PcapngDrops
{
    /// <summary>Searching a larger file would add a quarter to its time, so there must be a sign that it is worth it.</summary>
    private const long MostSearched = 16 << 20, MostPackedSearched = 2 << 20;

    private const int BufferBytes = 64 << 10;
    private const int LongestStatistics = 4 << 10;
    private const int MostClosingBlocks = 256;
    private const int MostReports = 100_000;
    private const ushort StartTimeOption = 2;

    /// <summary>Gives nothing for a pipe, or for a file of another format.</summary>
    public static DropReport[] Find(CaptureInput input)
    {
        if (!input.CanReread)
            return [];
        Stream stream = input.Open();
        using var source = new SourceStream(stream, input.OwnsStream);
        try
        {
            long origin = stream.Position;
            FileKind kind = FileMagic.Identify(source.Peek());
            if (kind == FileKind.Pcapng)
                return input.Length <= MostSearched ? Search(source) : FindInLarge(stream, origin);
            if (!kind.IsCompression() || input.Length > MostPackedSearched)
                return [];
            using var inside = new SourceStream(UnpackedStream.Of(kind, source), ownsInner: true);
            return FileMagic.Identify(inside.Peek()) == FileKind.Pcapng ? Search(inside, MostSearched) : [];
        }
        catch (IOException)
        {
            // Reading the file will name the cause.
            return [];
        }
    }

    /// <summary>Reads a stream to its end, or as far as a file would be searched.</summary>
    public static DropReport[] Search(Stream stream, long mostBytes = long.MaxValue)
    {
        List<DropReport>? reports = null;
        Dictionary<uint, (long Position, long Dropped)>? previous = null;
        long section = 0;
        foreach (Block block in Blocks(stream, PcapngFormat.StatisticsBlock, mostBytes))
        {
            if (block.Type == PcapngFormat.SectionBlock)
            {
                (section, previous) = (block.Position, null);
                continue;
            }
            (long from, long before) = (previous ??= []).GetValueOrDefault(block.Interface, (section, 0));
            previous[block.Interface] = (block.Position, block.Dropped);
            if (block.Dropped > before)
                (reports ??= []).Add(new DropReport(from, block.Body));
            if (reports?.Count == MostReports || previous.Count == MostReports)
                break;
        }
        return reports is null ? [] : [.. reports.OrderBy(report => report.From)];
    }

    /// <summary>
    /// dumpcap ends a file with statistics, which say when it started. If the file starts at another time, it is
    /// several joined.
    /// </summary>
    private static DropReport[] FindInLarge(Stream stream, long origin)
    {
        List<Block> closing = ReadClosingStatistics(stream, origin);
        if (closing.Count == 0)
            return [];
        stream.Position = origin;
        if (FirstPacketTicks(stream) is { } first && closing.Exists(statistics => statistics.Covers(first)))
            return [.. closing.Where(statistics => statistics.Dropped > 0).Select(statistics => new DropReport(0, statistics.Body))];
        stream.Position = origin;
        return Search(stream);
    }

    private static ulong? FirstPacketTicks(Stream stream)
    {
        var packets = Blocks(stream, PcapngFormat.EnhancedPacketBlock, MostSearched)
            .Where(block => block.Type != PcapngFormat.SectionBlock);
        return packets.FirstOrDefault()?.Ticks;
    }

    /// <summary>The section headers and the blocks of one type, up to the first damage.</summary>
    private static IEnumerable<Block> Blocks(Stream stream, uint wanted, long mostBytes)
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent(BufferBytes);
        (long position, int at, int end, bool bigEndian) = (0, 0, 0, false);
        try
        {
            while (position < mostBytes && Have(PcapngFormat.BlockOverhead))
            {
                uint type = Number(buffer.AsSpan(at), bigEndian);
                if (type == PcapngFormat.SectionBlock)
                    bigEndian = Number(buffer.AsSpan(at + 8), bigEndian: true) == PcapngFormat.ByteOrderMagic;
                uint length = Number(buffer.AsSpan(at + 4), bigEndian);
                if (length is < PcapngFormat.BlockOverhead or > CaptureLimits.BlockBytes)
                    break;

                int kept = Math.Min((int)length, LongestStatistics);
                if (type == PcapngFormat.SectionBlock)
                    yield return new Block(type, position, bigEndian, []);
                else if (type == wanted && length >= 2 * PcapngFormat.BlockOverhead && Have(kept))
                    yield return new Block(type, position, bigEndian, buffer[(at + 8)..(at + kept - 4)]);
                position += Bytes.PadTo4((int)length);
                at += Bytes.PadTo4((int)length);
            }
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }

        bool Have(int count)
        {
            while (end - at < count)
            {
                int used = Math.Min(at, end);
                buffer.AsSpan(used..end).CopyTo(buffer);
                (at, end) = (at - used, end - used);
                int read = stream.Read(buffer.AsSpan(end));
                if (read == 0)
                    return false;
                end += read;
            }
            return true;
        }
    }

    /// <summary>Goes back from the end, past names and secrets, to the last packet.</summary>
    private static List<Block> ReadClosingStatistics(Stream stream, long origin)
    {
        List<Block> found = [];
        long end = stream.Length;
        for (int count = 0; count < MostClosingBlocks && ReadAt(stream, end - 4, 4) is { } trailer; count++)
        {
            // A block of any usual length has a zero byte at the upper end of its length, which gives the byte order.
            bool bigEndian = Number(trailer, bigEndian: true) < Number(trailer, bigEndian: false);
            uint length = Number(trailer, bigEndian);
            if (length < PcapngFormat.BlockOverhead || length > end - origin - 4)
                break;
            end -= length;
            if (ReadAt(stream, end, (int)Math.Min(length, LongestStatistics)) is not { } block
                || Number(block.AsSpan(4), bigEndian) != length)
                break;
            uint type = Number(block, bigEndian);
            if (type is PcapngFormat.EnhancedPacketBlock or PcapngFormat.SectionBlock)
                break;
            if (type == PcapngFormat.StatisticsBlock && length >= 2 * PcapngFormat.BlockOverhead)
                found.Add(new Block(type, end - origin, bigEndian, block[8..^4]));
        }
        return found;
    }

    private static byte[]? ReadAt(Stream stream, long position, int count)
    {
        byte[] bytes = new byte[count];
        stream.Position = position;
        return stream.ReadAtLeast(bytes, count, throwOnEndOfStream: false) == count ? bytes : null;
    }

    private static uint Number(ReadOnlySpan<byte> bytes, bool bigEndian) =>
        bigEndian ? bytes.U32(0) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    /// <summary>Packets and statistics both start with an interface and a time.</summary>
    private sealed record Block(uint Type, long Position, bool BigEndian, byte[] Body)
    {
        public uint Interface => Number(Body, BigEndian);

        public ulong Ticks => TicksAt(4);

        public long Dropped => Count(PcapngFormat.InterfaceDropsOption) + Count(PcapngFormat.SystemDropsOption);

        /// <summary>Whether the statistics say that their capture was running at this time.</summary>
        public bool Covers(ulong ticks) => FindOption(StartTimeOption) is { } start && TicksAt(start) <= ticks && ticks <= Ticks;

        private ulong TicksAt(int at) => ((ulong)Number(Body.AsSpan(at), BigEndian) << 32) | Number(Body.AsSpan(at + 4), BigEndian);

        private long Count(ushort code) => FindOption(code) is not { } at ? 0 : PcapngFormat.Count(
            BigEndian
                ? BinaryPrimitives.ReadUInt64BigEndian(Body.AsSpan(at))
                : BinaryPrimitives.ReadUInt64LittleEndian(Body.AsSpan(at)));

        /// <summary>Where the value of an option of eight bytes starts.</summary>
        private int? FindOption(ushort wanted)
        {
            for (int at = 12; at + 12 <= Body.Length;)
            {
                uint header = Number(Body.AsSpan(at), BigEndian);
                (uint code, uint length) = BigEndian ? (header >> 16, header & 0xFFFF) : (header & 0xFFFF, header >> 16);
                if (code == wanted && length == 8)
                    return at + 4;
                at += 4 + Bytes.PadTo4((int)length);
            }
            return null;
        }
    }
}
