using System.Diagnostics;

namespace EctTrace.Engine;

/// <summary>Lets threads through one at a time, in the order of their tickets.</summary>
internal sealed class TicketLock
{
    // A turn is usually over sooner than a sleeping thread could be woken.
    private static readonly TimeSpan SpinFor = TimeSpan.FromMilliseconds(1);

    private readonly object _gate = new();
    private long _serving;
    private int _sleepers;
    private volatile bool _broken;

    /// <summary>The ticket whose turn it is.</summary>
    public long Serving => Volatile.Read(ref _serving);

    /// <summary>Waits until the ticket's turn has come. False if the lock was broken instead.</summary>
    public bool Enter(long ticket)
    {
        if (!Spin(ticket))
            Sleep(ticket);
        return !_broken;
    }

    /// <summary>The first part of <see cref="Enter"/>. False if the wait is not over.</summary>
    public bool Spin(long ticket)
    {
        var spin = default(SpinWait);
        for (long start = Stopwatch.GetTimestamp(); IsWaiting(ticket); spin.SpinOnce(sleep1Threshold: -1))
        {
            if (Stopwatch.GetElapsedTime(start) > SpinFor)
                return false;
        }
        return true;
    }

    /// <summary>The rest of <see cref="Enter"/>.</summary>
    public void Sleep(long ticket)
    {
        lock (_gate)
        {
            Interlocked.Increment(ref _sleepers);
            while (IsWaiting(ticket))
                Monitor.Wait(_gate);
            Interlocked.Decrement(ref _sleepers);
        }
    }

    public void Leave()
    {
        Interlocked.Increment(ref _serving);
        if (Volatile.Read(ref _sleepers) > 0)
            WakeAll();
    }

    /// <summary>Turns away every thread that waits or comes later.</summary>
    public void Break()
    {
        _broken = true;
        WakeAll();
    }

    private bool IsWaiting(long ticket) => Serving < ticket && !_broken;

    private void WakeAll()
    {
        lock (_gate)
            Monitor.PulseAll(_gate);
    }
}
