using System.Collections.Concurrent;
using EctTrace.History;
using EctTrace.History.Records;
using EctTrace.History.Writing;
using EctTrace.Oracle;
using EctTrace.Reporting;

namespace EctTrace.Cli.History;

/// <summary>
/// The history of <c>analyze</c>. A transfer is reported only once it is stored, and that wait is on a thread of its own, so that
/// many transfers share a commit. A history that stays unwritable leaves the reports whole.
/// </summary>
internal sealed class HistoryFeed : IDisposable
{
    /// <summary>One batch that is being written, and the next.</summary>
    private const int MostWaiting = 2 * HistoryWriter.MostInBatch;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly BlockingCollection<(long Count, Action Report)> _reports = new(MostWaiting);
    private readonly CancellationTokenSource _reportsFailed = new();
    private readonly HistoryWriter _writer;
    private readonly Terminal _terminal;
    private readonly Task _reporting;
    private volatile string? _failure;
    private long _transfers;

    /// <exception cref="IOException">The file cannot be used. The message says why.</exception>
    public HistoryFeed(HistoryOptions options, IReadOnlyList<string> sources, Terminal terminal)
    {
        _terminal = terminal;
        _writer = new HistoryWriter(options, index => Source.At(index, sources), terminal.Warn, limit: int.MaxValue);
        _reporting = Task.Factory.StartNew(ReportInTurn, TaskCreationOptions.LongRunning);
    }

    public void Add(JudgedTransfer judged)
    {
        _transfers++;
        WaitFor(_writer.Taken - MostWaiting);
        if (_failure is null)
            _writer.Add(judged);
    }

    /// <summary>Calls it when the transfers so far are on the disk. What it throws comes out of a later call, or of <see cref="FinishReports"/>.</summary>
    public void WhenStored(Action report)
    {
        try
        {
            _reports.Add((_writer.Taken, report), _reportsFailed.Token);
        }
        catch (OperationCanceledException)
        {
            FinishReports();
        }
    }

    public void FinishReports()
    {
        _reports.CompleteAdding();
        _reporting.GetAwaiter().GetResult();
    }

    /// <summary>Waits for the last transfers, and says what was done. False if some were not stored.</summary>
    public bool Complete()
    {
        WaitFor(_writer.Taken);
        _writer.FinishRetention();
        long missing = _transfers - _writer.Added - _writer.Known;
        if (missing > 0)
        {
            _terminal.Say($"{_failure}; {Wording.Count(missing, "transfer")} could not be stored, and the report is complete");
            return false;
        }

        string known = _writer.Known == 0 ? "" : $", which held {Wording.Number(_writer.Known)} of them already";
        string deleted = _writer.Deleted == 0 ? "" : $"; its limits on age and size deleted the oldest {Wording.Number(_writer.Deleted)}";
        _terminal.Say($"kept {Wording.Count(_transfers, "transfer")} in {_writer.Path}{known}{deleted}");
        return true;
    }

    /// <summary>After a fault in the input, what was decided before it is still stored and reported.</summary>
    public void Dispose()
    {
        _reports.CompleteAdding();
        Task.WaitAny(_reporting);
        WaitFor(_writer.Taken);
        _writer.Dispose();
        _reports.Dispose();
        _reportsFailed.Dispose();
    }

    private void ReportInTurn()
    {
        try
        {
            foreach ((long count, Action report) in _reports.GetConsumingEnumerable())
            {
                WaitFor(count);
                report();
            }
        }
        catch
        {
            _reportsFailed.Cancel();
            throw;
        }
    }

    private void WaitFor(long count)
    {
        if (_failure is null && !_writer.WaitFor(count, Patience))
            _failure = _writer.Trouble ?? $"cannot write the history '{_writer.Path}'";
    }
}
