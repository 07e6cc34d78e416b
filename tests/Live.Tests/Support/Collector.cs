using System.Collections.Concurrent;
using System.Net;
using EctTrace.Capture;
using EctTrace.Capture.Live;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Parser;

namespace EctTrace.Live.Tests;

/// <summary>The live sources and the engine inside the test's process, collecting HEP on a free loopback port.</summary>
internal sealed class Collector : IDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly LiveFeed _feed;
    private readonly Task _running;

    public Collector(LiveOptions options = null)
    {
        _feed = LiveFeed.Open((options ?? new()) with { HepAddresses = [new IPEndPoint(IPAddress.Loopback, 0)] }, Warnings.Enqueue);
        var analyzer = new Analyzer(new AnalysisOptions(), Counters, Judged.Enqueue);
        _running = Task.Factory.StartNew(
            () =>
            {
                _feed.Run(analyzer, new SipFramer(), Counters, keepPackets: false, OnPause, _stop.Token);
                analyzer.Complete();
            },
            TaskCreationOptions.LongRunning);
    }

    public CaptureCounters Counters { get; } = new();

    public ConcurrentQueue<JudgedTransfer> Judged { get; } = [];

    public ConcurrentQueue<string> Warnings { get; } = [];

    public SourceStatus Udp => _feed.Sources[0];

    public SourceStatus Tcp => _feed.Sources[1];

    public int Port => int.Parse(Udp.Name.Split(':')[^1], null);

    /// <summary>While this is set, the engine stands still.</summary>
    public bool IsHeld { get; set; }

    public bool IsStanding { get; private set; }

    /// <summary>Sends no more at a time than the smallest socket buffer holds.</summary>
    public void Send(HepClient client, IEnumerable<byte[]> packets)
    {
        foreach (byte[][] burst in packets.Chunk(48))
        {
            long expected = Heard + burst.Length;
            client.Send(burst);
            Assert.True(SpinWait.SpinUntil(() => Heard >= expected, Wait.Patience));
        }
    }

    public string[] Stop()
    {
        IsHeld = false;
        _stop.Cancel();
        Assert.True(_running.Wait(Wait.Patience));
        return Samples.Verdicts(Judged);
    }

    public void Dispose()
    {
        IsHeld = false;
        _stop.Cancel();
        _feed.Dispose();
        _stop.Dispose();
    }

    private long Heard => Udp.Received + Udp.Rejected + Tcp.Received + Tcp.Rejected;

    private void OnPause()
    {
        while (IsStanding = IsHeld)
            Thread.Sleep(5);
    }
}
