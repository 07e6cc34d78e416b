namespace EctTrace.Capture.Live;

/// <summary>An open interface or socket, and the thread that empties it into the queue.</summary>
internal abstract class LiveSource(SourceStatus status) : IDisposable
{
    /// <summary>How long a source that is told to stop may go on reading what had come by then.</summary>
    private const long LongestFarewell = 2 * CaptureTime.Second;

    private Thread? _thread;
    private long _stopAt = long.MaxValue;

    public SourceStatus Status => status;

    /// <summary>What ended the thread, for the engine's thread to throw.</summary>
    public Exception? Fault { get; private set; }

    public void Start()
    {
        _thread = new Thread(Run) { IsBackground = true, Name = status.Name };
        _thread.Start();
    }

    public void Stop(long now) => Interlocked.CompareExchange(ref _stopAt, now, long.MaxValue);

    public void Dispose()
    {
        Stop(0);
        _thread?.Join();
        Release();
    }

    /// <summary>Waits briefly for packets, and reads a bounded number of them.</summary>
    /// <returns>The time before which nothing is left unread, or 0 if more is waiting.</returns>
    protected abstract long ReadSome();

    /// <summary>Closes every lane, with the loss if there is one.</summary>
    protected abstract void Finish(LossKind? loss);

    protected abstract void Release();

    private void Run()
    {
        try
        {
            bool hasAll;
            do
                hasAll = ReadSome() >= Volatile.Read(ref _stopAt);
            while (!hasAll && SteadyClock.Now - LongestFarewell < Volatile.Read(ref _stopAt));
            Finish(hasAll ? null : LossKind.Dropped);
        }
        catch (Exception error)
        {
            Fault = error;
        }
    }
}
