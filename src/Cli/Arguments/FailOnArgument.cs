using System.CommandLine;
using EctTrace.Reporting;

namespace EctTrace.Cli.Arguments;

/// <summary>Turns verdicts and outcomes into an exit status.</summary>
internal sealed class FailOnArgument
{
    private readonly Option<List<Concern>> _failOn = Choice.Many(
        "--fail-on", "Exit with 1 on a fail, and also on this; incomplete is a call that is not seen to move",
        Concern.Fail, Concern.Inconclusive, Concern.Incomplete);

    public FailOnArgument(Command command) => command.AddOptions(_failOn);

    public Concern Read(ParseResult parse) => (parse.GetValue(_failOn) ?? []).Aggregate(Concern.Fail, (all, one) => all | one);

    /// <param name="met">The concerns of all the transfers that were reported.</param>
    public int ExitCode(ParseResult parse, Concern met) => (met & Read(parse)) != 0 ? ExitStatus.Failed : ExitStatus.Success;
}
