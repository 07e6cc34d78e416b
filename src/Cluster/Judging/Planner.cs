using EctTrace.Capture;
using EctTrace.Cluster.Format;

namespace EctTrace.Cluster.Judging;

/// <summary>
/// Merges the forwarders' marks into steps. The clock goes no further than the lowest watermark of the forwarders that are
/// still heard. It does no input or output, and is told the wall-clock time.
/// </summary>
internal sealed class Planner
{
    /// <summary>For how much capture time a silent forwarder counts as a loss. After that the others are the whole observation.</summary>
    public const long MissedFor = 3600 * CaptureTime.Second;

    private const long MostLag = 10 * CaptureTime.Second;
    private const int StepBatches = 500;
    private const int MostRemembered = 64;

    /// <summary>Files with no more than this between them, either way, follow on from each other.</summary>
    private const long Rotation = CaptureTime.Second;

    private static readonly TimeSpan QuietWait = TimeSpan.FromSeconds(30);

    private readonly PlannerOptions _options;
    private readonly Action<string> _warn;
    private readonly List<TapQueue> _taps;
    private readonly List<Absence> _absences;
    private readonly Queue<string> _endedRuns = new();
    private readonly ulong _readBefore;
    private long _step, _clock, _start;
    private int _sourceCount;

    /// <summary>The forwarders that have joined for the next observation, and ended without a packet.</summary>
    private int _emptyRuns;
    private bool _isObserving;
    private TimeSpan _lastNews, _toldOfWaitAt = TimeSpan.MinValue;

    /// <param name="last">The last plan of an earlier judge, if there was one.</param>
    public Planner(PlannerOptions options, Plan? last, TapTotals totals, Action<string> warn, TimeSpan now)
    {
        (_options, _warn, _lastNews, Totals) = (options, warn, now, totals);
        (_step, _clock) = last is null ? (0, Mark.NoTime) : (last.Step, last.Until);
        Roster roster = last?.Roster ?? new Roster(0, 0, 0, false, 0, [], [], totals);
        (_start, _absences) = (roster.Start, [.. roster.Absences]);
        (_readBefore, MarksRead, _sourceCount, _isObserving) = (roster.MarksRead, roster.MarksUsed, roster.SourceCount, roster.IsObserving);
        _taps = [.. roster.Taps.Select(tap => new TapQueue(tap with { }, now))];
    }

    /// <summary>The sequence after which the next mark is to be read.</summary>
    public ulong MarksRead { get; private set; }

    /// <summary>What the forwarders counted in the batches that have been planned.</summary>
    public TapTotals Totals { get; private set; }

    /// <summary>Some forwarder has been heard, and none is left to wait for.</summary>
    public bool IsDone => MarksRead > 0 && !_isObserving && Count(TapState.Waiting) == 0 && !AwaitsForwarders;

    /// <summary>The name of a forwarder that the last call of <see cref="Next"/> gave up on.</summary>
    public string? GivenUp { get; private set; }

    /// <summary>The silent forwarder that the judge is waiting for, if there is one.</summary>
    public string? Awaited => _taps.Find(queue => queue.IsKnownSilent)?.Name;

    private bool AwaitsForwarders => _emptyRuns > 0 && _emptyRuns + Count(TapState.Silent) < _options.Forwarders;

    private IEnumerable<TapQueue> Active => _taps.Where(queue => queue.Tap.State == TapState.Active);

    public int Count(TapState state) => _taps.Count(queue => queue.Tap.State == state);

    public bool HasSettled(TimeSpan now) => now - _lastNews >= _options.Settle;

    /// <summary>Takes in a mark, or null for one that was discarded in part.</summary>
    /// <returns>Its forwarder, if this is the first that is heard of it.</returns>
    public Tap? Hear(Mark? mark, ulong sequence, TimeSpan now)
    {
        MarksRead = sequence;

        // A change of the stream's leader may have stored a run's last mark twice.
        if (mark is null || _endedRuns.Contains(mark.Forwarder.Run))
            return null;
        if (mark.IsLast)
            _endedRuns.Enqueue(mark.Forwarder.Run);
        if (_endedRuns.Count > MostRemembered)
            _endedRuns.Dequeue();
        TapQueue? queue = _taps.Find(known => known.Tap.Id.Run == mark.Forwarder.Run);
        if (sequence <= _readBefore)
        {
            // A restart reads marks again. Their forwarders stand where the roster has them, or have finished.
            if (mark.Watermark != Mark.NoTime)
                queue?.Add(mark, sequence);
            return null;
        }

        bool isNew = queue is null;
        if (queue is null)
        {
            _taps.Add(queue = new TapQueue(new Tap(mark.Forwarder, _sourceCount), now));
            _sourceCount += mark.Forwarder.SourceCount;
        }

        bool isBack = queue.Tap.State is TapState.Silent or TapState.Gone;
        if (isBack || queue.IsKnownSilent)
            _warn($"forwarder '{queue.Name}' is back");
        if (isBack)
            queue.Tap.State = TapState.Waiting;
        queue.IsKnownSilent = false;

        // Someone who forwards one tap's file after another's starts the second when the first has ended.
        if (isNew || isBack || (mark.Forwarder.Feed == Feed.Files && queue.Tap.State == TapState.Waiting))
            _lastNews = now;
        queue.HeardAt = now;
        if (mark.Watermark != Mark.NoTime)
            queue.Add(mark, sequence);
        else if (mark.IsLast && _taps.Remove(queue) && !_isObserving)
            _emptyRuns++;
        return isNew ? queue.Tap : null;
    }

