using System.CommandLine;
using EctTrace.Reporting;

namespace EctTrace.Cli.Arguments;

/// <summary>The options for the reports of <c>analyze</c> and <c>search</c>, and for their exit status.</summary>
internal sealed class ReportArguments
{
    private readonly Option<bool> _verbose = Choice.Flag(
        "--verbose", "Spell out every deviation, gap and note, also those that nearly every product has", "-v");
    private readonly Option<bool> _matrix = Choice.Flag(
        "--matrix", "In text, add the interoperability matrices and the test purposes that were not exercised");
    private readonly Option<string> _matrixCsv = new("--matrix-csv")
    {
        HelpName = "FILE",
        Description = "Save the interoperability matrices as CSV",
    };
    private readonly Option<string> _title = new("--title")
    {
        HelpName = "TEXT",
        Description = "A title for the report, such as the name of the event",
    };
    private readonly OutputArguments _outputs;
    private readonly FailOnArgument _failOn;

    public ReportArguments(Command command)
    {
        _outputs = new OutputArguments(command);
        command.AddOptions(_title, _matrix, _matrixCsv, _verbose);
        _failOn = new FailOnArgument(command);
    }

    public IReadOnlyList<Destination> Destinations(ParseResult parse) => parse.GetValue(_matrixCsv) is { } matrices
        ? [.. _outputs.Read(parse), new(OutputArguments.IsStandardOutput(matrices) ? null : matrices, ReportFormat.MatrixCsv)]
        : _outputs.Read(parse);

    public ReportOptions Options(ParseResult parse, ReportOptions ofInputs) => ofInputs with
    {
        Title = parse.GetValue(_title) is { Length: > 0 } title ? title : null,
        Verbose = parse.GetValue(_verbose),
        Matrix = parse.GetValue(_matrix),
        FailsIncomplete = _failOn.Read(parse).HasFlag(Concern.Incomplete),
    };

    /// <inheritdoc cref="FailOnArgument.ExitCode"/>
    public int ExitCode(ParseResult parse, Concern met) => _failOn.ExitCode(parse, met);
}
