using System.CommandLine;
using EctTrace.Reporting;

namespace EctTrace.Cli.Arguments;

/// <summary>Where a report goes, and in what form.</summary>
/// <param name="Path">Null for standard output.</param>
internal sealed record Destination(string? Path, ReportFormat Format);

/// <summary><c>--format</c> and <c>-o</c>.</summary>
internal sealed class OutputArguments
{
    private readonly Option<ReportFormat?> _format = Choice.One<ReportFormat>("--format", "The report's form; by default text, or what the extension of -o says");
    private readonly Option<string[]> _paths = new("--output", "-o")
    {
        HelpName = "FILE",
        Description = "Write the report to a .txt, .json, .jsonl, .csv, .xml (JUnit) or .html file. It may be repeated; - is standard output",
    };

    public OutputArguments(Command command) => command.AddOptions(_format, _paths);

    public static bool IsStandardOutput(string path) => path is "-" or "/dev/stdout";

    public static ReportFormat? FormatOf(string path) => Path.GetExtension(path).ToLowerInvariant() switch
    {
        ".txt" or ".text" or ".log" => ReportFormat.Text,
        ".json" => ReportFormat.Json,
        ".jsonl" or ".ndjson" => ReportFormat.Jsonl,
        ".csv" => ReportFormat.Csv,
        ".xml" or ".junit" => ReportFormat.Junit,
        ".html" or ".htm" => ReportFormat.Html,
        _ => null,
    };

    /// <summary><c>--format</c> decides for a single output. Among several it decides for those whose names do not.</summary>
    public IReadOnlyList<Destination> Read(ParseResult parse)
    {
        ReportFormat? asked = parse.GetValue(_format);
        string[] paths = parse.GetValue(_paths) is [_, ..] given ? given : ["-"];
        return Array.ConvertAll(paths, path => new Destination(
            IsStandardOutput(path) ? null : path,
            (paths.Length == 1 ? asked ?? FormatOf(path) : FormatOf(path) ?? asked) ?? (Path.HasExtension(path)
                ? throw new UsageException($"cannot tell the format of '{path}': end it in .txt, .json, .jsonl, .csv, .xml or .html, or give --format")
                : ReportFormat.Text)));
    }
}
