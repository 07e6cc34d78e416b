using System.CommandLine;
using EctTrace.Capture;
using EctTrace.Cli.Files;
using EctTrace.History;

namespace EctTrace.Cli.Arguments;

/// <summary>All that says which captures to read, how to judge them and which transfers to report.</summary>
internal sealed class CaptureArguments
{
    private readonly Argument<string[]> _paths = new("PATH")
    {
        Description = "Captures, text logs, folders or archives of them, or - for standard input. "
            + "Several are one observation, merged by time",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private readonly Option<bool> _separately = Choice.Flag("--separately", "Analyse each file on its own");
    private readonly ClockOffsetArgument _clockOffsets;
    private readonly AnalysisArguments _analysis;
    private readonly SelectionArguments _selection;
    private readonly KeyLogArgument _keyLog;
    private readonly Option[] _onlyForCaptures;

    public CaptureArguments(Command command)
    {
        command.Arguments.Add(_paths);
        _selection = new SelectionArguments(command);
        int shared = command.Options.Count;
        _analysis = new AnalysisArguments(command);
        command.AddOptions(_separately);
        _clockOffsets = new ClockOffsetArgument(command);
        _keyLog = new KeyLogArgument(command);
        _onlyForCaptures = [.. command.Options.Skip(shared)];
    }

    /// <summary>Expands the paths of a command line. The parser takes an option that it does not know for a path, so that is caught here.</summary>
    public static IReadOnlyList<CaptureInput> Resolve(string[] paths, Command command)
    {
        if (Array.Find(paths, path => path is ['-', _, ..] && !Path.Exists(path)) is { } unknown)
            throw new UsageException($"{Usage.UnknownOption(unknown, command)}; see 'ecttrace {command.Name} --help'");
        if (paths.Length == 0)
            throw new UsageException($"name a capture file, a folder, or - for standard input, as in 'ecttrace {command.Name} calls.pcap'");
        if (Array.Find(paths, HistoryFile.IsHistory) is { } history)
            throw new UsageException($"'{history}' is a history and no capture; 'ecttrace search {history}' lists its transfers");
        if (paths.Contains("-") && !Console.IsInputRedirected)
            throw new UsageException("standard input is a terminal: pipe a capture into it, or name a file");
        return CaptureInput.Resolve(paths.SelectMany(Wildcards.Expand));
    }

    public CaptureJob Read(ParseResult parse, Terminal terminal) => new(
        terminal,
        _clockOffsets.Apply(parse, Resolve(parse.GetValue(_paths) ?? [], parse.CommandResult.Command)),
        _analysis.Read(parse) with { KeyLog = _keyLog.Read(parse, terminal, isLive: false) },
        _selection.Read(parse),
        parse.GetValue(_separately),
        _analysis.Files(parse).Concat(_keyLog.Files(parse)));

    /// <summary>For a command that also takes a history as its only input. Null if it was given captures.</summary>
    public History.HistoryJob? ReadHistory(ParseResult parse, Terminal terminal, string idPrefix, int most)
    {
        if (parse.GetValue(_paths) is not [var path] || !HistoryFile.IsHistory(path))
            return null;
        return Array.Find(_onlyForCaptures, option => parse.GetResult(option) is { Implicit: false }) is { } given
            ? throw new UsageException($"{given.Name} is for captures; the transfers in a history were judged when they were stored")
            : new(terminal, path, _selection.Read(parse), idPrefix, most);
    }
}
