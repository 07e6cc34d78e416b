using EctTrace.Capture;
using EctTrace.Cluster.Format;
using EctTrace.Cluster.Nats;
using EctTrace.Correlation.Calls;

namespace EctTrace.Cluster.Working;

/// <summary>The calls of some partitions, which follow from the streams alone: from their snapshots, and the plans since.</summary>
internal sealed class Shard : IDisposable
{
    private readonly Streams _streams;
    private readonly int[] _partitions;
    private readonly CallLimits _limits;
    private readonly Action<string> _warn;
    private readonly CancellationToken _cancel;
    private readonly Snapshots _snapshots;
    private readonly LaneReader _lanes;
    private readonly Dictionary<int, Snapshot> _unrestored;
    private readonly List<Record> _records = [];
    private readonly List<Loss> _losses = [];
    private CallTable _table;
    private ulong _plan;
    private long _until, _discarded, _evicted;
    private (ulong Session, Selection Selection)? _answering;

    public Shard(Streams streams, int[] partitions, CallLimits limits, Action<string> warn, CancellationToken cancel)
    {
        (_streams, _partitions, _limits, _warn, _cancel) = (streams, partitions, limits, warn, cancel);
        (_snapshots, _lanes, _table) = (new Snapshots(streams, partitions), new LaneReader(streams), new CallTable(limits));
        _unrestored = partitions.ToDictionary(partition => partition, partition => _snapshots.Load(partition, cancel));
        (Step, _plan) = _unrestored.Values.Min(snapshot => (snapshot.Step, snapshot.Plan));
        Mask = partitions.Aggregate(0U, (mask, partition) => mask | (1U << partition));
    }

    /// <summary>A bit for each of its partitions.</summary>
    public uint Mask { get; }

    public long Step { get; private set; }

    /// <summary>The messages that it has read since it started.</summary>
    public long Messages { get; private set; }

    /// <summary>Takes every step up to the ask's, and answers.</summary>
    public Answer Answer(Ask ask)
    {
        if (ask.Step > Step)
            CatchUp(ask.Step);
        if (_answering?.Session != ask.Session)
            _answering = (ask.Session, new Selection(_table, _until));
        (List<CallPart> calls, ulong[] crowded) = _answering.Value.Selection.For(ask);
        var losses = new WireWriter();
        foreach (Loss loss in _losses.Union(_table.Misses))
            Record.WriteLoss(losses, Position.Before(loss.From), loss);
        return new Answer(Mask, new WorkerCounts(_table.OpenCalls, _table.NewCalls, _discarded, _evicted), losses.Written, crowded, calls);
    }

    public void Dispose() => _lanes.Dispose();

    private void CatchUp(long step)
    {
        (_answering, _discarded, _evicted) = (null, 0, 0);
        _losses.Clear();
        while (Step < step)
        {
            _snapshots.SaveDue(_table, _plan, _cancel);
            Entry entry = _streams.Plans.ExpectNextAsync(Topics.Plan, _plan, _cancel).Await()
                ?? throw new ClusterException($"the judge asks about step {step}, whose plan is not in {_streams.Plans.Stream}. Delete the ECTTRACE_ streams and start again.");
            _plan = entry.Sequence;

            // A change of the stream's leader may have stored a plan twice.
            if (entry.Bytes is { } json && ControlJson.Read<Plan>(json) is var plan && plan.Step > Step)
                Take(plan);
        }

        if (_discarded > 0)
            _warn($"the streams' size limit discarded {_discarded} parts of batches before this worker had read them");
    }

    private void Take(Plan plan)
    {
        if (plan.Step > Step + 1)
        {
            // Without the missing plans, one of which may have set the clock back, nothing that is held can be trusted.
            _losses.Add(new Loss(LossKind.Dropped, plan.Since, plan.Since));
            _discarded++;
        }

        bool resets = plan.Resets || plan.Step > Step + 1;
        if (resets)
            _table = new CallTable(_limits);
        (Step, _until) = (plan.Step, plan.Until);
        _table.LinkKeys = new LinkKeys(plan.LinkHeaders, _streams.Seed);
        if (_table.BeginStep(plan.Step, plan.Since) is > 0 and int evicted)
        {
            _losses.Add(new Loss(LossKind.Evicted, plan.Since, plan.Since));
            _evicted += evicted;
        }

        int[] due = Array.FindAll(_partitions, partition => !_unrestored.TryGetValue(partition, out Snapshot? snapshot) || snapshot.Step < plan.Step);
        _lanes.Fetch(plan, due, _cancel);
        foreach (int partition in due)
        {
            if (_unrestored.Remove(partition, out Snapshot? snapshot) && !plan.Resets && snapshot.Step == plan.Step - 1)
                Record.Split(snapshot.Records).ForEach(record => _table.Add(record, partition, isEarlier: true));
            Read(plan, partition);
        }
    }

    private void Read(Plan plan, int partition)
    {
        int lossesBefore = _losses.Count;
        _lanes.Read(plan, partition, _records, _losses);
        _discarded += _losses.Count - lossesBefore;
        long bytes = 0;
        foreach (Record record in _records)
        {
            _table.Add(record, partition);
            bytes += record.Bytes.Length;
        }

        Messages += _records.Count;
        _snapshots.NoteRead(partition, bytes);
    }
}
