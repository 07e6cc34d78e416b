using System.CommandLine;
using System.Net;
using EctTrace.Cli.Arguments;
using EctTrace.Outputs;
using EctTrace.Reporting;

namespace EctTrace.Cli.Monitor;

/// <summary>The options for the verdicts' file, the evidence and the web server.</summary>
internal sealed class LiveOutputArguments
{
    private const string TokenVariable = "ECTTRACE_HTTP_TOKEN";

    private readonly Option<ReportFormat?> _format = Choice.One("--format", "By default text, or jsonl if -o ends in .jsonl", ReportFormat.Text, ReportFormat.Jsonl);
    private readonly Option<string> _path = new("--output", "-o") { HelpName = "FILE", Description = "Append to this file, which SIGHUP reopens, instead of writing to standard output" };
    private readonly Option<bool> _verbose = Choice.Flag("--verbose", "In text, spell out every deviation, gap and note", "-v");
    private readonly Option<string> _evidence = new("--evidence") { HelpName = "DIR", Description = "Write the packets of each transfer that fails to DIR/ID.pcapng" };
    private readonly Option<string> _evidenceSize = new("--evidence-size") { HelpName = "SIZE", Description = "Past this size the oldest evidence is deleted; the default is 1G" };
    private readonly Option<string> _http = new("--http") { HelpName = "[ADDRESS:]PORT", Description = "Serve /metrics, /healthz and a live page; a port alone means loopback" };
    private readonly Option<string> _tokenFile = new("--http-token-file") { HelpName = "FILE", Description = $"Ask for the token in this file, or in {TokenVariable}. An address other than loopback needs one" };
    private readonly SelectionArguments _selection;

    public LiveOutputArguments(Command command)
    {
        command.AddOptions(_format, _path, _verbose, _evidence, _evidenceSize, _http, _tokenFile);
        _selection = new SelectionArguments(command);
    }

    /// <summary>The file of <c>-o</c>, or null for standard output.</summary>
    public string? PathOf(ParseResult parse) => parse.GetValue(_path) is { } path && !OutputArguments.IsStandardOutput(path) ? path : null;

    public LiveOutputOptions Read(ParseResult parse)
    {
        string? path = PathOf(parse);
        var options = new LiveOutputOptions
        {
            Path = path,
            Format = parse.GetValue(_format) ?? (path is null ? null : OutputArguments.FormatOf(path)) ?? ReportFormat.Text,
            Verbose = parse.GetValue(_verbose),
            Selector = _selection.Read(parse),
            EvidenceFolder = parse.GetValue(_evidence),
            EvidenceBytes = OptionValues.Bytes(parse, _evidenceSize, 1 << 10) ?? LiveOutputOptions.DefaultEvidenceBytes,
            Http = parse.GetValue(_http) is { } address ? OptionValues.Address(_http.Name, address) : null,
            HttpToken = OptionValues.Secret(parse, _tokenFile, TokenVariable),
        };
        return options switch
        {
            { Format: not (ReportFormat.Text or ReportFormat.Jsonl) } =>
                throw new UsageException($"'{path}' names a format that cannot be appended to; end it in .txt or .jsonl, or give --format"),
            { Http: { } http, HttpToken: null } when !IPAddress.IsLoopback(http.Address) =>
                throw new UsageException($"the page shows who called whom, so --http {http} needs a token: give --http-token-file FILE or set {TokenVariable}"),
            { Http: null } when parse.GetValue(_tokenFile) is not null => throw new UsageException("--http-token-file needs --http"),
            { EvidenceFolder: null } when parse.GetValue(_evidenceSize) is not null => throw new UsageException("--evidence-size needs --evidence"),
            _ => options,
        };
    }

    /// <param name="sources">The names by which frames are cited. The list is read each time, and so may grow.</param>
    public LiveOutputs Open(ParseResult parse, Terminal terminal, IReadOnlyList<string> sources) => LiveOutputs.Open(Read(parse), terminal, sources);
}
