using System.Runtime.InteropServices;
using System.Text;

namespace EctTrace.Capture.Files;

/// <summary>pcapng: any number of sections, each with its own byte order and its own interfaces.</summary>
internal sealed class PcapngFormat : RecordFormat
{
    public const uint SectionBlock = 0x0A0D0D0A;
    public const uint InterfaceBlock = 1;
    public const uint StatisticsBlock = 5;
    public const uint EnhancedPacketBlock = 6;
    public const uint ByteOrderMagic = 0x1A2B3C4D;
    public const ushort CommentOption = 1;
    public const ushort ResolutionOption = 9;
    public const ushort InterfaceDropsOption = 5;
    public const ushort SystemDropsOption = 7;

    /// <summary>A block's type, and its length before and after the body.</summary>
    public const int BlockOverhead = 12;

    private const uint ObsoletePacketBlock = 2;
    private const uint SimplePacketBlock = 3;
    private const uint JournalBlock = 9;
    private const uint SecretsBlock = 10;
    private const uint TlsKeyLogSecrets = 0x544C534B;
    private const uint CustomBlock = 0x00000BAD;
    private const uint PrivateCustomBlock = 0x40000BAD;
    private const ushort PacketDropsOption = 4;
    private const ushort TimeOffsetOption = 14;
    private const int PacketHeader = 20;

    private readonly List<PcapngInterface> _interfaces = [];
    private long _lastTime;
    private int _dropsAnnounced;

    /// <summary>The statistics that report drops, when the file could be searched for them beforehand.</summary>
    public DropReport[] DropsAhead { get; init; } = [];

    private RecordNotes Notes => PendingNotes ??= new RecordNotes();

    /// <summary>Writers put all ones for a figure that they do not know.</summary>
    public static long Count(ulong value) => value == ulong.MaxValue ? 0 : (long)Math.Min(value, uint.MaxValue);

    public override int Read(ArraySegment<byte> block, long position, RecordWindow window)
    {
        ReadOnlySpan<byte> bytes = block;
        int used = 0;
        while (Damage is null)
        {
            if (Frames > 0 && !BigEndian && PendingNotes is null)
                used = ReadUsual(block, used, position, window);
            var rest = bytes[used..];
            if (rest.Length < (Needed = BlockOverhead) || window.IsFull)
                break;

            uint type = U32(rest, 0);
            if (type == SectionBlock)
                BigEndian = rest.U32(8) == ByteOrderMagic;
            uint length = U32(rest, 4);
            if (length is < BlockOverhead or > CaptureLimits.BlockBytes)
            {
                Damage = $"a block claims {length:N0} bytes, and the limits are {BlockOverhead} and {CaptureLimits.BlockBytes:N0}";
                break;
            }
            int padded = Bytes.PadTo4((int)length);
            if (rest.Length < (Needed = padded))
                break;

            if (U32(rest, padded - 4) != length)
                Damage = "the two lengths of a block differ";
            else if (!ReadBlock(type, block.Slice(used + 8, padded - BlockOverhead), position + used, window))
                Damage ??= "a block is shorter than its contents";
            else
                used += padded;
        }
        return used;
    }

    /// <summary>Takes the enhanced packets that need no decision: whole, in order of time, and without options. Gives the offset after them.</summary>
    private int ReadUsual(ArraySegment<byte> block, int used, long position, RecordWindow window)
    {
        const int Overhead = BlockOverhead + PacketHeader;
        ReadOnlySpan<byte> bytes = block.AsSpan(0, Math.Min(block.Count, used + CaptureLimits.PacketBytes));
        ReadOnlySpan<PcapngInterface> interfaces = CollectionsMarshal.AsSpan(_interfaces);
        Span<Record> free = window.Free;
        (long latest, int count) = (window.Latest, 0);
        for (; count < free.Length && bytes.Length - used >= Overhead; count++)
        {
            ref readonly var header = ref MemoryMarshal.AsRef<EnhancedHeader>(bytes[used..]);
            uint length = header.Length;
            if (header.Type != EnhancedPacketBlock || length > bytes.Length - used || length != Overhead + ((header.Captured + 3L) & ~3) || header.Original < 0
                || header.Interface >= interfaces.Length || MemoryMarshal.Read<uint>(bytes[(used + (int)length - 4)..]) != length)
            {
                break;
            }
            PcapngInterface source = interfaces[(int)header.Interface];
            long time = source.TimeOf(header.TimeHigh, header.TimeLow);
            if (time < latest)
                break;

            Foresee(in bytes[used], length);
            ref Record record = ref free[count];
            record.Block = block.Array!;
            (record.Start, record.Length, record.OriginalLength) = (block.Offset + used + Overhead - 4, (int)header.Captured, header.Original);
            (record.Number, record.Position, record.LinkType, record.Interface, record.Notes) = (Frames + count + 1, position + used, source.LinkType, (int)header.Interface, null);
            record.Time = _lastTime = source.LastTime = latest = time;
            used += (int)length;
        }
        Frames += count;
        window.Take(count);
        return used;
    }

