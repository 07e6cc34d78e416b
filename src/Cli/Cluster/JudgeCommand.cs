using System.CommandLine;
using System.Globalization;
using EctTrace.Cli.Arguments;
using EctTrace.Cli.Monitor;
using EctTrace.Cluster.Format;
using EctTrace.Cluster.Judging;
using EctTrace.Engine;
using EctTrace.Outputs;
using EctTrace.Reporting;

namespace EctTrace.Cli.Cluster;

/// <summary>The cluster's role that gives the verdicts.</summary>
internal sealed class JudgeCommand
{
    private const string Stopped = "the judge was stopped. The same command goes on from here";

    private readonly Option<string> _forwarders = new("--forwarders") { HelpName = "N", Description = "Begin when N forwarders have joined, however long that takes" };
    private readonly Option<string> _settle = new("--settle") { HelpName = "SECONDS", Description = "Otherwise begin when no forwarder has joined for this long; the default is 5" };
    private readonly Option<string> _silence = new("--silence")
    {
        HelpName = "SECONDS",
        Description = "Go on without a forwarder that has been silent for this long; "
            + "the default is 10, and 30 for a pipe or replicated streams. "
            + "With --until-done, files are waited for",
    };
    private readonly Option<bool> _untilDone = Choice.Flag(
        "--until-done", "Exit when every forwarder has finished and all is decided; with 2 if the job is not whole");
    private readonly Terminal _terminal;
    private readonly LiveOutputArguments _outputs;
    private readonly FailOnArgument _failOn;
    private readonly AnalysisArguments _analysis;
    private readonly NatsArguments _nats;

    private JudgeCommand(Command command, Terminal terminal)
    {
        _terminal = terminal;
        command.AddOptions(_forwarders, _settle, _silence, _untilDone);
        _nats = new NatsArguments(command);
        _outputs = new LiveOutputArguments(command);
        _failOn = new FailOnArgument(command);
        _analysis = new AnalysisArguments(command);
    }

    public static Command Create(Terminal terminal)
    {
        var command = new Command("judge", "In a cluster, give the verdicts. It writes them as monitor does, and after a restart goes on where it was.");
        command.SetAction(new JudgeCommand(command, terminal).Run);
        return command.WithExamples(
            "ecttrace judge --nats nats://10.0.0.5:4222 -o verdicts.jsonl --evidence failed/ --http 9464",
            "ecttrace judge --nats nats://10.0.0.5:4222 --forwarders 3 --until-done");
    }

    private int Run(ParseResult parse)
    {
        LiveOutputOptions outputOptions = _outputs.Read(parse) with { WaitsForHistory = true };
        JudgeOptions options = Read(parse, outputOptions);
        using var stop = new StopSignal();
        using ClusterJudge? judge = TryOpen(options, stop.Token);
        if (judge is null)
            return options.UntilDone ? NotWhole(Stopped) : ExitStatus.Success;
        using LiveOutputs outputs = LiveOutputs.Open(outputOptions, _terminal, judge.Sources);
        _terminal.Say($"the judge is ready on {options.Nats.SafeUrl}");
        JudgeStatus status = judge.Run(new JudgeOutput(outputs, judge, stop));

        Summary summary = status.ToSummary();
        outputs.Complete(summary);
        long messages = summary.SipMessages + summary.Dss1Messages;
        if (messages > 0 && !outputs.AreUnread)
        {
            string share = (100.0 * status.Passed / messages).ToString("0.0", CultureInfo.InvariantCulture);
            _terminal.Say($"{Wording.Number(status.Passed)} of {Wording.Count(messages, "message")} reached the judge ({share}%)");
        }

        if (options.UntilDone && !outputs.AreUnread && (status.IsDone ? status.Counts?.Shortfall : Stopped) is { } shortfall)
            return NotWhole(shortfall);

        // Without filters, the verdicts from before a restart count too.
        return _failOn.ExitCode(parse, outputs.Met | (outputOptions.Selector.Filters ? 0 : Concerns.Of(summary)));
    }

    private int NotWhole(string shortfall)
    {
        _terminal.Say(Checkpoint.Describe(shortfall));
        return ExitStatus.Trouble;
    }

    private JudgeOptions Read(ParseResult parse, LiveOutputOptions outputs)
    {
        if (outputs.Path is { } path && new Files.InputFiles(_analysis.Files(parse)).Contains(path))
            throw new UsageException($"'{path}' is an input, and will not be written to");
        bool keepPackets = outputs.EvidenceFolder is not null || outputs.WantsIsdnPackets;
        return new JudgeOptions(_nats.Read(parse), _analysis.Read(parse) with { KeepPackets = keepPackets })
        {
            Planning = new PlannerOptions
            {
                Forwarders = Amount.Count(parse, _forwarders),
                Settle = Amount.Seconds(parse, _settle) ?? PlannerOptions.DefaultSettle,
                Silence = Amount.Seconds(parse, _silence, least: 0.5),
            },
            OutputPath = outputs.Path is null ? null : Path.GetFullPath(outputs.Path),
            UntilDone = parse.GetValue(_untilDone),
        };
    }

    private ClusterJudge? TryOpen(JudgeOptions options, CancellationToken stop)
    {
        try
        {
            return ClusterJudge.Open(options, _terminal.Warn, stop);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            return null;
        }
    }
}
