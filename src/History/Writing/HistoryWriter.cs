using EctTrace.History.Records;
using EctTrace.Oracle;

namespace EctTrace.History.Writing;

/// <summary>
/// Writes a run's transfers on a thread of its own, so that a full disk or a locked file costs no packets. Transfers wait up to
/// a limit and are tried again; past it they are counted as lost. One thread adds, and any may wait or ask.
/// </summary>
internal sealed class HistoryWriter : IDisposable
{
    public const int DefaultLimit = 64 << 20;
    public const int MostInBatch = 500;

    /// <summary>A commit costs about as much for one transfer as for ten, so a batch waits this long for company.</summary>
    private static readonly TimeSpan Linger = TimeSpan.FromMilliseconds(50);

    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan RetentionInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestWrite = TimeSpan.FromSeconds(10);

    private readonly Queue<Entry> _entries = [];
    private readonly HistoryOptions _options;
    private readonly EntryMaker _maker;
    private readonly Action<string> _warn;
    private readonly int _limit;
    private readonly Thread _thread;
    private HistoryStore? _store;
    private long _waitingBytes;
    private long _done;
    private long _progressAt;
    private string? _error;
    private bool _isIdle;
    private bool _isClosed;

    /// <param name="sourceAt">Names the source that has this number in the run.</param>
    /// <exception cref="IOException">The file cannot be used. The message says why.</exception>
    public HistoryWriter(HistoryOptions options, Func<int, Source> sourceAt, Action<string> warn, int limit = DefaultLimit)
    {
        (_options, _warn, _limit) = (options, warn, limit);
        _store = HistoryStore.Open(options);
        _maker = new EntryMaker(sourceAt, options.Masker);
        Bytes = _store.Bytes;
        _thread = new Thread(Run) { IsBackground = true, Name = "history" };
        _thread.Start();
    }

    public string Path => _options.Path;

    public long Added { get; private set; }

    /// <inheritdoc cref="Stored.Known"/>
    public long Known { get; private set; }

    /// <inheritdoc cref="Stored.Deleted"/>
    public long Deleted { get; private set; }

    /// <summary>Transfers that found the queue full.</summary>
    public long Lost { get; private set; }

    /// <summary>The size of the file.</summary>
    public long Bytes { get; private set; }

    /// <summary>How many transfers have been taken so far. <see cref="WaitFor"/> takes such a count.</summary>
    public long Taken { get; private set; }

    public long Waiting => Taken - Volatile.Read(ref _done);

    /// <summary>Why transfers are not reaching the disk, or null while they are.</summary>
    public string? Trouble
    {
        get
        {
            lock (_entries)
                return _error
                    ?? (_entries.Count > 0 && Stalled > LongestWrite ? $"the disk of the history '{Path}' does not answer" : null);
        }
    }

    private TimeSpan Stalled => TimeSpan.FromMilliseconds(Environment.TickCount64 - _progressAt);

    /// <summary>Never waits for the disk.</summary>
    public void Add(JudgedTransfer judged)
    {
        Entry entry = _maker.Make(judged);
        lock (_entries)
        {
            if (_waitingBytes + entry.Bytes > _limit && _entries.Count > 0)
            {
                Lost++;
                return;
            }

            (_waitingBytes, Taken) = (_waitingBytes + entry.Bytes, Taken + 1);
            _entries.Enqueue(entry);
            if (_entries.Count == 1)
                _progressAt = Environment.TickCount64;
            if (_entries.Count is 1 or MostInBatch)
                Monitor.PulseAll(_entries);
        }
    }

    /// <summary>Waits until the first <paramref name="count"/> transfers are on the disk. False if writing is in trouble.</summary>
    /// <param name="patience">Waits in spite of trouble, until nothing has been written for this long.</param>
    public bool WaitFor(long count, TimeSpan patience = default)
    {
        lock (_entries)
        {
            while (_done < count)
            {
                if (_isClosed || (Trouble is not null && Stalled >= patience))
                    return false;
                Monitor.Wait(_entries, RetryInterval);
            }

            return true;
        }
    }

    /// <summary>Waits until the limits on age and size are met, or writing is in trouble.</summary>
    public void FinishRetention()
    {
        lock (_entries)
        {
            while (!_isIdle && Trouble is null)
                Monitor.Wait(_entries, RetryInterval);
        }
    }

    /// <summary>What still waits is not written. A disk that does not answer is not waited for.</summary>
    public void Dispose()
    {
        lock (_entries)
        {
            _isClosed = true;
            Monitor.PulseAll(_entries);
        }

        _thread.Join(LongestWrite);
        _maker.Dispose();
    }

    private void Run()
    {
        // The first round has no wait, so that even a run with no transfers applies its limits.
        for (List<Entry>? batch = []; batch is not null;)
            batch = NextBatch(mayRest: !Work(batch));
        _store?.Dispose();
    }

    /// <summary>Empty when it is only time for retention, and null at the end.</summary>
    private List<Entry>? NextBatch(bool mayRest)
    {
        lock (_entries)
        {
            if (mayRest && _entries.Count == 0 && !_isClosed)
                Monitor.Wait(_entries, RetentionInterval);
            if (_entries.Count is > 0 and < MostInBatch && !_isClosed)
                Monitor.Wait(_entries, Linger);

            // A batch is written before room is made for it, so it must be small beside the file.
            long room = (_store?.MostBytes ?? HistoryOptions.LeastBytes) / 8;
            return _isClosed
                ? null
                : [.. _entries.Take(MostInBatch).TakeWhile((entry, index) => (room -= entry.Bytes) > 0 || index == 0)];
        }
    }

    /// <summary>Writes a batch, or notes why it cannot. Returns false if there was nothing to do.</summary>
    private bool Work(List<Entry> batch)
    {
        Stored? stored;
        try
        {
            HistoryStore store = Store();
            (stored, Bytes) = (store.Write(batch), store.Bytes);
        }
        catch (IOException error)
        {
            lock (_entries)
            {
                _error = error.Message;
                Monitor.PulseAll(_entries);
            }

            Thread.Sleep(RetryInterval);
            return true;
        }

        if (_error is not null)
            _warn($"the history '{Path}' can be written again");
        lock (_entries)
        {
            (int added, int known, int deleted) = stored ?? default;
            (Added, Known, Deleted) = (Added + added, Known + known, Deleted + deleted);
            batch.ForEach(_ => _waitingBytes -= _entries.Dequeue().Bytes);
            (_done, _progressAt, _error, _isIdle) = (_done + batch.Count, Environment.TickCount64, null, stored is null);
            Monitor.PulseAll(_entries);
        }

        return stored is not null;
    }

    private HistoryStore Store()
    {
        if (_store is { IsGone: true })
        {
            _store.Dispose();
            _store = null;
            _warn($"the history '{Path}' was deleted or moved; writing to a new file of that name");
        }

        return _store ??= HistoryStore.Open(_options);
    }
}
