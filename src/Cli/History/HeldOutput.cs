using System.Collections.Concurrent;
using EctTrace.Reporting;

namespace EctTrace.Cli.History;

/// <summary>
/// Holds what is written until the transfers before it are in the history. It waits on a thread of its own, so that many transfers
/// share a commit. An error of the output comes out of a later write, or of <see cref="Finish"/>.
/// </summary>
internal sealed class HeldOutput : WriteOnlyStream
{
    private const int MostHeld = 1000;

    private readonly BlockingCollection<(long Transfers, byte[] Bytes)> _held = new(MostHeld);
    private readonly Func<long> _transfersSoFar;
    private readonly Task _passing;
    private volatile IOException? _failure;

    /// <param name="waitFor">Returns when that many transfers are stored.</param>
    public HeldOutput(Stream output, ProgressBar progress, Func<long> transfersSoFar, Action<long> waitFor)
    {
        _transfersSoFar = transfersSoFar;
        _passing = Task.Factory.StartNew(() => PassOn(output, progress, waitFor), TaskCreationOptions.LongRunning);
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        ThrowIfFailed();
        if (!buffer.IsEmpty)
            _held.Add((_transfersSoFar(), buffer.ToArray()));
    }

    /// <summary>Waits until all has been passed on.</summary>
    public void Finish()
    {
        _held.CompleteAdding();
        _passing.Wait();
        ThrowIfFailed();
    }

    protected override void Dispose(bool disposing)
    {
        _held.CompleteAdding();
        Task.WaitAny(_passing);
        base.Dispose(disposing);
    }

    private void ThrowIfFailed()
    {
        if (_failure is { } failure)
            throw new IOException(failure.Message, failure);
    }

    private void PassOn(Stream output, ProgressBar progress, Action<long> waitFor)
    {
        // After a failure the rest is dropped, so that no writer waits for room.
        foreach ((long transfers, byte[] bytes) in _held.GetConsumingEnumerable().Where(_ => _failure is null))
        {
            waitFor(transfers);
            try
            {
                using (progress.Hide())
                    output.Write(bytes);
            }
            catch (IOException error)
            {
                _failure = error;
            }
        }
    }
}
