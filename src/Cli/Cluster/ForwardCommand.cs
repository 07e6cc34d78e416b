using System.CommandLine;
using EctTrace.Capture;
using EctTrace.Capture.Live;
using EctTrace.Capture.Logs;
using EctTrace.Cli.Arguments;
using EctTrace.Cli.Monitor;
using EctTrace.Cluster.Format;
using EctTrace.Cluster.Forwarding;
using EctTrace.Correlation;
using EctTrace.Parser;
using EctTrace.Reporting;

namespace EctTrace.Cli.Cluster;

/// <summary>The cluster's role that stands at a tap.</summary>
internal sealed class ForwardCommand
{
    private readonly Argument<string[]> _paths = new("PATH")
    {
        Description = "Captures, text logs, folders or archives of them, or - for standard input. Leave it out with -i or --hep",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private readonly Option<string> _name = new("--name") { HelpName = "NAME", Description = "What findings and warnings call this forwarder; the default is the host's name" };
    private readonly Option<string> _buffer = new("--buffer") { HelpName = "SIZE", Description = "How much may wait for the server. Past it a file waits, and a live source drops and counts; the default is 64M" };
    private readonly Option<string> _maxWait = new("--max-wait") { HelpName = "SECONDS", Description = "When the streams are half full, how long a file waits for a judge that takes no step; the default is 30" };
    private readonly Option<bool> _noPackets = Choice.Flag("--no-packets", "Send only the messages. It is faster, and the judge's evidence then holds rebuilt packets");
    private readonly CaptureCounters _counters = new();
    private readonly Terminal _terminal;
    private readonly SourceArguments _sources;
    private readonly ClockOffsetArgument _clockOffsets;
    private readonly NatsArguments _nats;
    private int _warningsSaid;

    private ForwardCommand(Command command, Terminal terminal)
    {
        _terminal = terminal;
        command.Arguments.Add(_paths);
        _sources = new SourceArguments(command);
        command.AddOptions(_name, _buffer, _maxWait, _noPackets);
        _clockOffsets = new ClockOffsetArgument(command);
        _nats = new NatsArguments(command);
    }

    public static Command Create(Terminal terminal)
    {
        var command = new Command("forward", "In a cluster, send the signalling of captures, interfaces or HEP to the streams.");
        command.SetAction(new ForwardCommand(command, terminal).Run);
        return command.WithExamples(
            "ecttrace forward --nats nats://10.0.0.5:4222 isc.pcapng",
            "ecttrace forward --nats nats://10.0.0.5:4222 --name berlin -i eth1 --hep 0.0.0.0:9060");
    }

    private int Run(ParseResult parse)
    {
        string[] paths = parse.GetValue(_paths) ?? [];
        bool isLive = _sources.IsGiven(parse);
        if (isLive && paths.Length > 0)
            throw new UsageException($"a forwarder reads files or live sources, not both, and '{paths[0]}' is neither an option nor a source");
        if (isLive && _clockOffsets.IsGiven(parse))
            throw new UsageException("--clock-offset corrects files; a live source follows the host's clock");
        var options = new ForwarderOptions(_nats.Read(parse), parse.GetValue(_name) ?? Environment.MachineName, Feed.Live, [])
        {
            Buffer = OptionValues.Bytes(parse, _buffer, 64 << 10) ?? ForwarderOptions.DefaultBuffer,
            Patience = Amount.Seconds(parse, _maxWait) ?? ForwarderOptions.DefaultPatience,
        };

        using var stop = new StopSignal();
        bool keepPackets = !parse.GetValue(_noPackets);
        TapTotals totals = isLive
            ? ForwardLive(_sources.Read(parse, _terminal), options, keepPackets, stop.Token)
            : ForwardFiles(
                ReadInputs(parse, paths), _sources.KeyLog.Read(parse, _terminal, isLive: false),
                options, keepPackets, stop.Token);

        SayWarnings();
        foreach (string advice in _counters.Advice)
            _terminal.Warn(advice);
        if (_counters.LimitsHit.Count > 0)
            _terminal.Warn($"limits hit: {Totals.List(_counters.LimitsHit)}");
        string sent = Wording.Count(totals.SipMessages + totals.Dss1Messages - totals.Dropped, "message");
        if (isLive || !stop.WasSignalled)
            _terminal.Say($"read {Wording.Count(totals.Packets, "packet")}, forwarded {sent}, dropped {Wording.Number(totals.Dropped)}");
        return ExitStatus.Success;
    }

    private IReadOnlyList<CaptureInput> ReadInputs(ParseResult parse, string[] paths) =>
        _clockOffsets.Apply(parse, CaptureArguments.Resolve(paths, parse.CommandResult.Command));

    private TapTotals ForwardFiles(
        IReadOnlyList<CaptureInput> inputs, TlsKeyLog? keyLog, ForwarderOptions options, bool keepPackets,
        CancellationToken stop)
    {
        bool areFiles = inputs.All(input => input.CanReopen && input.FilePath is not null);
        options = options with
        {
            Feed = areFiles ? Feed.Files : Feed.Pipe,
            Sources = [.. inputs.Select(input => LogSurvey.IsLog(input) ? input.Name + Reporting.SourceNames.LogSuffix : input.Name)],
            Fingerprint = areFiles
                ? string.Join('\n', inputs.Select(input =>
                    $"{input.FilePath} {input.Length} "
                        + $"{File.GetLastWriteTimeUtc(input.FilePath!).Ticks}{input.ClockOffset: +0; -0}"))
                : "",
        };
        return Forwarder.Run(
            options,
            sink => new CaptureReader(inputs, new PacketDecoder(sink, new SipFramer(), _counters, keepPackets) { KeyLog = keyLog })
            {
                Transactions = SipTransactionReader.Instance,
            }.Read(stop),
            ReadTotals,
            _terminal.Warn,
            stop);
    }

    private TapTotals ForwardLive(LiveOptions sources, ForwarderOptions options, bool keepPackets, CancellationToken stop)
    {
        using LiveFeed feed = LiveFeed.Open(sources, _terminal.Warn);
        _terminal.Say($"forwarding {string.Join(", ", feed.Names)} to {options.Nats.SafeUrl}");
        return Forwarder.Run(
            options with { Sources = [.. feed.Names] }, sink => feed.Run(sink, new SipFramer(), _counters, keepPackets, SayWarnings, stop), ReadTotals, _terminal.Warn, stop);
    }

    private TapTotals ReadTotals() => new(_counters.Packets, _counters.Bytes, CaptureDrops: _counters.Dropped)
    {
        Skipped = _counters.Skipped.ToDictionary(skipped => Names.Of(skipped.Key), skipped => skipped.Value),
    };

    private void SayWarnings()
    {
        while (_warningsSaid < _counters.Warnings.Count)
            _terminal.Warn(_counters.Warnings[_warningsSaid++]);
    }
}
