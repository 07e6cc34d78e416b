using System.CommandLine;
using System.Net;
using EctTrace.Cli.Arguments;
using EctTrace.Cli.History;
using EctTrace.Outputs;
using EctTrace.Reporting;

namespace EctTrace.Cli.Monitor;

/// <summary>The options for the verdicts' file, the evidence, the history and the web server.</summary>
internal sealed class LiveOutputArguments
{
    private readonly Option<ReportFormat?> _format = Choice.One("--format", "By default text, or jsonl if -o ends in .jsonl", ReportFormat.Text, ReportFormat.Jsonl);
    private readonly Option<string> _path = new("--output", "-o") { HelpName = "FILE", Description = "Append to this file, which SIGHUP reopens, instead of writing to standard output" };
    private readonly Option<bool> _verbose = Choice.Flag("--verbose", "In text, spell out every deviation, gap and note", "-v");
    private readonly Option<string> _evidence = new("--evidence") { HelpName = "DIR", Description = "Write the packets of each transfer that fails to DIR/ID.pcapng" };
    private readonly Option<string> _evidenceSize = new("--evidence-size") { HelpName = "SIZE", Description = "Past this size the oldest evidence is deleted; the default is 1G" };
    private readonly EvidenceForArgument _evidenceFor;
    private readonly HistoryArguments _history;
    private readonly HttpArguments _http;
    private readonly SelectionArguments _selection;

    public LiveOutputArguments(Command command)
    {
        command.AddOptions(_format, _path, _verbose, _evidence, _evidenceSize);
        _evidenceFor = new EvidenceForArgument(command);
        _history = new HistoryArguments(command);
        _http = new HttpArguments(command, "/metrics, /healthz and a live page, which with --history can search");
        _selection = new SelectionArguments(command);
    }

    /// <summary>The file of <c>-o</c>, or null for standard output.</summary>
    public string? PathOf(ParseResult parse) => parse.GetValue(_path) is { } path && !OutputArguments.IsStandardOutput(path) ? path : null;

    public LiveOutputOptions Read(ParseResult parse)
    {
        string? path = PathOf(parse);
        TransferSelector selector = _selection.Read(parse);
        (IPEndPoint? address, string? token) = _http.Read(parse);
        var options = new LiveOutputOptions
        {
            Path = path,
            Format = parse.GetValue(_format) ?? (path is null ? null : OutputArguments.FormatOf(path)) ?? ReportFormat.Text,
            Verbose = parse.GetValue(_verbose),
            Selector = selector,
            EvidenceFolder = parse.GetValue(_evidence),
            EvidenceBytes = OptionValues.Bytes(parse, _evidenceSize, 1 << 10) ?? LiveOutputOptions.DefaultEvidenceBytes,
            EvidenceFor = _evidenceFor.Read(parse, parse.GetValue(_evidence)),
            History = _history.Read(parse, selector.Masker, [path]),
            Http = address,
            HttpToken = token,
        };
        return options switch
        {
            { Format: not (ReportFormat.Text or ReportFormat.Jsonl) } =>
                throw new UsageException($"'{path}' names a format that cannot be appended to; end it in .txt or .jsonl, or give --format"),
            { EvidenceFolder: null } when parse.GetValue(_evidenceSize) is not null => throw new UsageException("--evidence-size needs --evidence"),
            _ => options,
        };
    }
}
