using System.CommandLine;
using EctTrace.Cli.Arguments;
using EctTrace.Engine;
using EctTrace.Reporting;

namespace EctTrace.Cli;

/// <summary>The main job: captures in, a verdict for each transfer out.</summary>
internal sealed class AnalyzeCommand
{
    private readonly Option<bool> _verbose = Choice.Flag("--verbose", "In text, spell out every deviation, gap and note", "-v");
    private readonly Option<bool> _matrix = Choice.Flag("--matrix", "In text, add the interoperability matrices and the test purposes that were not exercised");
    private readonly Option<string> _evidence = new("--evidence") { HelpName = "DIR", Description = "Write the packets of each transfer that fails to DIR/ID.pcapng" };
    private readonly Terminal _terminal;
    private readonly OutputArguments _outputs;
    private readonly FailOnArgument _failOn;
    private readonly CaptureArguments _captures;

    private AnalyzeCommand(Command command, Terminal terminal)
    {
        _terminal = terminal;
        _outputs = new OutputArguments(command);
        command.AddOptions(_evidence, _matrix, _verbose);
        _failOn = new FailOnArgument(command);
        _captures = new CaptureArguments(command);
    }

    public static Command Create(Terminal terminal)
    {
        var command = new Command("analyze", "Give a verdict for each transfer in captures. Exits with 0 if none fails, 1 if one does, and 2 on bad usage or input.");
        command.Aliases.Add("analyse");
        command.SetAction(new AnalyzeCommand(command, terminal).Run);
        return command.WithExamples(
            "ecttrace analyze calls.pcap",
            "ecttrace analyze captures/ --verdict fail --party +4930123456",
            "ecttrace analyze isc.pcapng -o report.html -o junit.xml --evidence failed/",
            "ecttrace analyze event/ --separately --nodes nodes.yaml --matrix",
            "tcpdump -U -w - | ecttrace analyze - --format jsonl");
    }

    private int Run(ParseResult parse)
    {
        using CaptureJob job = _captures.Read(parse, _terminal);
        using var reports = new Reports(_terminal, job);
        IReadOnlyList<Destination> destinations = _outputs.Read(parse);
        reports.Open(destinations, job.ReportOptions with { Verbose = parse.GetValue(_verbose), Matrix = parse.GetValue(_matrix) }, ReportWriter.Create);

        // Files analysed separately can hold the same transfer, and each is evidence.
        HashSet<string> written = [];
        string? folder = parse.GetValue(_evidence);
        EvidenceFolder? evidence = folder is null ? null : new(folder) { Sources = job.ReportOptions.Sources, MustKeep = path => written.Contains(path) || job.Reads(path) };
        job.KeepPackets = evidence is not null;

        // Every report takes what it needs of a transfer at once.
        job.OmitsSteps = destinations.All(destination => destination.Format != ReportFormat.Html);

        (int unwritten, string? cause) = (0, null);
        var reported = new VerdictCounts();
        Summary summary = job.Run((judged, shown) =>
        {
            reported.Add(judged.Verdict);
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
        return unwritten > 0 || job.MissedAnInput || summary.Unjudged > 0 ? ExitStatus.Trouble : _failOn.ExitCode(parse, reported.Worst);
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
            _terminal.Say($"{Totals.Verdicts(summary)}; wrote {string.Join(", ", destinations.Select(destination => destination.Path))}");
    }
}
