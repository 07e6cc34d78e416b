using System.CommandLine;
using System.Globalization;
using EctTrace.Cli.Arguments;
using EctTrace.Cli.Monitor;
using EctTrace.Cluster.Format;
using EctTrace.Cluster.Working;
using EctTrace.Correlation.Calls;
using EctTrace.Reporting;

namespace EctTrace.Cli.Cluster;

/// <summary>The cluster's role that holds the calls in progress.</summary>
internal sealed class WorkerCommand
{
    /// <summary>Below the size of any call, so that memory is the only limit that a worker meets.</summary>
    private const int BytesPerCall = 1024;

    private readonly Option<string> _shard = new("--shard") { HelpName = "I/N", Description = $"Be worker I of N, from 1; N is at most {StreamFormat.Partitions}. The default is 1/1" };
    private readonly Option<string> _memory = new("--memory") { HelpName = "SIZE", Description = "The most signalling to hold before calls are evicted; the default is 3G" };
    private readonly Option<bool> _untilDone = Choice.Flag("--until-done", "Exit when every forwarder has finished and the judge has decided all");
    private readonly Terminal _terminal;
    private readonly NatsArguments _nats;

    private WorkerCommand(Command command, Terminal terminal)
    {
        _terminal = terminal;
        command.AddOptions(_shard, _memory, _untilDone);
        _nats = new NatsArguments(command);
    }

    public static Command Create(Terminal terminal)
    {
        var command = new Command("worker", "In a cluster, hold a share of the calls in progress, and give the judge those that may belong to a transfer.");
        command.SetAction(new WorkerCommand(command, terminal).Run);
        return command.WithExamples("ecttrace worker --nats nats://10.0.0.5:4222 --shard 1/4");
    }

    private int Run(ParseResult parse)
    {
        (int index, int count) = ShardOf(parse.GetValue(_shard) ?? "1/1");
        long memory = OptionValues.Bytes(parse, _memory, least: 64 << 10) ?? new CallLimits().Bytes;
        var options = new WorkerOptions(_nats.Read(parse), index, count)
        {
            Limits = new CallLimits { Bytes = memory, Calls = (int)Math.Min(memory / BytesPerCall, CallLimits.MostCalls) },
            UntilDone = parse.GetValue(_untilDone),
        };
        using var stop = new StopSignal();
        long messages = Worker.Run(options, () => _terminal.Say($"worker {index}/{count} is ready on {options.Nats.SafeUrl}"), _terminal.Warn, stop.Token);
        _terminal.Say($"worker {index}/{count} read {Wording.Count(messages, "message")}");
        return ExitStatus.Success;
    }

    private static (int Index, int Count) ShardOf(string text) =>
        text.Split('/') is [var first, var second] && IsNumber(first, out int index) && IsNumber(second, out int count)
        && index >= 1 && index <= count && count <= StreamFormat.Partitions
            ? (index, count)
            : throw new UsageException($"--shard takes I/N, with I from 1 to N and N at most {StreamFormat.Partitions}, as in 1/4; not '{text}'");

    private static bool IsNumber(string text, out int number) => int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out number);
}
