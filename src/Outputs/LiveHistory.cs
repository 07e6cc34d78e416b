using EctTrace.Capture.Live;
using EctTrace.History;
using EctTrace.History.Records;
using EctTrace.History.Writing;
using EctTrace.Oracle;
using EctTrace.Reporting;
using EctTrace.Reporting.Metrics;

namespace EctTrace.Outputs;

/// <summary>The history of a long run, which goes on when the file cannot be written.</summary>
/// <param name="holdsVerdicts">
/// The run can wait, so no verdict is written before its transfer is stored, however long that takes.
/// </param>
internal sealed class LiveHistory(
    HistoryOptions options, IReadOnlyList<string> sources, Notices notices, bool holdsVerdicts) : IDisposable
{
    private readonly HistoryWriter _writer = new(options, index => Source.At(index, sources), notices.Say);

    /// <inheritdoc cref="HistoryWriter.Trouble"/>
    public string? Trouble => _writer.Trouble;

    /// <summary>Transfers that are not on the disk, and those that never will be.</summary>
    public long Missing => _writer.Waiting + _writer.Lost;

    /// <summary>What a reader of the history should know though all is well now, or null.</summary>
    public string? Remark => _writer.Lost is > 0 and var lost
        ? $"The history lacks {Wording.Count(lost, "transfer")} of this run, which it could not store."
        : null;

    /// <summary>
    /// Returns what to call before the verdict is written, so that whoever reads it finds the transfer. It gives up in
    /// trouble.
    /// </summary>
    public Action Add(JudgedTransfer judged)
    {
        _writer.Add(judged);
        long count = _writer.Taken;
        return () => _writer.WaitFor(count, holdsVerdicts ? TimeSpan.MaxValue : TimeSpan.Zero);
    }

    /// <summary>Waits until every transfer so far is on the disk. False if one was lost, or none got there for that long.</summary>
    public bool Sync(TimeSpan patience) => _writer.WaitFor(_writer.Taken, patience) && _writer.Lost == 0;

    public void ReportTrouble()
    {
        if (Trouble is { } trouble)
            notices.Recurring(_writer.Lost == 0 ? "history" : "lost history",
                () => $"{trouble}; transfers waiting in memory: {_writer.Waiting:N0}, lost: {_writer.Lost:N0}");
    }

    public void WriteMetrics(MetricsText text)
    {
        text.Gauge("history_up", "Whether the history can be written.").Sample(Trouble is null ? 1 : 0);
        text.Counter("history_transfers_total",
                "Transfers that were stored, were there already, were deleted by the limits, or were lost.")
            .Sample(_writer.Added, ("fate", "stored")).Sample(_writer.Known, ("fate", "known"))
            .Sample(_writer.Deleted, ("fate", "deleted")).Sample(_writer.Lost, ("fate", "lost"));
        text.Gauge("history_waiting_transfers", "Transfers that wait in memory to be stored.").Sample(_writer.Waiting);
        text.Gauge("history_bytes", "The size of the history's file.").Sample(_writer.Bytes);
    }

    public void Dispose() => _writer.Dispose();
}
