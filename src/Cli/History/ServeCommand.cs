using System.CommandLine;
using EctTrace.Cli.Arguments;
using EctTrace.Cli.Monitor;
using EctTrace.History;
using EctTrace.Web;
using EctTrace.Web.Stored;

namespace EctTrace.Cli.History;

/// <summary>The web site on a history, with no capture.</summary>
internal static class ServeCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command(
            "serve",
            "Serve the web site on a history, until SIGINT or SIGTERM. Another command may write the history meanwhile.");
        var file = new Argument<string>("FILE")
        {
            Description = "A history, which --history on analyze, monitor or judge has written",
        };
        command.Arguments.Add(file);
        var http = new HttpArguments(command, "the search page, /api/transfers and /healthz");
        Option<bool> verbose = Choice.Flag("--verbose", "Show also the harmless deviations that nearly every product has", "-v");
        command.AddOptions(verbose);
        command.SetAction(parse =>
        {
            string path = parse.GetRequiredValue(file);
            if (http.Read(parse) is not ({ } address, var token))
                throw new UsageException($"say where to listen, as in 'ecttrace serve {path} --http 9464'");
            HistoryFile.CheckForReading(path);
            var history = new HistorySite(path, state: null, parse.GetValue(verbose));
            if (history.Trouble is { } trouble)
                throw new IOException(trouble);

            using var stop = new StopSignal();
            using var server = WebServer.Start(address, new WebSite(live: null, history, token).Answer);
            terminal.Say($"the history is at {server.Url}");
            stop.Token.WaitHandle.WaitOne();
            return ExitStatus.Success;
        });
        return command.WithExamples(
            "ecttrace serve transfers.db --http 9464",
            "ecttrace serve transfers.db --http 0.0.0.0:9464 --http-token-file token.txt");
    }
}
