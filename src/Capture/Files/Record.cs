using System.Runtime.CompilerServices;

namespace EctTrace.Capture.Files;

/// <summary>One packet of a capture file. Its data lies in the block that it was read from.</summary>
internal struct Record
{
    public int Start, Length;
    public long Time;

    /// <summary>Wireshark's frame number.</summary>
    public long Number;

    /// <summary>Where the record starts in the file, after decompression.</summary>
    public long Position;
    public int LinkType;
    public int Interface;
    public int OriginalLength;

    /// <summary>What the file says happened before this packet; null nearly always.</summary>
    public RecordNotes? Notes;

    /// <summary>Storing a reference costs a write barrier, and a place in the window mostly held a record of the same block.</summary>
    public byte[] Block
    {
        readonly get;
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        set
        {
            if (field != value)
                field = value;
        }
    }

    public readonly ReadOnlySpan<byte> Data => new(Block, Start, Length);
}

/// <summary>What a file says between its packets.</summary>
internal sealed class RecordNotes
{
    /// <summary>A new file header came, as when files are joined with cat.</summary>
    public bool NewSection { get; set; }

    /// <summary>The new section was written by <see cref="EvidenceWriter"/>.</summary>
    public EvidenceNotes? Evidence { get; set; }

    /// <summary>The TLS key logs of its secrets blocks.</summary>
    public List<byte[]> KeyLogs { get; } = [];

    public long Dropped { get; set; }

    /// <summary>The drops happened at some time after this.</summary>
    public long DroppedSince { get; set; } = long.MaxValue;

    /// <summary>Statistics report them, so they may lie long before the previous packet.</summary>
    public bool DroppedInStatistics { get; set; }

    /// <summary>Statistics further on in the file will report drops, which may lie anywhere up to this time.</summary>
    public long DropsAheadUntil { get; set; }

    /// <summary>The capturing program says that it ran until this time.</summary>
    public long CapturedUntil { get; set; }
}
