using EctTrace.Cluster.Format;

namespace EctTrace.Cluster.Forwarding;

/// <summary>The records between two watermarks, sorted into lanes.</summary>
internal sealed class Batch
{
    public WireWriter[] Lanes { get; } = [.. Enumerable.Range(0, StreamFormat.Lanes).Select(_ => new WireWriter())];

    public long Bytes { get; set; }

    public long Messages { get; set; }

    /// <summary>The clock of its first record.</summary>
    public long From { get; set; }

    /// <summary>How things stood when it was sealed, in a mark that lacks only the batch's number and place.</summary>
    public Mark? Mark { get; set; }

    public void Clear()
    {
        (Bytes, Messages, Mark) = (0, 0, null);
        foreach (WireWriter lane in Lanes)
            lane.Clear();
    }
}
