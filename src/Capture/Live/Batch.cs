using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace EctTrace.Capture.Live;

/// <summary>What a reader knows of one packet. In a batch, the packet's bytes follow it.</summary>
internal struct Arrival
{
    public static readonly int Size = Unsafe.SizeOf<Arrival>();

    /// <summary>When we read it, by the <see cref="SteadyClock"/>. It may have waited in the kernel for long before that.</summary>
    public long ReadAt;

    /// <summary>From an interface, the kernel's time by the steady clock. From HEP, the sender's time, or 0 if it gave none.</summary>
    public long Stamp;

    public long Number;
    public int Length;
    public int OriginalLength;

    /// <summary>The link type of a captured packet, or <see cref="Batch.HepLinkType"/>.</summary>
    public int LinkType;

    public uint AgentId;
    public Endpoint Sender;
}

/// <summary>Packets that one lane hands to the engine's thread in one go, and how far that lane has got.</summary>
internal sealed class Batch(Lane lane, byte[] buffer, int length)
{
    /// <summary>The size of a pooled buffer, which holds the largest packet of any source.</summary>
    public const int Capacity = 128 * 1024;

    public const int HepLinkType = -1;

    public Lane Lane => lane;

    public byte[] Buffer => buffer;

    public int Length => length;

    /// <summary>When it was handed over, by the steady clock.</summary>
    public long SentAt { get; init; }

    /// <summary>All that reached the lane before this time is in this batch or an earlier one, or is reported lost.</summary>
    public long DrainedAt { get; init; }

    /// <summary>Something was missed between the lane's previous batch and <see cref="SentAt"/>.</summary>
    public LossKind? Loss { get; init; }

    public bool IsLast { get; init; }

    public Arrival ArrivalAt(int offset) => MemoryMarshal.Read<Arrival>(buffer.AsSpan(offset));

    public ReadOnlySpan<byte> DataAt(int offset, in Arrival arrival) => buffer.AsSpan(offset + Arrival.Size, arrival.Length);
}
