using EctTrace.Capture;
using EctTrace.Cluster.Format;
using EctTrace.Correlation.Calls;
using EctTrace.Correlation.Sip;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Cluster.Judging;

/// <summary>
/// The ordinary engine, from the first forwarder's start to the last one's end. It feeds the engine each step's records in
/// order, brings in the calls that the engine asks for, and notes all of it for the journal.
/// </summary>
internal sealed class Observation
{
    private readonly Analyzer _analyzer;
    private readonly bool _keepsPackets;
    private readonly Coverage _coverage;
    private readonly PriorityQueue<Record, Position> _due = new();
    private readonly List<Bridge> _newBridges = [];
    private RemoteCallStore _calls = null!;

    /// <summary>Null while the journal is being replayed.</summary>
    private StepLog? _log;

    /// <summary>The step's records before this place are in the past.</summary>
    private Position _cursor;
    private long _clock = Mark.NoTime;

    public Observation(AnalysisOptions options, ulong seed, IWorkers workers, Action<JudgedTransfer> onTransfer)
    {
        _keepsPackets = options.KeepPackets;
        _coverage = new Coverage(loss => _log?.Add(Operation.Feed, Feed(Record.Of(loss))));
        var keys = new LinkKeys(LinkHeadersOf(options), seed);
        _analyzer = new Analyzer(options, new CaptureCounters(), onTransfer, seed, store => _calls = new RemoteCallStore(store, keys, workers, Receive));
        _analyzer.Tracker.Bridges.OnAdded = bridge =>
        {
            if (_log is not null)
                _newBridges.Add(bridge);
        };
    }

    /// <summary>The capture time at which the oldest open SIP transfer began, or else the clock.</summary>
    public long OpenSince => Math.Min(_calls.WatchedSince, _clock);

    public static string[] LinkHeadersOf(AnalysisOptions options) => [.. options.LinkHeaders.Union(options.Nodes.LinkHeaders, StringComparer.OrdinalIgnoreCase)];

    /// <summary>What the engine has counted, which is only of the messages that reached it.</summary>
    public Summary Snapshot() => _analyzer.Snapshot();

    /// <summary>Takes a step.</summary>
    /// <param name="direct">The records that did not go through the workers.</param>
    /// <returns>What the workers counted in it.</returns>
    public List<WorkerCounts> Run(Plan plan, IEnumerable<Record> direct, StepLog log)
    {
        (_log, _cursor) = (log, Position.Before(long.MinValue));
        _coverage.Expect(plan.Roster.Absences);
        Summary before = Snapshot();

        // A new engine must know the time before it is given history, or it takes that history to be long expired.
        Tick(plan.Since);
        List<Answer> answers = _calls.BeginStep(plan.Step);
        foreach (Record record in direct.Concat(answers.SelectMany(answer => Record.Split(answer.Losses))))
            _due.Enqueue(record, record.Position);
        FeedUntil(plan.Until);
        _cursor = new Position(long.MaxValue, 0, 0);
        Tick(plan.Until);
        if (plan.Ends)
        {
            _analyzer.Complete();
            log.Add(Operation.Complete);
        }

        Summary after = Snapshot();
        log.Add(Operation.CountOtherRefers, after.OtherRefers - before.OtherRefers);
        log.Add(Operation.CountOtherReplaces, after.OtherReplaces - before.OtherReplaces);
        _calls.EndStep();
        _log = null;
        return answers.ConvertAll(answer => answer.Counts);
    }

    /// <summary>Does again what the journal says was done. The workers are not asked: their answers are in it.</summary>
    public void Replay(Operation operation, Record record, long time)
    {
        switch (operation)
        {
            case Operation.Feed:
                Feed(record);
                break;
            case Operation.Recall:
                Recall(record);
                break;
            case Operation.Tick:
                Tick(time);
                break;
            case Operation.Complete:
                _analyzer.Complete();
                break;
        }
    }

    /// <summary>Notes every message that the engine holds, as the start of a later replay.</summary>
    public void Save(StepLog log)
    {
        log.Add(Operation.Tick, _clock);
        var writer = new WireWriter();
        foreach (Sighting sighting in _calls.AllSightings())
        {
            writer.Clear();
            var position = new Position(sighting.Envelope.Time, 0, sighting.Sequence);
            Record.WriteMessage(writer, position, sighting.Envelope, null, sighting.Bytes.Span, sighting.Packets);
            log.Add(Operation.Recall, Record.From(writer.Written));
        }
    }

