using System.Diagnostics;
using EctTrace.Capture;
using EctTrace.Cluster.Format;
using EctTrace.Cluster.Nats;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Cluster.Judging;

/// <summary>
/// The role that decides transfers. For each step it stores the plan, runs the engine, stores the journal entry, writes the
/// verdicts and stores a checkpoint, in that order, so that it can be killed between any two.
/// </summary>
internal sealed class ClusterJudge : IDisposable
{
    private static readonly TimeSpan IdleInterval = TimeSpan.FromMilliseconds(25);
    private static readonly TimeSpan ConfirmInterval = TimeSpan.FromMilliseconds(250);

    private readonly JudgeOptions _options;
    private readonly Streams _streams;
    private readonly Action<string> _warn;
    private readonly CancellationToken _stop;
    private readonly Workers _workers;
    private readonly LaneReader _lanes;
    private readonly Journal _journal;
    private readonly SourceList _sources;
    private readonly Planner _planner;
    private readonly Stopwatch _wallClock = Stopwatch.StartNew();
    private readonly List<JudgedTransfer> _decided = [];
    private readonly HashSet<string> _writtenBefore;
    private readonly Plan? _lastPlan;
    private Checkpoint _checkpoint;
    private Observation? _observation;
    private IJudgeOutput _output = null!;
    private ulong _planSequence;
    private long _troubles;
    private long? _echoesFrom;
    private bool _isDiscarding, _hasJournalGap;
    private JudgeStatus _status = new();
    private volatile string? _awaited;

    /// <summary>
    /// The stream's leader has confirmed that every mark up to this moment has been read. The planner's clock stands
    /// there.
    /// </summary>
    private TimeSpan _heardUntil;

    /// <summary>Reads where the last judge stopped, and mends the output file. Open that file only afterwards.</summary>
    private ClusterJudge(JudgeOptions options, Streams streams, Action<string> warn, CancellationToken stop)
    {
        (_options, _streams, _warn, _stop) = (options, streams, warn, stop);
        (_workers, _lanes, _journal, _sources) = (new(streams, warn, stop), new(streams), new(streams, stop), new(streams, stop));
        Checkpoint? last = streams.State.LastAsync<Checkpoint>(Topics.Checkpoint, stop).Await().Value;
        (_lastPlan, _planSequence) = streams.Plans.LastAsync<Plan>(Topics.Plan, stop).Await();
        _writtenBefore = OutputFile.Mend(options.OutputPath, last);
        _sources.Load(_lastPlan?.Roster.SourceCount ?? 0);

        // The counts, and so the exit status, are of what has happened since all was last done.
        bool isFresh = last is null || (last.DoneAtMark is not null && last.Step == _lastPlan?.Step);
        _checkpoint = isFresh
            ? new Checkpoint(last?.Step ?? 0, null, 0, last?.Replay ?? _journal.Start)
            {
                DoneAtMark = last?.DoneAtMark,
                Shortfall = last?.Shortfall,
            }
            : last!;
        _echoesFrom = _checkpoint.Replay.Time == Mark.NoTime ? null : _checkpoint.Replay.Time;

        // Workers store snapshots only between steps, so a step must be small beside the streams.
        PlannerOptions planning = options.Planning with
        {
            StepBytes = 2 * Math.Min(options.Planning.StepBytes / 2, streams.PartitionLimit),
            WaitsForFiles = options.UntilDone && options.Planning.Silence is null,
            AreStreamsReplicated = streams.Replicas > 1,
        };
        _heardUntil = Now;
        _planner = new Planner(planning, _lastPlan, isFresh ? new TapTotals() : _lastPlan?.Roster.Totals ?? new TapTotals(), warn, Now);
    }

    public IReadOnlyList<string> Sources => _sources;

    /// <summary>What keeps it from deciding anything, if something does. Any thread may read it.</summary>
    public string? Trouble =>
        !_streams.Server.IsConnected ? "the NATS server cannot be reached"
        : _awaited is { } name ? $"waiting for forwarder '{name}'"
        : _workers.Trouble;

    private TimeSpan Now => _wallClock.Elapsed;

    /// <inheritdoc cref="ClusterJudge(JudgeOptions, Streams, Action{string}, CancellationToken)"/>
    public static ClusterJudge Open(JudgeOptions options, Action<string> warn, CancellationToken stop)
    {
        Streams streams = Streams.OpenAsync(options.Nats, "judge", warn, null, stop).Await();
        try
        {
            SoleJudge.ClaimAsync(streams.Server, stop).Await();
            return new ClusterJudge(options, streams, warn, stop);
        }
        catch
        {
            streams.Dispose();
            throw;
        }
    }

    /// <summary>Judges until it is stopped or, if asked, done. Open transfers stay in the streams for the next judge.</summary>
    public JudgeStatus Run(IJudgeOutput output)
    {
        _output = output;
        try
        {
            Recover();
            Serve();
            _status = _status with { IsDone = true };
        }
        catch (OperationCanceledException) when (_stop.IsCancellationRequested)
        {
            // A step that was cut short is taken again by the next judge.
        }

        return Report();
    }

