using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;

namespace EctTrace.Capture.Live;

/// <summary>Feeds a sink from interfaces and HEP collectors: messages in order, losses before the clock passes them, and ticks when idle.</summary>
internal sealed class LiveFeed : IDisposable
{
    private const long PauseInterval = 50 * CaptureTime.Millisecond;
    private const long TrimInterval = 10 * CaptureTime.Second;
    private const int MostBatchesAtOnce = 8;

    private readonly BatchQueue _queue;
    private readonly Notices _notices;
    private readonly List<LiveSource> _sources = [];
    private readonly Dictionary<SourceStatus, long> _dropsSaid = [];
    private readonly TlsKeyLog? _keyLog;
    private long _trimmedAt;
    private long _position = SteadyClock.Now;

    private LiveFeed(LiveOptions options, Action<string> warn) =>
        (_queue, _notices, _keyLog) = (new BatchQueue(options.QueueBytes), new Notices(warn), options.KeyLog);

    /// <summary>In the order in which frames refer to them. A HEP address is two sources, UDP and TCP.</summary>
    public IReadOnlyList<SourceStatus> Sources { get; private set; } = [];

    public IReadOnlyList<string> Names => [.. Sources.Select(source => source.Name)];

    /// <inheritdoc cref="PacketDecoder.KeepsIsdnPackets"/>
    public bool KeepsIsdnPackets { get; set; }

    public long QueuedBytes => _queue.Bytes;

    /// <summary>How far the engine is behind the wire, in nanoseconds.</summary>
    public long Lag => SteadyClock.Now - Volatile.Read(ref _position);

    /// <summary>Opens every source and starts reading. What comes before <see cref="Run"/> waits in the queue.</summary>
    /// <param name="warn">Takes one line, on any thread.</param>
    /// <exception cref="CaptureException">A source cannot be opened. The message gives the remedy.</exception>
    public static LiveFeed Open(LiveOptions options, Action<string> warn)
    {
        if (options.Interfaces.Count > 0)
            Libpcap.RequireLinux();
        var feed = new LiveFeed(options, warn);
        try
        {
            foreach (string name in options.Interfaces)
                feed.OpenInterface(name, options);
            foreach (IPEndPoint address in options.HepAddresses)
                feed.OpenHep(address, options);
        }
        catch
        {
            feed.Dispose();
            throw;
        }

        feed.Sources = feed._sources.ConvertAll(source => source.Status);
        feed._sources.ForEach(source => source.Start());
        return feed;
    }

    /// <summary>Feeds the sink on the calling thread until it is cancelled, and then all that had come by that time.</summary>
    /// <param name="onPause">Runs on the same thread some twenty times a second, busy or idle.</param>
    public void Run(IPayloadSink sink, IMessageFramer framer, CaptureCounters counters, bool keepPackets, Action onPause, CancellationToken stop)
    {
        var decoder = new PacketDecoder(sink, framer, counters, keepPackets)
        {
            UseHepTimes = false,
            KeyLog = _keyLog,
            KeepsIsdnPackets = KeepsIsdnPackets,
        };
        var timeline = new Timeline(decoder, _queue, _notices);
        using CancellationTokenRegistration stopping = stop.Register(() => _sources.ForEach(source => source.Stop(SteadyClock.Now)));

        // Each source's first batch opens its lane, and all of them must be known before the clock moves.
        for (int i = 0; i < _sources.Count; i++)
            timeline.Add(_queue.Take(TimeSpan.Zero)!);

        for (long pausedAt = 0; timeline.HasLanes;)
        {
            TimeSpan patience = TimeSpan.FromMilliseconds(Lane.IntervalMilliseconds);
            for (int i = 0; i < MostBatchesAtOnce && _queue.Take(i == 0 ? patience : TimeSpan.Zero) is { } batch; i++)
                timeline.Add(batch);
            timeline.Release();

            long now = SteadyClock.Now;
            if (now - pausedAt < PauseInterval)
                continue;
            pausedAt = now;
            timeline.FollowWallClock(now, SteadyClock.WallLead);
            Volatile.Write(ref _position, timeline.Position);
            CheckSources(counters, isLast: false);
            TrimQueue(now);
            onPause();
        }

        timeline.Complete();
        CheckSources(counters, isLast: true);
    }

    public void Dispose()
    {
        _queue.Close();
        _sources.ForEach(source => source.Stop(0));
        _sources.ForEach(source => source.Dispose());
    }

    // Were it inlined, compiling its caller would load SharpPcap.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void OpenInterface(string name, LiveOptions options) => _sources.Add(new InterfaceSource(new(_sources.Count, name), options, _queue, _notices));

    private void OpenHep(IPEndPoint address, LiveOptions options)
    {
        (Socket udp, Socket tcp) = HepSockets.Bind(address);
        _sources.Add(new HepUdpSource(new(_sources.Count, $"hep/udp/{udp.LocalEndPoint}"), udp, options, _queue, _notices));
        _sources.Add(new HepTcpSource(new(_sources.Count, $"hep/tcp/{tcp.LocalEndPoint}"), tcp, options, _queue, _notices));
    }

    private void TrimQueue(long now)
    {
        const long WorthCollecting = 32 << 20;
        if (now - _trimmedAt < TrimInterval)
            return;
        _trimmedAt = now;

        // The engine allocates so little that a full collection, which alone frees large buffers, might be days away.
        if (_queue.Trim() > WorthCollecting)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
    }

    private void CheckSources(CaptureCounters counters, bool isLast)
    {
        counters.Dropped = 0;
        foreach (LiveSource source in _sources)
        {
            if (source.Fault is { } fault)
                ExceptionDispatchInfo.Throw(fault);
            long drops = source.Status.KernelDrops + source.Status.QueueDrops;
            counters.Dropped += drops;
            if (drops > _dropsSaid.GetValueOrDefault(source.Status))
                SayDrops(source.Status, isLast);
        }
    }

    private void SayDrops(SourceStatus source, bool isLast)
    {
        if (isLast)
            _notices.Say(Describe());
        else
            _notices.Recurring(source.Name + "drops", Describe);

        string Describe()
        {
            (long kernel, long queue) = (source.KernelDrops, source.QueueDrops);
            _dropsSaid[source] = kernel + queue;
            string remedy = kernel >= queue ? "raise --buffer-size" : "raise --queue-size or take less traffic";
            return $"{source.Name}: so far {kernel:N0} packets were dropped by the kernel and {queue:N0} from the queue, "
                + $"which makes a missing message inconclusive; {remedy}";
        }
    }
}
