using System.CommandLine;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Cli.Arguments;

/// <summary>Turns verdicts into an exit status.</summary>
internal sealed class FailOnArgument
{
    private readonly Option<Verdict?> _failOn = Choice.One("--fail-on", "Exit with 1 on this verdict or a worse one; the default is fail", Verdict.Fail, Verdict.Inconclusive);

    public FailOnArgument(Command command) => command.AddOptions(_failOn);

    public int ExitCode(ParseResult parse, Verdict worst) => worst >= (parse.GetValue(_failOn) ?? Verdict.Fail) ? ExitStatus.Failed : ExitStatus.Success;

    public int ExitCode(ParseResult parse, Summary summary) =>
        ExitCode(parse, summary.Fail > 0 ? Verdict.Fail : summary.Inconclusive > 0 ? Verdict.Inconclusive : Verdict.Pass);
}
