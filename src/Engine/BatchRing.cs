namespace EctTrace.Engine;

/// <summary>A ring of batches on their way from any threads, which fill them, to the one that drains them in the order of their tickets.</summary>
internal sealed class BatchRing(int length)
{
    private readonly MessageBatch?[] _batches = new MessageBatch?[length];

    // For each place, how many tickets have been given out up to the one whose batch was last made ready there.
    private readonly long[] _readyUpTo = new long[length];
    private long _tickets, _drained;

    /// <summary>The batch to drain next, or null while it is not ready.</summary>
    public MessageBatch? Next => Volatile.Read(ref _readyUpTo[_drained % length]) > _drained ? _batches[_drained % length] : null;

    /// <summary>Gives an empty batch and its ticket, or null while all are in use.</summary>
    public MessageBatch? Claim(out long ticket)
    {
        while ((ticket = Volatile.Read(ref _tickets)) < Volatile.Read(ref _drained) + length)
        {
            if (Interlocked.CompareExchange(ref _tickets, ticket + 1, ticket) == ticket)
                return _batches[ticket % length] ??= new();
        }
        return null;
    }

    public void MakeReady(long ticket) => Volatile.Write(ref _readyUpTo[ticket % length], ticket + 1);

    /// <summary>Frees <see cref="Next"/>.</summary>
    public void MoveOn() => Volatile.Write(ref _drained, _drained + 1);
}