    /// <summary>Starts every wait afresh. Nobody could be heard while the server was away.</summary>
    public void Forgive(TimeSpan now)
    {
        _lastNews = now;
        _taps.ForEach(queue => queue.HeardAt = now);
    }

    /// <summary>The next step, or null if there is none yet. Call it only when every mark has been read.</summary>
    public Plan? Next(TimeSpan now)
    {
        GivenUp = null;
        NoteSilence(now);
        if (IsDone)
            _emptyRuns = 0;
        bool isFirst = !_isObserving;
        if (isFirst && !MayBegin(now))
            return null;
        Admit(isFirst);

        long begin = Active.Where(queue => queue.Head is not null).Select(queue => queue.Earliest).DefaultIfEmpty(_clock).Min();
        bool resets = isFirst && (_clock == Mark.NoTime || begin < _clock - Rotation);
        if (resets)
        {
            _clock = begin;
            foreach (TapQueue queue in _taps.Where(queue => queue.Tap.State == TapState.Silent))
                queue.Tap.State = TapState.Gone;
        }

        if (isFirst)
        {
            (_start, _emptyRuns) = (begin, 0);
            _absences.Clear();
        }

        long since = _clock;
        List<TapQueue> late = [.. Active.Where(queue => queue.Earliest != Mark.NoTime && queue.Earliest < since)];
        List<Gap> gaps = [];
        List<Slice> slices = [];
        long lateSince = late.Select(queue => queue.Earliest).DefaultIfEmpty().Min();
        if (!TakeBatches(slices, gaps) && Active.Any())
            return null;

        late.ForEach(queue => WarnOfLateness(queue, since));
        if (late.Count > 0)
            gaps.Add(new Gap(LossKind.NotCapturing, lateSince, _clock));
        Retire(since, gaps);
        _isObserving = Active.Any();
        return new Plan(++_step, since, _clock, [.. slices], [.. gaps], SaveRoster()) { Resets = resets, Ends = !_isObserving };
    }

    private void NoteSilence(TimeSpan now)
    {
        foreach (TapQueue queue in _taps)
        {
            TimeSpan silence = _options.SilenceOf(queue.Tap.Id.Feed);
            if (queue.Tap.State is not (TapState.Active or TapState.Waiting) || queue.Head is not null || now - queue.HeardAt < silence)
                continue;
            string news = $"forwarder '{queue.Name}' has been silent for {silence.TotalSeconds:0.#} s";
            if (!_options.WaitsForFiles || queue.Tap.Id.Feed != Feed.Files)
            {
                (queue.Tap.State, GivenUp) = (TapState.Silent, queue.Name);
                _warn($"{news}. Going on without it: a transfer that lacks a message is inconclusive");
            }
            else if (!queue.IsKnownSilent)
            {
                queue.IsKnownSilent = true;
                _warn($"{news}. Waiting for the rest of its files: if it has stopped, "
                    + "run the same command again. To go on without it, give the judge --silence");
            }
        }
    }

    private bool MayBegin(TimeSpan now)
    {
        List<TapQueue> waiting = _taps.FindAll(queue => queue.Tap.State == TapState.Waiting);
        int joined = waiting.Count + Count(TapState.Silent) + _emptyRuns;
        bool areAllThere = _options.Forwarders is { } expected ? joined >= expected : HasSettled(now);
        if (!areAllThere && waiting.Count > 0 && _options.Forwarders is not null && _toldOfWaitAt < _lastNews && now - _lastNews > QuietWait)
        {
            _toldOfWaitAt = now;
            _warn($"waiting for more forwarders: {waiting.Count} of {_options.Forwarders} have joined");
        }

        return areAllThere && waiting.Count > 0 && waiting.TrueForAll(queue => queue.Head is not null);
    }

    /// <summary>Lets the waiting forwarders into the observation, except for files whose time has passed.</summary>
    private void Admit(bool isFirst)
    {
        // A live observation has no end that such a file could wait for.
        bool isEndless = Active.Any(queue => queue.Tap.Id.Feed == Feed.Live);
        foreach (TapQueue queue in _taps.Where(queue => queue.Tap.State == TapState.Waiting && queue.Head is not null))
        {
            if (isFirst || isEndless || queue.IsStarted || queue.Tap.Id.Feed == Feed.Live || queue.Earliest >= _clock - Rotation)
            {
                queue.Tap.State = TapState.Active;
            }
            else if (!queue.IsKnownLate)
            {
                queue.IsKnownLate = true;
                _warn($"forwarder '{queue.Name}' joined after the judge had passed its start, so it will be judged apart, after the others. If they belong together, give the judge --forwarders");
            }
        }
    }

