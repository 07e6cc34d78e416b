using System.Runtime.InteropServices;
using EctTrace.Capture;
using EctTrace.Capture.Files;
using EctTrace.Capture.Live;

namespace EctTrace.Live.Tests;

public sealed class LateKeyTests : IDisposable
{
    private const int Messages = 40;
    private static readonly string Capture = Repository.PathOf("traces", "tls", "tls-13-chacha20.pcap");

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void A_key_that_is_logged_a_moment_late_loses_nothing()
    {
        (Bench bench, Lane lane) = TrafficInTheFirstSecond();
        bench.Idle(lane, at: 3);
        Assert.Empty(bench.Sink.Messages);
        Assert.True(bench.Clock <= 1);

        LogKeys();
        bench.Idle(lane, at: 3.1);
        Assert.Equal(Messages, bench.Sink.Messages.Count);
        Assert.Empty(bench.Sink.Losses);
    }

    [Fact]
    public void A_key_that_never_comes_is_a_loss_and_holds_the_clock_only_briefly()
    {
        (Bench bench, Lane lane) = TrafficInTheFirstSecond();
        bench.Idle(lane, at: 5);

        Assert.InRange(bench.Clock, 4.5, 5);
        Assert.Contains(bench.Sink.Losses, seen => seen.Loss.Kind == LossKind.Encrypted);
    }

    [Fact]
    public void Monitor_decrypts_an_interface_with_a_key_log_that_appears_after_its_start()
    {
        using var network = new Network();
        using Child monitor = network.Monitor("--keylog", _scratch["keys"]);
        LogKeys();
        network.Replay(Capture);

        Assert.Equal(1, monitor.Stop());
        Assert.EndsWith("assured failed fail", Assert.Single(Samples.Verdicts(monitor.Output)));
    }

    private void LogKeys() => File.WriteAllBytes(_scratch["keys"], File.ReadAllBytes(Path.ChangeExtension(Capture, "keylog")));

    private (Bench, Lane) TrafficInTheFirstSecond()
    {
        var bench = new Bench(keyLog: TlsKeyLog.Load([_scratch["keys"]], isLive: true));
        Lane lane = bench.OpenLane();
        using var file = new CaptureFile(CaptureInput.Resolve([Capture])[0], Fetching.Fast, null, CancellationToken.None);
        while (file.MoveNext())
        {
            long time = Bench.Time(0.5 + (file.Current.Number / 1000.0));
            int length = file.Current.Length;
            var arrival = new Arrival { ReadAt = time, Stamp = time, Length = length, OriginalLength = length, LinkType = file.Current.LinkType };
            byte[] bytes = [.. MemoryMarshal.AsBytes([arrival]), .. file.Current.Data];
            bench.Timeline.Add(new Batch(lane, bytes, bytes.Length) { SentAt = time, DrainedAt = time });
        }
        return (bench, lane);
    }
}
