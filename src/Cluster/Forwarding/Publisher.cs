using EctTrace.Cluster.Format;
using EctTrace.Cluster.Nats;

namespace EctTrace.Cluster.Forwarding;

/// <summary>Stores each batch's lanes in the partitions' streams, and then its mark.</summary>
internal sealed class Publisher(Streams streams, Outbox outbox, ForwarderId id, string[] sources, Action<string> warn)
{
    private const int SourcesInEveryMark = 8;
    private static readonly TimeSpan FlushInterval = TimeSpan.FromMilliseconds(200);

    private ForwarderId _id = id;
    private long _nextBatch;
    private ulong _lastMark;

    // A later run over the same files must be able to find this run's marks.
    private string Topic => _id.Feed == Feed.Files ? _id.Origin : _id.Run;

    /// <summary>Makes itself known to the judge or, if an earlier run over the same files was cut short, takes that up.</summary>
    public async Task GreetAsync(CancellationToken cancel)
    {
        outbox.FitTo(streams.PartitionLimit);
        (Mark? last, _lastMark) = await streams.Marks.LastAsync<Mark>(Topic, cancel);
        if (last is { IsLast: false })
        {
            (_id, _nextBatch) = (last.Forwarder, last.Batch + 1);
            outbox.ResumeAfter(last);
            warn($"an earlier run over these files did not finish; going on after the {last.Records} messages that it sent");
            return;
        }

        await PutAsync(new Mark(_id, Mark.Greeting, Mark.NoTime, Mark.NoTime, 0, []) { Sources = sources }, cancel);
    }

    /// <summary>Publishes until the last batch is stored.</summary>
    public async Task RunAsync(TimeSpan patience, CancellationToken cancel)
    {
        Throttle? throttle = _id.Feed == Feed.Live ? null : new Throttle(streams, _id.Run, patience, warn);
        for (bool isLast = false; !isLast; _nextBatch++)
        {
            Batch batch = await outbox.TakeAsync(FlushInterval, cancel);
            ulong[] lanes = [];
            if (batch.Bytes > 0)
            {
                await (throttle?.AdmitAsync(_nextBatch, batch, cancel) ?? Task.CompletedTask);
                lanes = await Task.WhenAll(batch.Lanes.Select((lane, index) => PutLaneAsync(lane, index, cancel)));
            }

            string[]? names = sources.Length <= SourcesInEveryMark ? sources : null;
            await PutAsync(batch.Mark! with { Forwarder = _id, Batch = _nextBatch, Lanes = lanes, Sources = names }, cancel);
            isLast = batch.Mark!.IsLast;
            outbox.Return(batch);
        }
    }

    private async Task<ulong> PutLaneAsync(WireWriter lane, int index, CancellationToken cancel) =>
        lane.Length == 0 ? 0 : (await streams.Lane(index).PutAsync(Topics.Batch, lane.Written, cancel)).Sequence;

    private async Task PutAsync(Mark mark, CancellationToken cancel) =>
        _lastMark = (await streams.Marks.PutAsync(Topic, ControlJson.Write(mark), _lastMark, cancel))?.Sequence
            ?? throw new ClusterException($"another forwarder named '{_id.Name}' is sending the same files. Give each its own --name.");
}
