namespace EctTrace.Cluster.Format;

/// <summary>One call in an answer, as two runs of records.</summary>
/// <param name="Key">The key for which it was sent, or 0.</param>
/// <param name="Keys">The keys that it has gained by the end of the step.</param>
/// <param name="Earlier">Its messages from earlier steps. Empty for a call that the judge holds.</param>
internal readonly record struct CallPart(ulong Id, ulong Key, ulong[] Keys, ReadOnlyMemory<byte> Earlier, ReadOnlyMemory<byte> Current);

/// <summary>What a worker holds, and has counted in one step.</summary>
/// <param name="Discarded">The lanes of batches and snapshots that it needed and no longer found in the streams.</param>
internal readonly record struct WorkerCounts(long OpenCalls, long NewCalls, long Discarded, long Evicted);

/// <summary>One worker's reply to an <see cref="Ask"/>.</summary>
/// <param name="Partitions">A bit for each partition that it answers for.</param>
/// <param name="Losses">A run of loss records.</param>
/// <param name="Crowded">The keys of which only some carriers were sent.</param>
internal sealed record Answer(uint Partitions, WorkerCounts Counts, ReadOnlyMemory<byte> Losses, ulong[] Crowded, List<CallPart> Calls)
{
    /// <summary>Null if the bytes answer some other ask.</summary>
    public static Answer? Read(ReadOnlyMemory<byte> bytes, Ask ask)
    {
        var reader = new WireReader(bytes);
        if ((reader.UInt64(), reader.Int64(), reader.Int32()) != ask.Id)
            return null;
        var answer = new Answer(
            (uint)reader.Int32(), new WorkerCounts(reader.Int64(), reader.Int64(), reader.Int64(), reader.Int64()), reader.Block(), reader.Hashes(), []);
        while (reader.HasMore)
            answer.Calls.Add(new CallPart(reader.UInt64(), reader.UInt64(), reader.Hashes(), reader.Block(), reader.Block()));
        return answer;
    }

    public void Write(WireWriter writer, Ask ask)
    {
        ask.WriteId(writer);
        writer.Int32((int)Partitions);
        writer.Int64(Counts.OpenCalls);
        writer.Int64(Counts.NewCalls);
        writer.Int64(Counts.Discarded);
        writer.Int64(Counts.Evicted);
        writer.Block(Losses.Span);
        writer.Hashes(Crowded);
        foreach (CallPart call in Calls)
        {
            writer.UInt64(call.Id);
            writer.UInt64(call.Key);
            writer.Hashes(call.Keys);
            writer.Block(call.Earlier.Span);
            writer.Block(call.Current.Span);
        }
    }
}