    /// <summary>Takes batches in the order of their watermarks, and then the part of any other that the clock has reached.</summary>
    private bool TakeBatches(List<Slice> slices, List<Gap> gaps)
    {
        long horizon = _taps.Where(HoldsClock).Select(queue => queue.Watermark).DefaultIfEmpty(long.MaxValue).Min();
        int batches = 0;
        for (long bytes = 0; bytes < _options.StepBytes && batches < StepBatches; batches++)
        {
            List<TapQueue> ready = [.. Active.Where(queue => queue.Head is not null)];
            if (ready.MinBy(queue => queue.Head!.Watermark) is not { Head: { } mark } next || mark.Watermark > horizon)
                break;
            long resumed = ready.Min(queue => queue.Tap.Began);
            if (resumed > _clock + Rotation && !Active.Any(queue => queue.IsStarted && !(queue.HasEnded && queue.Head is null)))
                gaps.Add(new Gap(LossKind.NotCapturing, _clock, resumed - 1));
            _clock = Math.Max(_clock, mark.Watermark);
            bytes += mark.Bytes;
            Take(next, slices, gaps);
        }

        foreach (TapQueue queue in Active.Where(queue => batches > 0 && queue.Head?.From <= _clock))
            Take(queue, slices, gaps);
        return batches > 0;
    }

    // One whose clock is far behind would hold up all the others for as long.
    private bool HoldsClock(TapQueue queue) => queue.Tap.State switch
    {
        TapState.Active => !queue.HasEnded && queue.Watermark >= _clock - MostLag,
        TapState.Waiting => queue.Head is null,
        _ => false,
    };

    private void Take(TapQueue queue, List<Slice> slices, List<Gap> gaps)
    {
        if (!queue.IsStarted && queue.Tap.Began > _start + Rotation)
            NoteAbsence(queue.Tap, _start, queue.Tap.Began - 1, isAfterEnd: false);
        if (queue.Take(_clock, slices, gaps, _warn) is { } counted)
            Totals = Totals.Plus(counted);
    }

    private void WarnOfLateness(TapQueue queue, long since)
    {
        if (queue.IsKnownLate || queue.Watermark >= since - Rotation)
            return;
        queue.IsKnownLate = true;
        _warn($"forwarder '{queue.Name}' is {(since - queue.Watermark) / CaptureTime.Second} s behind the others. Until it catches up, a transfer that lacks a message is inconclusive. Check its clock");
    }

    /// <summary>Lets go of the forwarders that have ended, and reports a gap for each that is still missed.</summary>
    private void Retire(long since, List<Gap> gaps)
    {
        foreach (TapQueue queue in Active.Where(queue => queue.HasEnded && queue.Head is null).ToList())
        {
            // A file ends where its capture did, but traffic goes on past a live tap that has been stopped.
            if (queue.Tap.Id.Feed == Feed.Live)
            {
                queue.Tap.State = TapState.Silent;
                continue;
            }

            long end = queue.Tap.UsedUntil;
            long resumed = Active.Where(other => other != queue && other.Tap.Began >= end).Select(other => other.Tap.Began).Append(end + MissedFor).Min();
            if (resumed > end + Rotation)
                NoteAbsence(queue.Tap, end, resumed, isAfterEnd: true);
            _taps.Remove(queue);
        }

        foreach (Tap tap in _taps.Select(queue => queue.Tap).Where(tap => tap.State == TapState.Silent))
        {
            if (tap.UsedUntil == Mark.NoTime)
                tap.UsedUntil = since;
            long missedUntil = Active
                .Where(other => other.Tap.Id.Origin == tap.Id.Origin && other.Tap.Began >= tap.UsedUntil)
                .Select(successor => successor.Tap.Began)
                .Append(tap.UsedUntil + MissedFor)
                .Min();
            if (_clock > tap.UsedUntil)
                gaps.Add(new Gap(LossKind.NotCapturing, tap.UsedUntil, Math.Min(_clock, missedUntil)));
            if (_clock >= missedUntil)
                tap.State = TapState.Gone;
        }

        while (Count(TapState.Gone) > MostRemembered)
            _taps.RemoveAt(_taps.FindIndex(queue => queue.Tap.State == TapState.Gone));
    }

    private void NoteAbsence(Tap tap, long from, long until, bool isAfterEnd)
    {
        if (_absences.Count == MostRemembered)
            _absences.RemoveAt(0);
        _absences.Add(new Absence(tap.FirstSource, tap.Id.SourceCount, from, until, isAfterEnd));
    }

    private Roster SaveRoster() => new(
        Math.Max(MarksRead, _readBefore),
        _taps.Min(queue => queue.HeadSequence - 1) ?? MarksRead,
        _sourceCount,
        _isObserving,
        _start,
        [.. _taps.Select(queue => queue.Tap with { })],
        [.. _absences],
        Totals);
}
