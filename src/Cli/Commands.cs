using System.CommandLine;
using EctTrace.Capture;
using EctTrace.Cli.Cluster;
using EctTrace.Cli.History;
using EctTrace.Cli.Monitor;
using EctTrace.Oracle;
using EctTrace.Reporting;

namespace EctTrace.Cli;

/// <summary>The list of commands, and the one place where a failure becomes a line of text and exit status 2.</summary>
internal static class Commands
{
    public static int Run(string[] args, Terminal terminal)
    {
        try
        {
            // An argument that starts with @ is a party or a file, never a list of further arguments.
            ParseResult parse = Root(terminal).Parse(args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
            if (parse.Errors.Count > 0)
                throw new UsageException(Usage.Explain(parse));
            using var output = new StreamWriter(terminal.Output, leaveOpen: true);
            int status = parse.Invoke(new InvocationConfiguration
            {
                EnableDefaultExceptionHandler = false,
                ProcessTerminationTimeout = null,
                Output = output,
                Error = terminal.Error,
            });
            return args.Length == 0 ? ExitStatus.Trouble : status;
        }
        catch (Exception error)
        {
            terminal.Say(Describe(error));
            return ExitStatus.Trouble;
        }
    }

    private static RootCommand Root(Terminal terminal)
    {
        var root = new RootCommand(
            "Finds the call transfers in SIP and ISDN signalling. For each, it says whether the call moved, why not, "
            + "and whether the parties followed the standards.")
        {
            AnalyzeCommand.Create(terminal),
            ShowCommand.Create(terminal),
            ExtractCommand.Create(terminal),
            SearchCommand.Create(terminal),
            ServeCommand.Create(terminal),
            CatalogCommand.Create(terminal),
            MonitorCommand.Create(terminal),
            InterfacesCommand.Create(terminal),
            ForwardCommand.Create(terminal),
            WorkerCommand.Create(terminal),
            JudgeCommand.Create(terminal),
        };
        return Usage.AddHelpAndVersion(root, terminal);
    }

    private static string Describe(Exception error) => error switch
    {
        AggregateException or TypeInitializationException when error.InnerException is { } inner => Describe(inner),
        UsageException or FilterException or CaptureException or SettingsException
            or IOException or UnauthorizedAccessException => error.Message,
        OutOfMemoryException => "there is not enough memory; give the program more, or analyse fewer captures at a time",
        _ when Environment.GetEnvironmentVariable("ECTTRACE_DEBUG") is { Length: > 0 } => error.ToString().ReplaceLineEndings(" | "),
        _ => $"internal error, {error.GetType().Name}: {error.Message} (ECTTRACE_DEBUG=1 shows where)",
    };
}