    public void Dispose()
    {
        _streams.Dispose();
        _lanes.Dispose();
    }

    private void Recover()
    {
        long step = _journal.Replay(_checkpoint.Replay, (operation, record, number) => Observe().Replay(operation, record, number), OnReplayed, OnJournalGap);
        long taken = Math.Max(_checkpoint.Step, _lastPlan?.Step - 1 ?? 0);
        if (step < taken)
        {
            OnJournalGap();
            step = taken;
        }

        if (step <= _checkpoint.Step)
            _decided.Clear();
        Deliver(step, _lastPlan?.Until ?? Mark.NoTime, isLatest: step == (_lastPlan?.Step ?? 0), mustCheckpoint: true);
        _writtenBefore.Clear();
        if (_hasJournalGap)
            NoteShortfall($"entries of {_streams.Journal.Stream} were discarded");
        if (_lastPlan?.Step > step)
            Take(_lastPlan);
    }

    private void OnReplayed(StepLog log)
    {
        if (log.Ends)
            (_observation, _echoesFrom) = (null, null);
        if (log.Step <= _checkpoint.Step)
            _decided.Clear();
        else
            Count(log);
    }

    private void OnJournalGap()
    {
        _warn($"entries of {_streams.Journal.Stream} have been discarded, so transfers that were open are missed or inconclusive. Give that stream no size limit");
        _hasJournalGap = true;
        long until = _lastPlan?.Until ?? 0;
        Observe().Replay(Operation.Feed, Record.Of(new Loss(LossKind.Dropped, Math.Clamp(_checkpoint.Replay.Time, 0, until), until)), 0);
    }

    private void Count(StepLog log) => _checkpoint = _checkpoint with
    {
        Passed = _checkpoint.Passed + log.Messages,
        Calls = _checkpoint.Calls + log.Calls,
        OtherRefers = _checkpoint.OtherRefers + log.OtherRefers,
        OtherReplaces = _checkpoint.OtherReplaces + log.OtherReplaces,
    };

    private void Serve()
    {
        bool hasStepped = false;
        while (true)
        {
            ReadMarks();
            Plan? plan = _planner.Next(_heardUntil);
            _awaited = _planner.Awaited;
            if (_planner.GivenUp is { } name)
                NoteShortfall(
                    $"forwarder '{name}' fell silent before its end. If it was only slow, give the judge a longer --silence");
            if (plan is not null)
            {
                plan = plan with { LinkHeaders = Observation.LinkHeadersOf(_options.Analysis) };
                _planSequence = _streams.Plans.PutAsync(Topics.Plan, ControlJson.Write(plan), _planSequence, _stop).Await()?.Sequence
                    ?? throw SoleJudge.Refusal();
                Take(plan);
                hasStepped = true;
                continue;
            }

            // Streams that were done before this judge started may be about to get a new forwarder.
            if (_planner.IsDone && (hasStepped || _planner.HasSettled(_heardUntil)))
            {
                if (_checkpoint.DoneAtMark != _planner.MarksRead)
                    StoreCheckpoint(_checkpoint with { DoneAtMark = _planner.MarksRead });
                if (_options.UntilDone)
                    return;
            }

            Report();
            Task.Delay(IdleInterval, _stop).Await();
        }
    }

    private void ReadMarks()
    {
        TimeSpan start = Now;
        bool confirms = start - _heardUntil >= ConfirmInterval;
        while (_streams.Marks.NextAsync("*", _planner.MarksRead, _stop, mayLag: !confirms).Await() is { } entry)
        {
            if (entry.First > _planner.MarksRead + 1)
                _warn($"the size limit of {_streams.Marks.Stream} discarded {entry.First - _planner.MarksRead - 1} marks before they were read");
            bool isOfEarlierJob = entry.Sequence <= _checkpoint.DoneAtMark;
            Mark? mark = entry.Bytes is { } json && !isOfEarlierJob ? ControlJson.Read<Mark>(json) : null;
            if (mark is { HasFailed: true })
                NoteShortfall($"forwarder '{mark.Forwarder.Name}' could not read its input to the end");
            if (_planner.Hear(mark, entry.Sequence, Now) is { } tap)
                _sources.Add(tap, mark?.Sources);
        }

        if (confirms)
            _heardUntil = start;
        if (_troubles != _streams.Server.Troubles)
            _planner.Forgive(Now);
        _troubles = _streams.Server.Troubles;
    }

    private void Take(Plan plan)
    {
        List<Record> direct = [];
        List<Loss> losses = [];
        _lanes.Fetch(plan, [StreamFormat.JudgeLane], _stop);
        _lanes.Read(plan, StreamFormat.JudgeLane, direct, losses);
        long discarded = losses.Count;
        losses.AddRange(plan.Gaps.Select(gap => new Loss(gap.Kind, gap.From, gap.Until)));

        var log = new StepLog(plan.Step, isBase: false);
        List<WorkerCounts> counts = Observe().Run(plan, direct.Concat(losses.Select(loss => Record.Of(loss))), log);
        log.Add(Operation.CountCalls, counts.Sum(count => count.NewCalls));
        if (discarded + counts.Sum(count => count.Discarded) > 0 || Array.Exists(plan.Gaps, gap => gap.Kind == LossKind.Dropped))
            NoteShortfall("the streams' size limit discarded signalling before it was read. Make the streams larger");
        if (Observe().Snapshot().Unjudged > 0)
            NoteShortfall("a transfer could not be judged, because of a defect in EctTrace. Please report it");
        _journal.Append(log);
        NoteCounts(plan, counts, discarded);
        Count(log);
        if (plan.Ends)
        {
            Report();
            (_observation, _echoesFrom) = (null, null);
        }

        Deliver(plan.Step, plan.Until, isLatest: true, mustCheckpoint: false);
    }

