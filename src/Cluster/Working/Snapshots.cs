using EctTrace.Cluster.Format;
using EctTrace.Cluster.Nats;

namespace EctTrace.Cluster.Working;

/// <summary>A partition's calls after a step.</summary>
/// <param name="Plan">The sequence of that step's plan.</param>
internal sealed record Snapshot(long Step, ulong Plan, ReadOnlyMemory<byte> Records)
{
    public static Snapshot None { get; } = new(0, 0, default);
}

/// <summary>
/// Stores each partition's calls from time to time. A restart then reads again only what came since, however old the calls
/// are. A snapshot is of one partition, so the number of workers may change between starts.
/// </summary>
internal sealed class Snapshots(Streams streams, int[] partitions)
{
    private const long MostSteps = 1000;
    private const long LeastBytes = 8 << 20;

    /// <summary>Snapshots beyond this wait for a later step, unless their stream is about to discard what they replace.</summary>
    private const long BytesPerStep = 32 << 20;

    private readonly long[] _savedAt = new long[StreamFormat.Partitions];
    private readonly long[] _readSince = new long[StreamFormat.Partitions];

    public Snapshot Load(int partition, CancellationToken cancel)
    {
        if (streams.Snapshots.LastAsync(Topics.Snapshot(partition), cancel).Await() is not { Bytes: { } bytes })
            return Snapshot.None;
        var reader = new WireReader(bytes);
        var snapshot = new Snapshot(reader.Int64(), reader.UInt64(), reader.Rest);
        _savedAt[partition] = snapshot.Step;
        return snapshot;
    }

    public void NoteRead(int partition, long bytes) => _readSince[partition] += bytes;

    /// <summary>Call it when the judge has gone past the table's step, and so will not ask about it again.</summary>
    public void SaveDue(CallTable table, ulong plan, CancellationToken cancel)
    {
        long written = 0;
        foreach (int partition in partitions.Where(partition => _savedAt[partition] < table.Step))
        {
            long read = _readSince[partition];
            bool isUrgent = read >= streams.PartitionLimit / 4;
            bool isDue = read >= Math.Max(LeastBytes, 8 * table.BytesOf(partition)) || table.Step - _savedAt[partition] >= MostSteps;
            if (isUrgent || (isDue && written < BytesPerStep))
                written += Save(table, partition, plan, cancel);
        }
    }

    private int Save(CallTable table, int partition, ulong plan, CancellationToken cancel)
    {
        var writer = new WireWriter();
        writer.Int64(table.Step);
        writer.UInt64(plan);
        table.Save(partition, writer);
        Entry entry = streams.Snapshots.PutAsync(Topics.Snapshot(partition), writer.Written, cancel).Await();
        streams.Snapshots.PurgeAsync(Topics.Snapshot(partition), entry.First, cancel).Await();
        (_savedAt[partition], _readSince[partition]) = (table.Step, 0);
        return writer.Length;
    }
}
