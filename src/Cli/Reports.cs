using EctTrace.Cli.Arguments;
using EctTrace.Cli.Files;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Reporting;

namespace EctTrace.Cli;

/// <summary>The reports of one run, on standard output and in files, written in a single pass.</summary>
internal sealed class Reports(Terminal terminal, CaptureJob job) : IDisposable
{
    private readonly List<IReportWriter> _writers = [];
    private readonly List<ReplacedFile> _files = [];
    private IReportWriter? _watched;

    /// <summary>Standard output was the only place to write to, and its reader has gone.</summary>
    public bool AreUnread => _files.Count == 0 && terminal.OutputIsClosed;

    /// <summary>Opens them all before any reading, so that a wrong name costs no wait.</summary>
    public void Open(IReadOnlyList<Destination> destinations, ReportOptions options, Func<ReportFormat, Stream, ReportOptions, IReportWriter> create)
    {
        if (destinations.Count > 1 && destinations.GroupBy(Identity).FirstOrDefault(same => same.Count() > 1) is { } twice)
            throw new UsageException($"-o names '{twice.First().Path ?? "-"}' twice");
        foreach ((string? path, ReportFormat format) in destinations)
        {
            if (path is not null)
            {
                _files.Add(job.Create(path));
                _writers.Add(create(format, _files[^1], options));
                continue;
            }
            _writers.Add(create(format, terminal.Output, options with { Colour = terminal.Colour, Width = terminal.Width }));
            if (terminal.OutputIsTerminal || job.IsStreaming)
                _watched = _writers[^1];

            // JSON leaves its last line open, and the bar would be drawn over it.
            if (terminal.OutputIsTerminal && format == ReportFormat.Json)
                job.Progress.IsWanted = false;
        }
    }

    public void Write(JudgedTransfer judged)
    {
        foreach (IReportWriter writer in _writers)
        {
            if (writer != _watched)
            {
                writer.Write(judged);
                continue;
            }
            using (job.Progress.Hide())
            {
                writer.Write(judged);
                writer.Flush();
            }
        }
    }

    /// <summary>Ends every report, and only then puts the files in place.</summary>
    public void Complete(Summary summary)
    {
        _writers.ForEach(writer => writer.Complete(summary));
        _files.ForEach(file => file.Commit());
    }

    public void Dispose()
    {
        _writers.ForEach(writer => writer.Dispose());
        _files.ForEach(file => file.Dispose());
    }

    private static string? Identity(Destination destination) => destination.Path is { Length: > 0 } path ? Posix.RealPath(path) : null;
}
