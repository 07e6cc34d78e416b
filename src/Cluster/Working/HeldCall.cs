using EctTrace.Correlation.Calls;

namespace EctTrace.Cluster.Working;

/// <summary>One Call-ID in a <see cref="CallTable"/>.</summary>
internal struct HeldCall
{
    /// <summary>The hash of the Call-ID, or 0 in a free slot.</summary>
    public ulong Id;
    public ulong LastKeySum;

    /// <summary>Its records, of which those from <see cref="StepStart"/> on came in step <see cref="Step"/>.</summary>
    public ChunkChain Records;
    public int StepStart, Messages;
    public long Step;

    /// <summary>The ordinal of its first record.</summary>
    public long Began;

    /// <summary>The last step in which it gained a key or came to life, and the ordinal of the record that did it.</summary>
    public long ChangedIn, ChangedAt;

    /// <summary>The second at which the ordinary store would let it go, and the one for which it is on the wheel.</summary>
    public long Deadline, FiledFor;
    public CallLife Life;
    public byte Partition;
}