    private Observation Observe() => _observation ??= new Observation(_options.Analysis, _streams.Seed, _workers, OnDecided);

    private void OnDecided(JudgedTransfer judged)
    {
        // Every transfer that really began so soon after the base was written before the base became the start of replays.
        long start = judged.Transfer.Start;
        bool isEcho = judged.Transfer.Protocol == Protocol.Sip && start >= _echoesFrom - Journal.Echoes && start < _echoesFrom + Journal.Echoes;
        if (!isEcho)
            _decided.Add(judged);
    }

    /// <summary>Writes the verdicts of a step that is in the journal, and then says so in a checkpoint.</summary>
    private void Deliver(long step, long time, bool isLatest, bool mustCheckpoint)
    {
        foreach (JudgedTransfer judged in _decided.Where(judged => !_writtenBefore.Contains(judged.Transfer.Id)))
            _output.Write(judged);
        if (_decided.Count > 0)
            _output.Sync();
        if (isLatest || _observation is null)
            _journal.Advance(step, time, _observation);
        bool hasNews = _decided.Count > 0 || _journal.Start != _checkpoint.Replay;

        // Its counts include this step, so its step must too whenever it is next stored, or a restart would count them again.
        _checkpoint = _checkpoint with
        {
            Step = step,
            Replay = _journal.Start,
            DoneAtMark = step == _checkpoint.Step ? _checkpoint.DoneAtMark : null,
            Shortfall = step == _checkpoint.Step || _checkpoint.DoneAtMark is null ? _checkpoint.Shortfall : null,
            Outcomes = new(_decided.Select(judged => KeyValuePair.Create(judged.Transfer.Outcome, 1L))
                .Concat(_checkpoint.Outcomes ?? [])
                .AggregateBy(count => count.Key, 0L, (sum, count) => sum + count.Value)),
            Pass = _checkpoint.Pass + _decided.Count(judged => judged.Verdict == Verdict.Pass),
            Fail = _checkpoint.Fail + _decided.Count(judged => judged.Verdict == Verdict.Fail),
            Inconclusive = _checkpoint.Inconclusive + _decided.Count(judged => judged.Verdict == Verdict.Inconclusive),
        };
        if (mustCheckpoint || hasNews)
            StoreCheckpoint(_checkpoint);
        _decided.Clear();
        Report();
    }

    /// <summary>Stores that the job is not whole. Call it only when no verdict is waiting for its checkpoint.</summary>
    private void NoteShortfall(string reason)
    {
        if (_checkpoint.Shortfall is null || _checkpoint.DoneAtMark is not null)
            StoreCheckpoint(_checkpoint with { Shortfall = reason, DoneAtMark = null });
    }

    private void StoreCheckpoint(Checkpoint checkpoint)
    {
        _checkpoint = checkpoint with { OutputPath = _options.OutputPath, OutputLength = OutputFile.LengthOf(_options.OutputPath) };
        _journal.Purge(_streams.State.PutAsync(Topics.Checkpoint, ControlJson.Write(_checkpoint), _stop).Await().Sequence);
    }

    private void NoteCounts(Plan plan, List<WorkerCounts> counts, long discarded)
    {
        discarded += counts.Sum(count => count.Discarded);
        long evicted = counts.Sum(count => count.Evicted);
        if (discarded > 0 && !_isDiscarding)
        {
            _warn($"the streams' size limit discarded signalling from about {CaptureTime.ToUtc(plan.Since):u} before it was read. "
                + "Transfers in it are missed, and those around it inconclusive. Keep the judge and the workers running, or make the streams larger");
        }

        if (evicted > 0 && _status.Evicted == 0)
            _warn("a worker is full and evicts calls, so transfers that lack a message are inconclusive. Add workers, or raise their --memory");
        _isDiscarding = discarded > 0;
        _status = _status with
        {
            Clock = plan.Until,
            OpenDialogs = counts.Sum(count => count.OpenCalls),
            Discarded = _status.Discarded + discarded,
            Evicted = _status.Evicted + evicted,
        };
    }

    private JudgeStatus Report()
    {
        _status = _status with
        {
            Forwarded = _planner.Totals,
            Counts = _checkpoint,
            Engine = _observation?.Snapshot() ?? _status.Engine,
            ActiveForwarders = _planner.Count(TapState.Active),
            SilentForwarders = _planner.Count(TapState.Silent),
            Asks = _workers.Asks,
        };
        _output.Update(_status);
        return _status;
    }
}