    // The clock stops at each timer, because the engine may ask for calls then, and their messages may fall before the next.
    private void FeedUntil(long until)
    {
        while (true)
        {
            bool hasRecord = _due.TryPeek(out Record record, out Position position);
            long timer = Math.Max(Math.Min(_analyzer.Tracker.NextTimer, _coverage.NextDue), _clock + 1);
            if (timer <= (hasRecord ? position.Clock : until))
            {
                _cursor = Position.Before(timer);
                Tick(timer);
            }
            else if (hasRecord)
            {
                _due.Dequeue();
                _cursor = position;
                _log!.Add(Operation.Feed, Feed(record));
                NoteBridges();
            }
            else
            {
                return;
            }
        }
    }

    private void Tick(long time)
    {
        MoveClock(time);
        _log?.Add(Operation.Tick, time);
        NoteBridges();
    }

    /// <summary>
    /// A replay does not reach back to the transfer that made a bridge, and the call may be transferred again hours
    /// later.
    /// </summary>
    private void NoteBridges()
    {
        foreach (Bridge bridge in _newBridges)
            _log?.Add(Operation.Feed, Record.Of(bridge, _clock));
        _newBridges.Clear();
    }

    private void MoveClock(long time)
    {
        _calls.Now = _clock = Math.Max(_clock, time);
        _coverage.Advance(_clock);
        _analyzer.OnTime(_clock);
    }

    private Record Feed(Record record)
    {
        if (record.Kind == RecordKind.Loss)
        {
            _analyzer.OnLoss(record.ReadLoss());
            return record;
        }

        if (record.Kind == RecordKind.Bridge)
        {
            _analyzer.Tracker.Bridges.Add(record.ReadBridge());
            return record;
        }

        MoveClock(record.Position.Clock);
        Envelope envelope = record.ReadEnvelope(_keepsPackets, out DChannel channel, out RawFrame[]? packets);
        _coverage.See(envelope);
        if (record.Kind == RecordKind.Dss1)
        {
            _analyzer.OnDss1(envelope, channel, record.Text, packets);
            return record;
        }

        _calls.Now = envelope.Time;
        _calls.Expect(record, isReplay: _log is null);
        _analyzer.OnSip(envelope, record.Text, packets);
        return record;
    }

    private void Recall(Record record)
    {
        Envelope envelope = record.ReadEnvelope(_keepsPackets, out _, out RawFrame[]? packets);
        _coverage.See(envelope);
        _calls.Expect(record, isReplay: _log is null);
        _analyzer.Tracker.Store.AddHistory(envelope, record.Text, packets);
        _log?.Add(Operation.Recall, record);
    }

    /// <summary>Takes a call from a worker: its past goes into the store unannounced, and the rest waits for its turn.</summary>
    private void Receive(CallPart call, LinkKeys keys)
    {
        List<Record> past = Record.Split(call.Earlier);
        foreach (Record record in Record.Split(call.Current))
        {
            if (record.Position.CompareTo(_cursor) < 0)
                past.Add(record);
            else
                _due.Enqueue(record, record.Position);
        }

        past[FirstStillHeld(past, keys)..].ForEach(Recall);
    }

    /// <summary>A worker keeps calls until the step is over. This finds where the history begins that the ordinary store would hold now.</summary>
    private int FirstStillHeld(List<Record> past, LinkKeys keys)
    {
        (int first, long deadline) = (0, long.MinValue);
        var life = default(CallLife);
        var digest = default(MessageDigest);
        for (int i = 0; i < past.Count; i++)
        {
            digest.Read(default, past[i].Text, keys);
            long second = past[i].Position.Clock / CaptureTime.Second;
            if (deadline <= second && digest.Event == CallEvent.Aside)
                continue;
            if (deadline <= second)
                (first, life) = (i, default);
            life.Apply(digest, past[i].Text);
            deadline = second + life.SecondsToLive + 1;
        }

        return deadline > _clock / CaptureTime.Second ? first : past.Count;
    }
}