    private bool ReadBlock(uint type, ArraySegment<byte> body, long position, RecordWindow window)
    {
        switch (type)
        {
            case EnhancedPacketBlock or ObsoletePacketBlock:
                return ReadPacket(type, body, position, window);
            case SimplePacketBlock:
                return ReadSimplePacket(body, position, window);
            case SectionBlock:
                return ReadSection(body);
            case InterfaceBlock:
                return ReadInterface(body);
            case StatisticsBlock:
                ReadStatistics(body);
                return true;
            case SecretsBlock:
                return ReadSecrets(body);
            case JournalBlock or CustomBlock or PrivateCustomBlock:
                // Wireshark gives these a frame number.
                Frames++;
                return true;
            default:
                return true;
        }
    }

    private bool ReadSection(ReadOnlySpan<byte> body)
    {
        if (body.Length < 16)
            return false;
        if (U32(body, 0) != ByteOrderMagic || U16(body, 4) != 1)
        {
            Damage = "a section header is not that of pcapng version 1";
            return false;
        }

        _interfaces.Clear();
        EvidenceNotes? evidence = null;
        for (var options = body[16..]; NextOption(ref options, out int code, out var value);)
        {
            if (code == CommentOption)
                EvidenceNotes.Read(Encoding.UTF8.GetString(value), ref evidence);
        }
        if (HasHeader || evidence is not null)
            (Notes.NewSection, Notes.Evidence) = (HasHeader, evidence);
        HasHeader = true;
        return true;
    }

    private bool ReadSecrets(ReadOnlySpan<byte> body)
    {
        if (body.Length < 8 || U32(body, 4) > body.Length - 8)
            return false;
        if (U32(body, 0) == TlsKeyLogSecrets)
            Notes.KeyLogs.Add(body.Slice(8, (int)U32(body, 4)).ToArray());
        return true;
    }

    private bool ReadInterface(ReadOnlySpan<byte> body)
    {
        if (_interfaces.Count == CaptureLimits.Interfaces)
            Damage = $"a section has more than {CaptureLimits.Interfaces:N0} interfaces";
        if (body.Length < 8 || Damage is not null)
            return false;

        var added = new PcapngInterface(U16(body, 0), U32(body, 4));
        for (var options = body[8..]; NextOption(ref options, out int code, out var value);)
        {
            if (code == ResolutionOption && value.Length == 1)
                added.SetResolution(value[0]);
            else if (code == TimeOffsetOption && value.Length == 8)
                added.OffsetSeconds = (long)U64(value);
        }
        _interfaces.Add(added);
        return true;
    }

