using EctTrace.Cli.Arguments;
using EctTrace.Cli.Files;
using EctTrace.Cli.History;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Reporting;

namespace EctTrace.Cli;

/// <summary>
/// The reports of one run, on standard output and in files, written in a single pass. One that cannot be written leaves
/// the others whole.
/// </summary>
/// <param name="held">Stands in for standard output when the run writes a history.</param>
internal sealed class Reports(Terminal terminal, ITransferJob job, HeldOutput? held = null) : IDisposable
{
    private readonly List<IReportWriter> _writers = [];
    private readonly List<ReplacedFile> _opened = [];
    private readonly Dictionary<IReportWriter, ReplacedFile> _files = [];
    private readonly Dictionary<IReportWriter, IOException> _failures = [];
    private IReportWriter? _watched;
    private bool _isFiltered;
    private long _reported;

    /// <summary>Standard output was the only place to write to, and its reader has gone.</summary>
    public bool AreUnread => _files.Count == 0 && terminal.OutputIsClosed;

    private string Causes => string.Join("; ", _failures.Values.Select(error => error.Message));

    /// <summary>Opens them all before any reading, so that a wrong name costs no wait.</summary>
    public void Open(IReadOnlyList<Destination> destinations, ReportOptions options, Func<ReportFormat, Stream, ReportOptions, IReportWriter> create)
    {
        if (destinations.Count > 1 && destinations.GroupBy(Identity).FirstOrDefault(same => same.Count() > 1) is { } twice)
            throw new UsageException($"-o names '{twice.First().Path ?? "-"}' twice");
        _isFiltered = options.Filtered;
        foreach ((string? path, ReportFormat format) in destinations)
        {
            if (path is not null)
            {
                ReplacedFile file = job.Create(path);
                _opened.Add(file);
                _writers.Add(create(format, file, options));
                _files[_writers[^1]] = file;
                continue;
            }
            _writers.Add(create(format, held ?? terminal.Output, options with { Colour = terminal.Colour, Width = terminal.Width }));
            if (terminal.OutputIsTerminal || job.IsStreaming)
                _watched = _writers[^1];

            // JSON leaves its last line open, and the bar would be drawn over it.
            if (terminal.OutputIsTerminal && format == ReportFormat.Json)
                job.Progress.IsWanted = false;
        }
    }

    /// <exception cref="IOException">No report is left that can be written.</exception>
    public void Write(JudgedTransfer judged)
    {
        _reported++;
        ForEach(judged, WriteTo);
    }

    /// <summary>Ends every report, and only then puts the files in place.</summary>
    /// <exception cref="IOException">A report could not be written. The others are in place.</exception>
    public void Complete(Summary summary)
    {
        ForEach(summary, static (writer, totals) => writer.Complete(totals));
        ForEach(_files, static (writer, files) => files.GetValueOrDefault(writer)?.Commit());
        if (_failures.Count > 0)
            throw new IOException($"{Causes}; the other reports are complete");
        held?.Finish();
    }

    /// <summary>The advice and the totals, unless a text report has put them on standard output.</summary>
    public void SayWhatIsNotOnScreen(Summary summary, IReadOnlyList<Destination> destinations)
    {
        if (AreUnread || destinations.Contains(new Destination(null, ReportFormat.Text)))
            return;
        foreach (string advice in summary.Advice)
            terminal.Warn(advice);
        if (summary.Limits.Count > 0)
            terminal.Warn($"limits hit: {Totals.List(summary.Limits)}");
        if (destinations.Any(destination => destination.Path is null))
            return;
        string files = string.Join(", ", destinations.Select(destination => destination.Path));
        string kept = _isFiltered && _reported < summary.Transfers ? $"; the filters keep {Wording.Number(_reported)}" : "";
        terminal.Say($"{Totals.InOneLine(summary)}{kept}; wrote {files}");
    }

    public void Dispose()
    {
        _writers.ForEach(writer => writer.Dispose());
        _opened.ForEach(file => file.Dispose());
    }

    private void WriteTo(IReportWriter writer, JudgedTransfer judged)
    {
        if (writer != _watched)
        {
            writer.Write(judged);
            return;
        }

        // A held output hides the bar itself, on another thread.
        using (held is null ? job.Progress.Hide() : default)
        {
            writer.Write(judged);
            writer.Flush();
        }
    }

    private void ForEach<T>(T value, Action<IReportWriter, T> action)
    {
        foreach (IReportWriter writer in _writers)
        {
            try
            {
                if (!_failures.ContainsKey(writer))
                    action(writer, value);
            }
            catch (IOException error)
            {
                // Removing the unfinished file gives its room to the others.
                _failures[writer] = error;
                _files.GetValueOrDefault(writer)?.Dispose();
                if (_failures.Count == _writers.Count)
                    throw new IOException(Causes, error);
            }
        }
    }

    private static string? Identity(Destination destination) => destination.Path is { Length: > 0 } path ? Posix.RealPath(path) : null;
}
