using System.Text;
using EctTrace.Capture;
using EctTrace.Capture.Live;
using EctTrace.Oracle;
using EctTrace.Traffic;

namespace EctTrace.Live.Tests;

public class HepTests
{
    /// <summary>HEP carries whole messages, so a capture that shows its own losses has no equal in HEP.</summary>
    public static TheoryData<string> WholeSipTraces => [.. new[] { "recorded", "synthetic" }
        .SelectMany(folder => Directory.GetFiles(Repository.PathOf("traces", folder), "*.pcap*"), (folder, path) => $"{folder}/{Path.GetFileName(path)}")
        .Where(name => Samples.Read(Samples.Trace(name)).Losses.Count == 0)];

    [Theory]
    [MemberData(nameof(WholeSipTraces))]
    public void A_capture_replayed_at_full_speed_gives_the_verdicts_of_analyze(string name)
    {
        byte[] capture = Samples.Trace(name);
        using var collector = new Collector();
        using var client = new HepClient(collector.Port, overTcp: name.Length % 2 == 0);
        collector.Send(client, Samples.AsHep(capture));
        Assert.Equal(Samples.Analyze(capture), collector.Stop());
    }

    [Fact]
    public void A_tcp_sender_that_outruns_the_engine_is_held_back_and_loses_nothing()
    {
        byte[] capture = Samples.Of(new Load { Messages = 30_000, CallsPerSecond = 2, TransferShare = 0.2, FaultShare = 0.3 });
        List<byte[]> hep = Samples.AsHep(capture);
        using var collector = new Collector(new LiveOptions { QueueBytes = 4 << 20 });
        using var client = new HepClient(collector.Port);
        client.Send(hep.SelectMany(packet => packet).Chunk(9973));
        Wait.Until(() => collector.Tcp.Received == hep.Count);

        string[] verdicts = collector.Stop();
        Assert.Equal(Samples.Analyze(capture), verdicts);
        Assert.Contains(verdicts, verdict => verdict.EndsWith("fail", StringComparison.Ordinal));
    }

    [Fact]
    public void Tcp_may_be_cut_anywhere_and_a_datagram_may_hold_several_packets()
    {
        using var collector = new Collector();
        using var tcp = new HepClient(collector.Port);
        using var udp = new HepClient(collector.Port, overTcp: false);
        tcp.Send(Samples.AsHep(Samples.Conforming(1)).SelectMany(packet => packet).Chunk(5));
        udp.Send(Samples.AsHep(Samples.Conforming(2), new HepWriter { AgentId = 2 }).Chunk(3).Select(packets => packets.SelectMany(packet => packet).ToArray()));
        Assert.Equal([.. Samples.Analyze(Samples.Conforming(1)).Concat(Samples.Analyze(Samples.Conforming(2))).Order()], collector.Stop());
    }

    [Theory]
    [InlineData(7, 5)]
    [InlineData(7, -5)]
    [InlineData(2001, 5)]
    [InlineData(7, 0.02)]
    public void A_sender_with_a_wrong_clock_does_not_expire_the_calls_of_another(uint agentId, double hours)
    {
        List<byte[]> hep = Samples.AsHep(Samples.Conforming(1));
        int afterRefer = Samples.IndexOf(hep, "NOTIFY sip");
        using var collector = new Collector();
        using var right = new HepClient(collector.Port, overTcp: false);
        using var wrong = new HepClient(collector.Port, overTcp: false);

        collector.Send(right, hep[..afterRefer]);
        collector.Send(wrong, Samples.AsHep(Samples.Conforming(2), new HepWriter { AgentId = agentId }, TimeSpan.FromHours(hours)));
        collector.Send(right, hep[afterRefer..]);
        Assert.Equal([.. Samples.Analyze(Samples.Conforming(1)).Concat(Samples.Analyze(Samples.Conforming(2))).Order()], collector.Stop());
    }

    [Fact]
    public void A_timer_fires_while_the_link_is_silent()
    {
        var flow = new TransferFlow(Topology.Direct(), Style.Assured);
        flow.Establish();
        flow.Refer().Respond(202);
        flow.Flow.Linger(31.5);
        byte[] capture = flow.Flow.ToTrace().ToPcap();
        Assert.Equal(Verdict.Inconclusive, Samples.Judge(capture).Single().Verdict);

        // The replay stops short of the longest timer, and real time does the rest.
        flow.Flow.Linger((Catalog.Default.Patience / (double)CaptureTime.Second) - 32);
        using var collector = new Collector();
        using var client = new HepClient(collector.Port, overTcp: false);
        collector.Send(client, Samples.AsHep(flow.Flow.ToTrace().ToPcap()));
        Wait.Until(() => !collector.Judged.IsEmpty);
        Assert.Equal(Verdict.Fail, collector.Judged.Single().Verdict);
    }

