namespace EctTrace.Capture.Live;

/// <summary>How one live source is doing. Its reader thread writes this, and any thread may read it.</summary>
/// <param name="index">Its place among the sources, as in <see cref="FrameRef.Source"/>.</param>
internal sealed class SourceStatus(int index, string name)
{
    public int Index => index;

    public string Name => name;

    public long Received { get; set; }

    /// <summary>Packets that the kernel or the network card dropped for want of room.</summary>
    public long KernelDrops { get; set; }

    /// <summary>Packets that were read, and dropped because the engine was too far behind.</summary>
    public long QueueDrops { get; set; }

    /// <summary>What came to a HEP port and was not HEP, or lacked the key.</summary>
    public long Rejected { get; set; }

    /// <summary>How often the interface went down, or a HEP connection ended.</summary>
    public long Outages { get; set; }

    /// <summary>Why the source is not capturing at present, or null while it is.</summary>
    public string? Trouble { get; set; }
}
