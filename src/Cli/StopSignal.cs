using System.Runtime.InteropServices;

namespace EctTrace.Cli;

/// <summary>Turns the first SIGINT or SIGTERM into a request to finish. A second one ends the process at once.</summary>
internal sealed class StopSignal : IDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly PosixSignalRegistration _interrupt;
    private readonly PosixSignalRegistration _terminate;
    private long _firstSignalAt;

    public StopSignal()
    {
        _interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
        _terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);
    }

    public CancellationToken Token => _stop.Token;

    /// <summary>Whether the request came from outside, and not from <see cref="Request"/>.</summary>
    public bool WasSignalled => Volatile.Read(ref _firstSignalAt) != 0;

    public void Request() => _stop.Cancel();

    // The token source is left to the collector: it has no timer, and a signal's thread may still be using it.
    public void Dispose()
    {
        _interrupt.Dispose();
        _terminate.Dispose();
    }

    private void OnSignal(PosixSignalContext context)
    {
        // timeout(1) signals the process and then its group, which is one request and not two.
        const long SameRequestMilliseconds = 250;
        long now = Environment.TickCount64;
        long first = Interlocked.CompareExchange(ref _firstSignalAt, now, 0);
        context.Cancel = first == 0 || now - first < SameRequestMilliseconds;
        Request();
    }
}
