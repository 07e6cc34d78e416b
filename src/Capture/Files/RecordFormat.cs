using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace EctTrace.Capture.Files;

/// <summary>Cuts the bytes of a capture file into records. It does not care how the bytes are fetched.</summary>
internal abstract class RecordFormat
{
    /// <summary>How many bytes <see cref="Read"/> needs before it can go on; it may then ask for more.</summary>
    public int Needed { get; protected set; }

    /// <summary>Why nothing more can be read, once that is so.</summary>
    public string? Damage { get; protected set; }

    public bool HasHeader { get; protected set; }

    public long Frames { get; protected set; }

    /// <summary>Notes that no packet has followed yet.</summary>
    public RecordNotes? PendingNotes { get; protected set; }

    protected bool BigEndian { get; set; }

    /// <summary>Adds the whole records at the start of a block to the window until that is full, and returns the bytes used.</summary>
    /// <param name="position">Where the block starts in the file.</param>
    public abstract int Read(ArraySegment<byte> block, long position, RecordWindow window);

    /// <summary>Media packets are of one size, so the place of a later one can be foreseen, and its headers fetched.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static void Foresee(in byte record, uint length) => MemoryHints.Prefetch(ref Unsafe.AsRef(in record), 2 * MemoryHints.CacheLine, 8 * (nuint)length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected void Add(RecordWindow window, ArraySegment<byte> data, long time, long position, int linkType, uint originalLength, int interfaceId = 0)
    {
        ref var record = ref window.Insert(time, barrier: PendingNotes is not null);
        (record.Block, record.Start, record.Length) = (data.Array!, data.Offset, data.Count);
        record.Time = time;
        record.Number = ++Frames;
        record.Position = position;
        record.LinkType = linkType;
        record.Interface = interfaceId;
        record.OriginalLength = (int)Math.Min(originalLength, int.MaxValue);
        record.Notes = null;
        if (PendingNotes is not null)
            (record.Notes, PendingNotes) = (PendingNotes, null);
    }

    protected ushort U16(ReadOnlySpan<byte> bytes, int offset) =>
        BigEndian ? bytes.U16(offset) : BinaryPrimitives.ReadUInt16LittleEndian(bytes.Slice(offset, 2));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected uint U32(ReadOnlySpan<byte> bytes, int offset) =>
        BigEndian ? bytes.U32(offset) : BinaryPrimitives.ReadUInt32LittleEndian(bytes.Slice(offset, 4));
}