    [Theory]
    [InlineData(true, Verdict.Inconclusive)]
    [InlineData(false, Verdict.Fail)]
    public void Silence_proves_nothing_across_a_connection_that_broke(bool breaks, Verdict expected)
    {
        List<byte[]> hep = Samples.AsHep(Samples.MissingMessage);
        int afterAcceptance = Samples.IndexOf(hep, "REFER sip") + 4;
        using var collector = new Collector();
        using var first = new HepClient(collector.Port);
        collector.Send(first, hep[..afterAcceptance]);
        if (breaks)
        {
            first.Break();
            Wait.Until(() => collector.Tcp.Trouble is not null);
        }

        using var second = new HepClient(collector.Port);
        collector.Send(breaks ? second : first, hep[afterAcceptance..]);
        Wait.Until(() => collector.Tcp.Trouble is null);
        collector.Stop();
        Assert.Equal(expected, collector.Judged.Single().Verdict);
        Assert.Equal(breaks ? 1 : 0, collector.Tcp.Outages);
    }

    [Fact]
    public void A_sender_that_leaves_after_a_replay_changes_no_verdict()
    {
        using var collector = new Collector();
        using (var client = new HepClient(collector.Port))
            client.Send(Samples.AsHep(Samples.MissingMessage));
        Wait.Until(() => collector.Tcp.Outages == 1);
        Assert.Equal(Samples.Analyze(Samples.MissingMessage), collector.Stop());
    }

    [Fact]
    public void What_overflows_the_queue_is_counted_and_fails_nobody()
    {
        List<byte[]> hep = Samples.AsHep(Samples.Of(new Load { Messages = 20_000, CallsPerSecond = 2, TransferShare = 1, FaultShare = 0 }));
        using var collector = new Collector(new LiveOptions { QueueBytes = 1 << 20 });
        using var client = new HepClient(collector.Port, overTcp: false);
        foreach (byte[][] part in hep.Chunk(2000))
        {
            collector.IsHeld = true;
            Wait.Until(() => collector.IsStanding);
            collector.Send(client, part);
            collector.IsHeld = false;
            Wait.Until(() => !collector.IsStanding);
        }

        collector.Stop();
        Assert.True(collector.Udp.QueueDrops > 0);
        Assert.Equal(hep.Count, collector.Counters.Packets + collector.Counters.Dropped);
        Assert.Contains(collector.Warnings, warning => warning.Contains($"{collector.Udp.QueueDrops:N0} from the queue"));
        Assert.DoesNotContain(collector.Judged, judged => judged.Verdict == Verdict.Fail);
        Assert.Contains(collector.Judged, judged => judged.Verdict == Verdict.Inconclusive);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Only_packets_with_the_key_are_taken(bool overTcp)
    {
        using var collector = new Collector(new LiveOptions { HepKey = "sesame"u8.ToArray() });
        using var client = new HepClient(collector.Port, overTcp);
        List<byte[]> strangers = [.. Samples.AsHep(Samples.Conforming(2)), .. Samples.AsHep(Samples.Conforming(3), new HepWriter { Key = "barley"u8.ToArray() })];
        collector.Send(client, [.. strangers, .. Samples.AsHep(Samples.MissingMessage, new HepWriter { Key = "sesame"u8.ToArray() })]);

        Assert.Equal(Samples.Analyze(Samples.MissingMessage), collector.Stop());
        Assert.Equal(strangers.Count, collector.Udp.Rejected + collector.Tcp.Rejected);
        Assert.Single(collector.Warnings, warning => warning.Contains("without the key"));
    }

    [Theory]
    [InlineData("\u0002\u0010\u0002\u0011 an old header, which has no length", true, "HEP version 2 over TCP")]
    [InlineData("", false, "not HEP")]
    [InlineData("HEP3\0\0", false, "not HEP")]
    [InlineData("GET / HTTP/1.1\r\n\r\n", true, "not HEP")]
    [InlineData("\u0016\u0003\u0001 hello", true, "TLS")]
    public void What_is_not_hep_is_named_and_touches_no_verdict(string junk, bool overTcp, string warning)
    {
        using var collector = new Collector();
        using var stranger = new HepClient(collector.Port, overTcp);
        using var client = new HepClient(collector.Port);
        List<byte[]> hep = Samples.AsHep(Samples.MissingMessage);
        int afterRefer = Samples.IndexOf(hep, "REFER sip") + 2;
        collector.Send(client, hep[..afterRefer]);
        collector.Send(stranger, [Encoding.ASCII.GetBytes(junk)]);
        collector.Send(client, hep[afterRefer..]);

        Assert.Equal(Samples.Analyze(Samples.MissingMessage), collector.Stop());
        Assert.Contains(collector.Warnings, said => said.Contains(warning));
    }

    [Fact]
    public void A_packet_that_is_cut_short_is_a_loss()
    {
        using var collector = new Collector();
        using var client = new HepClient(collector.Port, overTcp: false);
        List<byte[]> hep = Samples.AsHep(Samples.MissingMessage);
        int refer = Samples.IndexOf(hep, "REFER sip");
        hep.Insert(refer + 4, hep[refer][..20]);
        collector.Send(client, hep);

        collector.Stop();
        Assert.Equal(Verdict.Inconclusive, collector.Judged.Single().Verdict);
        Assert.Equal(1, collector.Counters[SkipReason.MalformedPacket]);
    }
}
