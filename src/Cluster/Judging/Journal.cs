using EctTrace.Capture;
using EctTrace.Cluster.Format;
using EctTrace.Cluster.Nats;
using EctTrace.Correlation.Calls;

namespace EctTrace.Cluster.Judging;

/// <summary>
/// What the judge did to its engine, from which a restart rebuilds it. About once a minute of capture time a base notes all the
/// calls that the engine holds, and a replay begins at the last base that is well before the oldest open transfer.
/// A base cannot note DSS1 call states, losses or bridges, so those records are kept apart, as context, for as long as
/// a call can last.
/// </summary>
internal sealed class Journal(Streams streams, CancellationToken stop)
{
    /// <summary>A REFER from before a base can come again for 32 s, and a replay takes that for a new transfer.</summary>
    public const long Echoes = 40 * CaptureTime.Second;

    private const long BaseInterval = 60 * CaptureTime.Second;
    private const long ContextLife = CallLife.AnsweredSeconds * CaptureTime.Second;

    private readonly Queue<ReplayPoint> _bases = new();
    private readonly Queue<(ulong Sequence, long Time)> _contexts = new();
    private readonly WireWriter _records = new();
    private readonly Dictionary<(LossKind, (Address, Address)?), Loss> _losses = [];
    private long _lastBaseTime = Mark.NoTime, _lastBaseStep;
    private ulong _last, _purgedTo;

    /// <summary>Where a replay would begin now.</summary>
    public ReplayPoint Start { get; private set; } = new(0, 0, Mark.NoTime, 0);

    /// <summary>Reads the journal from a point.</summary>
    /// <param name="replay">Does an operation again.</param>
    /// <param name="onStep">Hears of each step after it has been replayed.</param>
    /// <param name="onGap">Hears that entries are missing, as when someone has given the stream a size limit.</param>
    /// <returns>The last step that it holds.</returns>
    public long Replay(ReplayPoint start, Action<Operation, Record, long> replay, Action<StepLog> onStep, Action onGap)
    {
        (Start, _last, _lastBaseTime, _lastBaseStep) = (start, start.After, start.Time, start.Step);
        ReplayContext(start, replay);
        long step = start.Step;
        bool needsBase = start.Time != Mark.NoTime;
        while (streams.Journal.NextAsync(Topics.Journal, _last, stop).Await() is { } entry)
        {
            _last = entry.Sequence;
            if (entry.Bytes is not { } bytes)
                continue;

            // Only the base that the replay starts with is replayed. An entry that was stored twice is passed over.
            (long entryStep, bool isBase) = StepLog.Peek(bytes);
            bool isStart = isBase && entryStep == start.Step && needsBase;
            if (!isBase && entryStep > step && (needsBase || entryStep > step + 1))
                onGap();
            needsBase = false;
            StepLog log = StepLog.Read(bytes, isStart || (!isBase && entryStep > step) ? replay : null);
            if (isBase && !isStart)
                NoteBase(log, entry);
            if (log.IsBase || log.Step <= step)
                continue;
            step = log.Step;
            NoteStep(log);
            onStep(log);
        }

        return step;
    }

    public void Append(StepLog log)
    {
        _last = streams.Journal.PutAsync(Topics.Journal, log.Bytes, stop).Await().Sequence;
        NoteStep(log);
    }

    /// <summary>Moves the start as far as the open transfers allow. Call it when the step's verdicts are in the output.</summary>
    /// <param name="observation">Null between observations.</param>
    public void Advance(long step, long time, Observation? observation)
    {
        if (observation is null)
        {
            Start = new ReplayPoint(_last, step, Mark.NoTime, step);
            return;
        }

        if (_lastBaseTime == Mark.NoTime)
            _lastBaseTime = time;
        if (time - _lastBaseTime >= BaseInterval)
            AddBase(step, time, observation);
        long openSince = _bases.Count > 0 ? observation.OpenSince : Mark.NoTime;
        while (_bases.TryPeek(out ReplayPoint? next) && next.Time + (2 * Echoes) <= openSince)
            Start = _bases.Dequeue();
    }

    /// <summary>Deletes what no replay will read. Call it when the checkpoint names <see cref="Start"/>.</summary>
    /// <param name="checkpoint">The sequence of that checkpoint.</param>
    public void Purge(ulong checkpoint)
    {
        if (Start.After == _purgedTo)
            return;
        _purgedTo = Start.After;
        streams.Journal.PurgeAsync(Topics.Journal, Start.After + 1, stop).Await();
        streams.State.PurgeAsync(Topics.Checkpoint, checkpoint, stop).Await();
        while (_contexts.TryPeek(out (ulong, long Time) oldest) && (Start.Time == Mark.NoTime || oldest.Time + ContextLife < Start.Time))
            _contexts.Dequeue();
        streams.State.PurgeAsync(Topics.Context, _contexts.TryPeek(out (ulong Sequence, long) kept) ? kept.Sequence : checkpoint, stop).Await();
    }

    private void AddBase(long step, long time, Observation observation)
    {
        var context = new WireWriter();
        context.Int64(_lastBaseStep);
        context.Int64(time);
        foreach (Loss loss in _losses.Values)
            Record.WriteLoss(context, Position.Before(loss.From), loss);
        context.Raw(_records.Written.Span);
        if (_losses.Count > 0 || _records.Length > 0)
            _contexts.Enqueue((streams.State.PutAsync(Topics.Context, context.Written, stop).Await().First, time));

        var log = new StepLog(step, isBase: true);
        observation.Save(log);
        Entry entry = streams.Journal.PutAsync(Topics.Journal, log.Bytes, stop).Await();
        NoteBase(log, entry);
        _last = entry.Sequence;
    }

    private void NoteBase(StepLog log, Entry entry)
    {
        _bases.Enqueue(new ReplayPoint(entry.First - 1, log.Step, log.Time, Start.FirstStep));
        (_lastBaseTime, _lastBaseStep) = (log.Time, log.Step);
        ForgetContext();
    }

    private void NoteStep(StepLog log)
    {
        foreach (Record record in log.Context)
        {
            if (record.Kind != RecordKind.Loss)
                _records.Raw(record.Bytes.Span);
            else if (record.ReadLoss() is var loss && (!_losses.TryGetValue((loss.Kind, loss.Path), out Loss known) || known.Until <= loss.Until))
                _losses[(loss.Kind, loss.Path)] = loss;
        }

        if (!log.Ends)
            return;
        _bases.Clear();
        (_lastBaseTime, _lastBaseStep) = (Mark.NoTime, log.Step);
        ForgetContext();
    }

    private void ForgetContext()
    {
        _records.Clear();
        _losses.Clear();
    }

    private void ReplayContext(ReplayPoint start, Action<Operation, Record, long> replay)
    {
        // Context whose base was never stored is written again, at greater length, with the next base.
        SortedDictionary<long, ReadOnlyMemory<byte>> byFirstStep = [];
        for (ulong after = 0; streams.State.NextAsync(Topics.Context, after, stop).Await() is { } entry; after = entry.Sequence)
        {
            if (entry.Bytes is not { } bytes)
                continue;
            var reader = new WireReader(bytes);
            (long firstStep, long time) = (reader.Int64(), reader.Int64());
            _contexts.Enqueue((entry.First, time));
            if (firstStep < start.Step && firstStep >= start.FirstStep)
                byFirstStep[firstStep] = reader.Rest;
        }

        foreach (Record record in byFirstStep.Values.SelectMany(Record.Split))
            replay(Operation.Feed, record, Mark.NoTime);
    }
}
