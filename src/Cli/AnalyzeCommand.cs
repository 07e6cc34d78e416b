using System.CommandLine;
using EctTrace.Cli.Arguments;
using EctTrace.Cli.History;
using EctTrace.Engine;
using EctTrace.History;
using EctTrace.Reporting;

namespace EctTrace.Cli;

/// <summary>The main job: captures in, a verdict for each transfer out.</summary>
internal sealed class AnalyzeCommand
{
    private readonly Option<string> _evidence = new("--evidence") { HelpName = "DIR", Description = "Write the packets of each transfer that fails to DIR/ID.pcapng" };
    private readonly Terminal _terminal;
    private readonly ReportArguments _reports;
    private readonly EvidenceForArgument _evidenceFor;
    private readonly HistoryArguments _history;
    private readonly CaptureArguments _captures;

    private AnalyzeCommand(Command command, Terminal terminal)
    {
        _terminal = terminal;
        _reports = new ReportArguments(command);
        command.AddOptions(_evidence);
        _evidenceFor = new EvidenceForArgument(command);
        _history = new HistoryArguments(command);
        _captures = new CaptureArguments(command);
    }

    public static Command Create(Terminal terminal)
    {
        var command = new Command(
            "analyze",
            "Say for each transfer in captures whether the call moved, why not, and whether the parties conformed. "
                + "Exits with 0 if no verdict is a fail, 1 if one is, and 2 on bad usage or input.");
        command.Aliases.Add("analyse");
        command.SetAction(new AnalyzeCommand(command, terminal).Run);
        return command.WithExamples(
            "ecttrace analyze calls.pcap",
            "ecttrace analyze captures/ --outcome failed,rejected --party +4930123456",
            "ecttrace analyze isc.pcapng -o report.html -o junit.xml --evidence failed/",
            "ecttrace analyze captures/ --history transfers.db",
            "ecttrace analyze event/ --separately --nodes nodes.yaml --matrix",
            $"{Capture.SystemTools.CaptureToPipe} | ecttrace analyze - --format jsonl");
    }

    private int Run(ParseResult parse)
    {
        using CaptureJob job = _captures.Read(parse, _terminal);
        IReadOnlyList<Destination> destinations = _reports.Destinations(parse);
        string? folder = parse.GetValue(_evidence);
        Concern wanted = _evidenceFor.Read(parse, folder);
        HistoryOptions? historyOptions = _history.Read(parse, job.Masker, destinations.Select(destination => destination.Path));
        ReportOptions options = _reports.Options(parse, job.ReportOptions);
        using HistoryFeed? history = historyOptions is null ? null : new(historyOptions, options.Sources, _terminal);
        using HeldOutput? held = history?.HoldOutput(job.Progress);
        using var reports = new Reports(_terminal, job, held);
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
        job.KeepsIsdnPackets = historyOptions is { Masker: null };
        job.OnEveryTransfer = history is null ? null : history.Add;

        // Every report takes what it needs of a transfer at once.
        job.OmitsSteps = history is null && destinations.All(destination => destination.Format != ReportFormat.Html);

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
            if (evidence is null && history is null && reports.AreUnread)
                job.Stop();
        });
        reports.Complete(summary);

        reports.SayWhatIsNotOnScreen(summary, destinations);
        if (evidence is not null)
        {
            _terminal.Say($"wrote {Wording.Count(evidence.Written, "evidence file")} to {folder}; "
                + "they hold the original packets, which are never masked"
                + (evidence.HoldsDecrypted ? Evidence.DecryptedNote : ""));
        }
        if (unwritten > 0)
            _terminal.Say($"{cause}; {Wording.Count(unwritten, "evidence file")} could not be written, and the report is complete");
        bool isStored = history?.Complete() ?? true;
        bool hadTrouble = !isStored || unwritten > 0 || job.MissedAnInput || summary.Unjudged > 0;
        return hadTrouble ? ExitStatus.Trouble : _reports.ExitCode(parse, met);
    }
}
