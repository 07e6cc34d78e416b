using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Engine;

/// <summary>Closed transfers, which any thread builds and judges, and which are handed out one at a time in the order of closing.</summary>
internal sealed class VerdictQueue(Judge judge, Action<JudgedTransfer> onTransfer)
{
    private readonly Lock _gate = new();
    private readonly Queue<Job> _unjudged = new(), _undelivered = new();
    private readonly long[] _verdicts = new long[3];
    private readonly SortedDictionary<Outcome, long> _outcomes = [];
    private volatile int _backlog;
    private bool _delivering;

    /// <summary>How many transfers are closed but not yet handed out.</summary>
    public int Backlog => _backlog;

    /// <summary>How many transfers with this verdict were handed out.</summary>
    public long this[Verdict verdict] => _verdicts[(int)verdict];

    /// <summary>A copy of the counts of the transfers that were handed out, by outcome.</summary>
    public IReadOnlyDictionary<Outcome, long> Outcomes => new SortedDictionary<Outcome, long>(_outcomes);

    /// <summary>How many transfers could not be judged because of a defect of ours.</summary>
    public long Defects { get; private set; }

    public Exception? FirstDefect { get; private set; }

    public void Add(Func<Transfer> build)
    {
        var job = new Job { Build = build };
        lock (_gate)
        {
            _unjudged.Enqueue(job);
            _undelivered.Enqueue(job);
            _backlog = _undelivered.Count;
        }
    }

    /// <summary>Judges until none is waiting. What another thread is still judging, that thread delivers.</summary>
    public void Work()
    {
        while (WorkOne())
            continue;
    }

    /// <summary>Judges one transfer and delivers all that are then in turn. False if none was waiting.</summary>
    public bool WorkOne()
    {
        if (_backlog == 0 || TakeUnjudged() is not { } job)
            return false;
        JudgedTransfer? judged = Decide(job.Build!);
        lock (_gate)
        {
            (job.Build, job.Judged) = (null, judged);
            if (_delivering)
                return true;
            _delivering = true;
        }
        while (TakeJudged() is { } next)
        {
            _verdicts[(int)next.Verdict]++;
            _outcomes[next.Transfer.Outcome] = _outcomes.GetValueOrDefault(next.Transfer.Outcome) + 1;
            onTransfer(next);
        }
        return true;
    }

    /// <summary>A defect that one odd transfer meets must not cost a long run all its other verdicts.</summary>
    private JudgedTransfer? Decide(Func<Transfer> build)
    {
        try
        {
            return judge.Decide(build());
        }
        catch (Exception error) when (error is not (OutOfMemoryException or SettingsException))
        {
            lock (_gate)
                (Defects, FirstDefect) = (Defects + 1, FirstDefect ?? error);
            return null;
        }
    }

    private Job? TakeUnjudged()
    {
        lock (_gate)
            return _unjudged.TryDequeue(out Job? job) ? job : null;
    }

    private JudgedTransfer? TakeJudged()
    {
        lock (_gate)
        {
            while (_undelivered.TryPeek(out Job? job) && job.Build is null)
            {
                _backlog = _undelivered.Count - 1;
                if (_undelivered.Dequeue().Judged is { } judged)
                    return judged;
            }

            _delivering = false;
            return null;
        }
    }

    private sealed class Job
    {
        public Func<Transfer>? Build { get; set; }

        public JudgedTransfer? Judged { get; set; }
    }
}
