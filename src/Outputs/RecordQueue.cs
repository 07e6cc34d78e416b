using EctTrace.Capture.Live;

namespace EctTrace.Outputs;

/// <summary>
/// Writes records on a thread of its own, so that a slow reader or a full disk costs no packets. Records wait up to a limit and are
/// tried again; past it they are counted as lost. Either way it is said.
/// </summary>
internal sealed class RecordQueue : IDisposable
{
    public const int DefaultLimit = 64 << 20;

    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(2);

    private readonly Queue<(byte[] Bytes, long QueuedAt, Action? WaitForTurn)> _records = [];
    private readonly RecordTarget _target;
    private readonly Notices _notices;
    private readonly int _limit;
    private long _bytes;
    private long _written;
    private string? _error;
    private bool _mustReopen;
    private bool _mustSync;
    private bool _isClosed;
    private volatile bool _isHeld;

    public RecordQueue(RecordTarget target, Notices notices, int limit = DefaultLimit)
    {
        (_target, _notices, _limit) = (target, notices, limit);
        new Thread(Run) { IsBackground = true, Name = "output" }.Start();
    }

    /// <summary>Records that found the queue full.</summary>
    public long Lost { get; private set; }

    public int Waiting
    {
        get
        {
            lock (_records)
                return _records.Count;
        }
    }

    /// <summary>Why records are not getting out, or null while they are.</summary>
    public string? Trouble
    {
        get
        {
            lock (_records)
            {
                bool isLate = !_isHeld && _records.TryPeek(out var oldest)
                    && Environment.TickCount64 - oldest.QueuedAt > LongestWait.TotalMilliseconds;
                return _error ?? (isLate ? $"{_target.Name} is not being read fast enough" : null);
            }
        }
    }

    /// <param name="waitForTurn">Called on the writing thread, which it may hold up, before the record is written.</param>
    public void Add(byte[] record, Action? waitForTurn = null)
    {
        lock (_records)
        {
            if (_bytes + record.Length > _limit && _records.Count > 0)
            {
                Lost++;
                return;
            }

            _bytes += record.Length;
            _records.Enqueue((record, Environment.TickCount64, waitForTurn));
            Monitor.PulseAll(_records);
        }
    }

    /// <summary>Says what is wrong, if anything is. The writing thread cannot, since it may be stuck in a write.</summary>
    public void ReportTrouble()
    {
        if (Trouble is { } trouble)
            _notices.Recurring(Lost == 0 ? "output" : "lost output",
                () => $"{trouble}; verdicts waiting in memory: {Waiting:N0}, lost: {Lost:N0}");
    }

    public void Reopen() => Ask(ref _mustReopen);

    /// <summary>
    /// Waits until all is written and on the disk. It gives up when <paramref name="patience"/> passes without a record
    /// getting out.
    /// </summary>
    public bool Sync(TimeSpan patience)
    {
        lock (_records)
        {
            Ask(ref _mustSync);
            for ((long seen, long since) = (_written, Environment.TickCount64); _records.Count > 0 || _mustSync;)
            {
                if (_written != seen)
                    (seen, since) = (_written, Environment.TickCount64);
                TimeSpan left = patience - TimeSpan.FromMilliseconds(Environment.TickCount64 - since);
                if (left <= TimeSpan.Zero)
                    return false;
                Monitor.Wait(_records, left);
            }

            return true;
        }
    }

    // The thread is not waited for, since nothing can end a write that a reader holds up.
    public void Dispose() => Ask(ref _isClosed);

    private void Ask(ref bool request)
    {
        lock (_records)
        {
            request = true;
            Monitor.PulseAll(_records);
        }
    }

    private void Run()
    {
        while (TryTakeWork(out bool mustReopen, out byte[]? record, out Action? waitForTurn))
        {
            if (mustReopen)
            {
                ReopenTarget();
                continue;
            }

            _isHeld = true;
            waitForTurn?.Invoke();
            _isHeld = false;

            // A wait also ends when the run does, and the record's turn has not come then.
            if (!Volatile.Read(ref _isClosed))
                WriteOrSync(record);
        }

        _target.Dispose();
    }

    private bool TryTakeWork(out bool mustReopen, out byte[]? record, out Action? waitForTurn)
    {
        lock (_records)
        {
            while (_records.Count == 0 && !_mustReopen && !_mustSync && !_isClosed)
                Monitor.Wait(_records);
            (mustReopen, _mustReopen) = (_mustReopen, false);
            (record, waitForTurn) = _records.TryPeek(out var next) ? (next.Bytes, next.WaitForTurn) : (null, null);
            return !_isClosed;
        }
    }

    private void ReopenTarget()
    {
        try
        {
            _target.Reopen();
        }
        catch (IOException error)
        {
            _notices.Say($"{error.Message}; still writing to the file that was open");
        }
    }

    private void WriteOrSync(byte[]? record)
    {
        try
        {
            if (record is not null && _target.RestoreIfDeleted())
                _notices.Recurring("deleted output",
                    () => $"{_target.Name} was deleted, with the verdicts in it; writing to a new file of that name");
            if (record is null)
                _target.Sync();
            else
                _target.Write(record);
        }
        catch (IOException error)
        {
            _error = error.Message;
            Thread.Sleep(RetryInterval);
            return;
        }

        if (Interlocked.Exchange(ref _error, null) is not null)
            _notices.Say($"{_target.Name} can be written again");
        lock (_records)
        {
            if (record is null)
                _mustSync = _records.Count > 0;
            else
                (_bytes, _written) = (_bytes - _records.Dequeue().Bytes.Length, _written + 1);
            Monitor.PulseAll(_records);
        }
    }
}
