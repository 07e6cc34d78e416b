using System.CommandLine;
using EctTrace.Cli.Arguments;
using EctTrace.Cli.Cluster;
using EctTrace.Engine;
using EctTrace.Reporting;

namespace EctTrace.Cli.History;

/// <summary>The reports of <c>analyze</c>, on the transfers in a history.</summary>
internal sealed class SearchCommand
{
    private readonly Argument<string> _path = new("FILE")
    {
        Description = "A history, which --history on analyze, monitor or judge has written",
    };
    private readonly Option<string> _limit = new("--limit")
    {
        HelpName = "N",
        Description = "Only the newest N of the transfers that pass the filters",
    };
    private readonly Terminal _terminal;
    private readonly SelectionArguments _selection;
    private readonly ReportArguments _reports;

    private SearchCommand(Command command, Terminal terminal)
    {
        _terminal = terminal;
        command.Arguments.Add(_path);
        _selection = new SelectionArguments(command);
        command.AddOptions(_limit);
        _reports = new ReportArguments(command);
    }

    public static Command Create(Terminal terminal)
    {
        var command = new Command(
            "search", "Report the transfers in a history, with the filters, formats and exit status of analyze.");
        command.SetAction(new SearchCommand(command, terminal).Run);
        return command.WithExamples(
            "ecttrace search transfers.db --party '030 123456' --since 2026-09-21T09:30 --time-zone local",
            "ecttrace search transfers.db --outcome failed --limit 20",
            "ecttrace search transfers.db --cause replaces-unmatched -o report.html");
    }

    private int Run(ParseResult parse)
    {
        IReadOnlyList<Destination> destinations = _reports.Destinations(parse);
        using var job = new HistoryJob(
            _terminal, parse.GetRequiredValue(_path), _selection.Read(parse),
            most: Amount.Count(parse, _limit) ?? int.MaxValue);
        using var reports = new Reports(_terminal, job);
        reports.Open(destinations, _reports.Options(parse, job.ReportOptions), ReportWriter.Create);

        Concern met = 0;
        Summary summary = job.Run((judged, shown) =>
        {
            met |= Concerns.Of(judged);
            reports.Write(shown);
            if (reports.AreUnread)
                job.Stop();
        });
        reports.Complete(summary);
        reports.SayWhatIsNotOnScreen(summary, destinations);
        return job.MissedATransfer ? ExitStatus.Trouble : _reports.ExitCode(parse, met);
    }
}
