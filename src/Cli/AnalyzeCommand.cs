using System.CommandLine;
using EctTrace.Cli.Arguments;
using EctTrace.Engine;
using EctTrace.Reporting;

namespace EctTrace.Cli;

/// <summary>The main job: captures in, a verdict for each transfer out.</summary>
internal sealed class AnalyzeCommand
{
    private readonly Option<bool> _verbose = Choice.Flag("--verbose", "Spell out every deviation, gap and note, also those that nearly every product has", "-v");
    private readonly Option<bool> _matrix = Choice.Flag("--matrix", "In text, add the interoperability matrices and the test purposes that were not exercised");
    private readonly Option<string> _matrixCsv = new("--matrix-csv") { HelpName = "FILE", Description = "Save the interoperability matrices as CSV" };
    private readonly Option<string> _title = new("--title") { HelpName = "TEXT", Description = "A title for the report, such as the name of the event" };
    private readonly Option<string> _evidence = new("--evidence") { HelpName = "DIR", Description = "Write the packets of each transfer that fails to DIR/ID.pcapng" };
    private readonly Terminal _terminal;
    private readonly OutputArguments _outputs;
    private readonly EvidenceForArgument _evidenceFor;
    private readonly FailOnArgument _failOn;
    private readonly CaptureArguments _captures;

    private AnalyzeCommand(Command command, Terminal terminal)
    {
        _terminal = terminal;
        _outputs = new OutputArguments(command);
        command.AddOptions(_title, _matrix, _matrixCsv, _verbose, _evidence);
        _evidenceFor = new EvidenceForArgument(command);
        _failOn = new FailOnArgument(command);
        _captures = new CaptureArguments(command);
    }

    public static Command Create(Terminal terminal)
    {
        var command = new Command("analyze", "Say for each transfer in captures whether the call moved, why not, and whether the parties conformed. Exits with 0 if no verdict is a fail, 1 if one is, and 2 on bad usage or input.");
        command.Aliases.Add("analyse");
        command.SetAction(new AnalyzeCommand(command, terminal).Run);
        return command.WithExamples(
            "ecttrace analyze calls.pcap",
            "ecttrace analyze captures/ --outcome failed,rejected --party +4930123456",
            "ecttrace analyze isc.pcapng -o report.html -o junit.xml --evidence failed/",
            "ecttrace analyze event/ --separately --nodes nodes.yaml --matrix",
            $"{Capture.SystemTools.CaptureToPipe} | ecttrace analyze - --format jsonl");
    }

    private int Run(ParseResult parse)
    {
        using CaptureJob job = _captures.Read(parse, _terminal);
        using var reports = new Reports(_terminal, job);
        IReadOnlyList<Destination> destinations = _outputs.Read(parse);
        if (parse.GetValue(_matrixCsv) is { } matrices)
            destinations = [.. destinations, new(OutputArguments.IsStandardOutput(matrices) ? null : matrices, ReportFormat.MatrixCsv)];
        string? folder = parse.GetValue(_evidence);
        Concern wanted = _evidenceFor.Read(parse, folder);
        ReportOptions options = job.ReportOptions with
        {
            Title = parse.GetValue(_title) is { Length: > 0 } title ? title : null,
            Verbose = parse.GetValue(_verbose),
            Matrix = parse.GetValue(_matrix),
            FailsIncomplete = _failOn.Read(parse).HasFlag(Concern.Incomplete),
        };
        reports.Open(destinations, options, ReportWriter.Create);

        // Files analysed separately can hold the same transfer, and each is evidence.
        HashSet<string> written = [];
        EvidenceFolder? evidence = folder is null ? null : new(folder)
        {
            Sources = options.Sources,
            Wanted = wanted,
            MustKeep = path => written.Contains(path) || job.Reads(path),
        };
        job.KeepPackets = evidence is not null;

        // Every report takes what it needs of a transfer at once.
        job.OmitsSteps = destinations.All(destination => destination.Format != ReportFormat.Html);

        (int unwritten, string? cause) = (0, null);
        Concern met = 0;
        Summary summary = job.Run((judged, shown) =>
        {
            met |= Concerns.Of(judged);
            reports.Write(shown);
            try
            {
                if (evidence?.Write(judged) is { } path)
                    written.Add(path);
            }
            catch (IOException error)
            {
                // The reports may be on another disk, and are worth more than the evidence.
                (unwritten, cause) = (unwritten + 1, cause ?? error.Message);
            }
            if (evidence is null && reports.AreUnread)
                job.Stop();
        });
        reports.Complete(summary);

        SayWhatIsNotOnScreen(summary, destinations, reports);
        if (evidence is not null)
        {
            _terminal.Say($"wrote {Wording.Count(evidence.Written, "evidence file")} to {folder}; they hold the original packets, which are never masked"
                + (evidence.HoldsDecrypted ? Evidence.DecryptedNote : ""));
        }
        if (unwritten > 0)
            _terminal.Say($"{cause}; {Wording.Count(unwritten, "evidence file")} could not be written, and the report is complete");
        return unwritten > 0 || job.MissedAnInput || summary.Unjudged > 0 ? ExitStatus.Trouble : _failOn.ExitCode(parse, met);
    }

    private void SayWhatIsNotOnScreen(Summary summary, IReadOnlyList<Destination> destinations, Reports reports)
    {
        if (reports.AreUnread || destinations.Contains(new Destination(null, ReportFormat.Text)))
            return;
        foreach (string advice in summary.Advice)
            _terminal.Warn(advice);
        if (summary.Limits.Count > 0)
            _terminal.Warn($"limits hit: {Totals.List(summary.Limits)}");
        if (destinations.All(destination => destination.Path is not null))
            _terminal.Say($"{Totals.InOneLine(summary)}; wrote {string.Join(", ", destinations.Select(destination => destination.Path))}");
    }
}
