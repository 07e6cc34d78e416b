using System.CommandLine;
using EctTrace.Reporting;

namespace EctTrace.Cli.Arguments;

/// <summary>Says which transfers get an evidence file, besides those that fail.</summary>
internal sealed class EvidenceForArgument
{
    private readonly Option<List<Concern>> _wanted = Choice.Many<Concern>(
        "--evidence-for", "Write evidence also for these transfers; incomplete are those whose call is not seen to move");

    public EvidenceForArgument(Command command) => command.AddOptions(_wanted);

    /// <param name="folder">The value of <c>--evidence</c>.</param>
    public Concern Read(ParseResult parse, string? folder) => parse.GetValue(_wanted) switch
    {
        null or [] => Concern.Fail,
        _ when folder is null => throw new UsageException("--evidence-for needs --evidence DIR"),
        var wanted => wanted.Aggregate(Concern.Fail, (all, one) => all | one),
    };
}
