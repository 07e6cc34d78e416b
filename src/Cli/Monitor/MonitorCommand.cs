using System.CommandLine;
using EctTrace.Capture;
using EctTrace.Capture.Live;
using EctTrace.Cli.Arguments;
using EctTrace.Engine;
using EctTrace.Outputs;
using EctTrace.Parser;
using EctTrace.Reporting;
using EctTrace.Reporting.Metrics;

namespace EctTrace.Cli.Monitor;

/// <summary>Verdicts as they happen, from interfaces and HEP.</summary>
internal sealed class MonitorCommand(Command command, Terminal terminal)
{
    private const long LongestLag = 5 * CaptureTime.Second;

    private readonly SourceArguments _sources = new(command);
    private readonly LiveOutputArguments _outputs = new(command);
    private readonly FailOnArgument _failOn = new(command);
    private readonly AnalysisArguments _analysis = new(command);

    public static Command Create(Terminal terminal)
    {
        var command = new Command("monitor", "Give verdicts as they happen, from interfaces or from servers that send HEP, until SIGINT or SIGTERM.");
        command.SetAction(new MonitorCommand(command, terminal).Run);
        return command.WithExamples(
            "ecttrace monitor -i eth1",
            "ecttrace monitor --hep 0.0.0.0:9060 --http 9464",
            "ecttrace monitor -i eth1 --history transfers.db --http 9464",
            "ecttrace monitor -i mw0 -i isc0 -o verdicts.jsonl --evidence failed/");
    }

    private static void Publish(LiveFeed feed, LiveOutputs outputs)
    {
        outputs.Metrics.Add(text => TrafficMetrics.Write(text, feed));
        outputs.Health.Add(() => feed.Lag > LongestLag ? $"the engine is {Wording.Duration(feed.Lag)} behind the wire" : null);
        foreach (SourceStatus source in feed.Sources)
        {
            outputs.Health.Add(() => source.Trouble is { } trouble ? $"{source.Name}: {trouble}" : null);
            outputs.Remarks.Add(() => source.KernelDrops + source.QueueDrops is > 0 and var drops
                ? $"{source.Name} has dropped {Wording.Count(drops, "packet")} since the start. Around a drop, a missing message is inconclusive."
                : null);
            outputs.Remarks.Add(() => source.Rejected > 0 ? $"{source.Name} has rejected {Wording.Count(source.Rejected, "packet")}: not HEP 3, or without the key." : null);
        }
    }

    private int Run(ParseResult parse)
    {
        LiveOptions sources = _sources.Read(parse, terminal);
        LiveOutputOptions outputOptions = _outputs.Read(parse);
        AnalysisOptions options = _analysis.Read(parse);
        if (outputOptions.Path is { } path
            && new Files.InputFiles(_analysis.Files(parse).Concat(_sources.KeyLog.Files(parse))).Contains(path))
            throw new UsageException($"'{path}' is an input, and will not be written to");

        using var stop = new StopSignal();
        using LiveFeed feed = LiveFeed.Open(sources, terminal.Warn);
        using LiveOutputs outputs = LiveOutputs.Open(outputOptions, terminal, feed.Names);
        Publish(feed, outputs);
        feed.KeepsIsdnPackets = outputOptions.WantsIsdnPackets;

        var counters = new CaptureCounters();
        var analyzer = new Analyzer(options, counters, outputs.Write);
        terminal.Say($"listening on {string.Join(", ", feed.Names)}");
        feed.Run(analyzer, new SipFramer(), counters, outputs.WantsPackets, OnPause, stop.Token);
        analyzer.Complete();
        outputs.Complete(analyzer.Snapshot());
        return _failOn.ExitCode(parse, outputs.Met);

        void OnPause()
        {
            analyzer.Flush();
            HeapPacer.Pace(analyzer.Tracker.Store.WatchedCalls);
            outputs.Update(analyzer.Snapshot());
            if (outputs.AreUnread)
                stop.Request();
        }
    }
}