    private bool ReadPacket(uint type, ArraySegment<byte> block, long position, RecordWindow window)
    {
        ReadOnlySpan<byte> body = block;
        if (body.Length < PacketHeader)
            return false;
        uint captured = U32(body, 12);
        uint index = type == EnhancedPacketBlock ? U32(body, 0) : U16(body, 0);
        if (captured > body.Length - PacketHeader || FindInterface(index) is not { } source)
            return false;

        for (var options = body.After(PacketHeader + Bytes.PadTo4((int)captured)); NextOption(ref options, out int code, out var value);)
        {
            if (code == PacketDropsOption && value.Length == 8)
                NotePacketDrops(source, Count(U64(value)));
        }
        if (type == ObsoletePacketBlock && U16(body, 2) is > 0 and < ushort.MaxValue and var dropped)
            NotePacketDrops(source, dropped);
        AnnounceDrops(position);

        _lastTime = source.LastTime = source.TimeOf(U32(body, 4), U32(body, 8));
        Add(window, block.Slice(PacketHeader, (int)captured), _lastTime, position, source.LinkType, U32(body, 16), (int)index);
        return true;
    }

    private bool ReadSimplePacket(ArraySegment<byte> body, long position, RecordWindow window)
    {
        if (body.Count < 4 || FindInterface(0) is not { } source)
            return false;
        uint original = U32(body, 0);
        long captured = Math.Min(Math.Min(original, body.Count - 4), source.SnapLength == 0 ? uint.MaxValue : source.SnapLength);
        AnnounceDrops(position);
        Add(window, body.Slice(4, (int)captured), _lastTime, position, source.LinkType, original);
        return true;
    }

    private PcapngInterface? FindInterface(uint index)
    {
        if (index < _interfaces.Count)
            return _interfaces[(int)index];
        Damage = $"a packet names interface {index}, which the file does not describe";
        return null;
    }

    /// <summary>Tells of the drops that statistics further on will report for the packets from this position.</summary>
    private void AnnounceDrops(long position)
    {
        for (; _dropsAnnounced < DropsAhead.Length && DropsAhead[_dropsAnnounced].From <= position; _dropsAnnounced++)
        {
            // An interface may be described only when its first packet comes, and then its times cannot yet be read.
            byte[] body = DropsAhead[_dropsAnnounced].Body;
            long time = U32(body, 0) < _interfaces.Count ? _interfaces[(int)U32(body, 0)].TimeOf(U32(body, 4), U32(body, 8)) : 0;
            Notes.DropsAheadUntil = Math.Max(Notes.DropsAheadUntil, time > 0 ? time : CaptureLimits.LatestTime);
        }
    }

    private void ReadStatistics(ReadOnlySpan<byte> body)
    {
        if (body.Length < 12 || U32(body, 0) >= _interfaces.Count)
            return;
        var source = _interfaces[(int)U32(body, 0)];
        long time = source.TimeOf(U32(body, 4), U32(body, 8));
        long dropped = 0;
        for (var options = body[12..]; NextOption(ref options, out int code, out var value);)
        {
            if (code is InterfaceDropsOption or SystemDropsOption && value.Length == 8)
                dropped = Math.Min(dropped + Count(U64(value)), uint.MaxValue);
        }

        Notes.DroppedInStatistics |= dropped > source.Dropped;
        NoteDrops(source, dropped, source.StatisticsTime);
        source.StatisticsTime = Math.Min(time, _lastTime);
        Notes.CapturedUntil = Math.Max(Notes.CapturedUntil, time);
    }

    private void NotePacketDrops(PcapngInterface source, long count) => NoteDrops(source, source.Dropped + count, source.LastTime);

    private void NoteDrops(PcapngInterface source, long total, long since)
    {
        if (total <= source.Dropped)
            return;
        Notes.Dropped += total - source.Dropped;
        Notes.DroppedSince = Math.Min(Notes.DroppedSince, since);
        source.Dropped = total;
    }

    private bool NextOption(scoped ref ReadOnlySpan<byte> options, out int code, out ReadOnlySpan<byte> value)
    {
        code = options.Length < 4 ? 0 : U16(options, 0);
        value = code == 0 ? default : options[4..].AtMost(U16(options, 2));
        options = options.After(4 + Bytes.PadTo4(value.Length));
        return code != 0;
    }

    private ulong U64(ReadOnlySpan<byte> value) => ((ulong)U32(value, BigEndian ? 0 : 4) << 32) | U32(value, BigEndian ? 4 : 0);

    private readonly record struct EnhancedHeader(uint Type, uint Length, uint Interface, uint TimeHigh, uint TimeLow, uint Captured, int Original);
}
