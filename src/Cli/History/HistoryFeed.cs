using EctTrace.History;
using EctTrace.History.Records;
using EctTrace.History.Writing;
using EctTrace.Oracle;
using EctTrace.Reporting;

namespace EctTrace.Cli.History;

/// <summary>
/// The history of <c>analyze</c>. Files can wait for the disk, and a history that stays unwritable leaves the reports
/// whole.
/// </summary>
/// <exception cref="IOException">The file cannot be used. The message says why.</exception>
internal sealed class HistoryFeed(HistoryOptions options, IReadOnlyList<string> sources, Terminal terminal) : IDisposable
{
    /// <summary>One batch that is being written, and the next.</summary>
    private const int MostWaiting = 2 * HistoryWriter.MostInBatch;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly HistoryWriter _writer = new(options, index => Source.At(index, sources), terminal.Warn, limit: int.MaxValue);
    private volatile string? _failure;
    private long _transfers;

    public void Add(JudgedTransfer judged)
    {
        _transfers++;
        WaitFor(_writer.Taken - MostWaiting);
        if (_failure is null)
            _writer.Add(judged);
    }

    /// <summary>Standard output, on which nothing appears before the transfers so far are on the disk.</summary>
    public HeldOutput HoldOutput(ProgressBar progress) => new(terminal.Output, progress, () => _writer.Taken, WaitFor);

    /// <summary>Waits for the last transfers, and says what was done. False if some were not stored.</summary>
    public bool Complete()
    {
        WaitFor(_writer.Taken);
        _writer.FinishRetention();
        long missing = _transfers - _writer.Added - _writer.Known;
        if (missing > 0)
        {
            terminal.Say($"{_failure}; {Wording.Count(missing, "transfer")} could not be stored, and the report is complete");
            return false;
        }

        string known = _writer.Known == 0 ? "" : $", which held {Wording.Number(_writer.Known)} of them already";
        string deleted = _writer.Deleted == 0
            ? ""
            : $"; its limits on age and size deleted the oldest {Wording.Number(_writer.Deleted)}";
        terminal.Say($"kept {Wording.Count(_transfers, "transfer")} in {_writer.Path}{known}{deleted}");
        return true;
    }

    /// <summary>After a fault in the input, what was decided before it is still stored.</summary>
    public void Dispose()
    {
        WaitFor(_writer.Taken);
        _writer.Dispose();
    }

    private void WaitFor(long count)
    {
        if (_failure is null && !_writer.WaitFor(count, Patience))
            _failure = _writer.Trouble ?? $"cannot write the history '{_writer.Path}'";
    }
}
