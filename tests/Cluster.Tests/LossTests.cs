using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using EctTrace.Capture;
using EctTrace.Cluster.Format;
using EctTrace.Cluster.Forwarding;
using EctTrace.Cluster.Tests.Support;
using EctTrace.Correlation.Calls;
using EctTrace.Oracle;
using EctTrace.Traffic;
using Record = EctTrace.Cluster.Format.Record;

namespace EctTrace.Cluster.Tests;

/// <summary>Whatever the cluster loses makes a verdict inconclusive, never a fail, and is reported.</summary>
public sealed class LossTests
{
    private static readonly Load Conforming = new() { Messages = 12_000, CallsPerSecond = 10, TransferShare = 0.2, FaultShare = 0 };

    [Fact]
    public void A_forwarder_that_falls_silent_makes_transfers_inconclusive_and_holds_nothing_up()
    {
        // The silent tap alone sees the transferor. It stops after the 202, and the other runs on past every timer.
        Trace story = Captures.Transfer();
        Packet accepted = story.Packets.Last(packet => packet.Message.Status == 202);
        bool IsNearTransferor(Packet packet) => packet.From == accepted.To || packet.To == accepted.To;
        using var rig = new Rig();
        using var roles = new Roles(rig);
        roles.StartWorkers(2);
        Child silent = rig.Start("forward", "-", "--name", "north");
        silent.Input.Write(story.Where(packet => IsNearTransferor(packet) && packet.Time <= accepted.Time).ToPcap());
        silent.Input.Flush();
        roles.WaitUntil(() => rig.Streams.Marks.LastAsync<Mark>("*", default).Await().Value?.Watermark / 1000 % 1_000_000 == accepted.Time % 1_000_000);
        roles.Forward(rig.Save(story.Where(packet => !IsNearTransferor(packet)).ToPcap()));
        roles.StartJudge(forwarders: 2, silence: 0.5);

        JudgedTransfer judged = Assert.Single(roles.TakeVerdicts());
        Assert.Equal(Verdict.Inconclusive, judged.Verdict);
        Assert.Contains(judged.Transfer.Losses, loss => loss.Kind == LossKind.NotCapturing);
        Assert.Contains(rig.Warnings, warning => warning.Contains("forwarder 'north' has been silent"));
    }

    [Fact]
    public void Data_that_the_size_limit_discarded_gives_inconclusive_and_a_warning()
    {
        using var rig = new Rig { StreamSize = 4 << 20 };
        using var roles = new Roles(rig);
        string said = roles.Forward(rig.Save(Captures.PcapOf(Conforming)), "--max-wait", "0");
        roles.StartWorkers(2);
        roles.StartJudge();

        AssertHonest(roles.TakeVerdicts());
        Assert.Contains("will discard their oldest data", said);
        Assert.Contains(rig.Warnings, warning => warning.Contains("size limit discarded signalling"));
        Assert.True(roles.Status.ToSummary().Limits["stream-size"] > 0);
    }

    [Fact]
    public void Marks_that_were_discarded_give_inconclusive_and_a_warning()
    {
        using var rig = new Rig { StreamSize = 32 << 20 };
        using var roles = new Roles(rig);
        roles.Forward(rig.Save(Captures.PcapOf(Conforming)), "--max-wait", "0");
        foreach (ulong sequence in new ulong[] { 1, 4, 6 })
            rig.Streams.PersistAsync(token => rig.Streams.Server.JetStream.DeleteMessageAsync("ECTTRACE_MARKS", new() { Seq = sequence }, token), default).Await();
        roles.StartWorkers(2);
        roles.StartJudge();

        AssertHonest(roles.TakeVerdicts());
        Assert.Contains(rig.Warnings, warning => warning.Contains("discarded 1 batches"));
    }

    [Fact]
    public void A_worker_that_runs_out_of_memory_evicts_and_says_so()
    {
        using var rig = new Rig { StreamSize = 8 << 20 };
        using var roles = new Roles(rig);
        roles.StartWorkers(1, new CallLimits { Bytes = 1 << 20 });
        roles.StartJudge();
        roles.Forward(rig.Save(Captures.PcapOf(Conforming)));

        JudgedTransfer[] verdicts = roles.TakeVerdicts();
        Assert.NotEmpty(verdicts);
        Assert.DoesNotContain(verdicts, judged => judged.Verdict == Verdict.Fail);
        Assert.Contains(rig.Warnings, warning => warning.Contains("evicts calls"));
        Assert.True(roles.Status.Evicted > 0);
    }

    [Fact]
    public void A_full_outbox_drops_counts_and_reports_the_time_as_a_loss()
    {
        List<string> warnings = [];
        var outbox = new Outbox(new ForwarderId("run", "origin", "tap", Feed.Live, 1), capacity: 20_000, () => new TapTotals(), warnings.Add);
        byte[] message = Captures.Transfer().Packets[0].Message.ToBytes();
        for (int second = 1; second <= 100; second++)
            outbox.OnSip(new Envelope(second * CaptureTime.Second, default, default, default, default), message, null);
        outbox.Complete();

        List<Record> records = [];
        for (bool isLast = false; !isLast;)
        {
            Batch batch = outbox.TakeAsync(TimeSpan.Zero, default).Await();
            records.AddRange(batch.Lanes.SelectMany(lane => Record.Split(lane.Written)));
            isLast = batch.Mark.IsLast;
        }

        int kept = records.Count(record => record.Kind == RecordKind.Sip);
        Assert.InRange(records.Sum(record => record.Bytes.Length), 20_000, 20_200 + message.Length);
        Assert.Equal(100 - kept, outbox.Totals.Dropped);
        Assert.Equal(new Loss(LossKind.Dropped, (kept + 1) * CaptureTime.Second, 100 * CaptureTime.Second), records.Single(record => record.Kind == RecordKind.Loss).ReadLoss());
        Assert.Contains("is full", Assert.Single(warnings));
    }

    [Fact]
    public void A_live_forwarder_buffers_while_the_server_is_away_and_counts_what_it_drops()
    {
        using var rig = new Rig(startServer: false);
        var collector = new IPEndPoint(IPAddress.Loopback, Rig.FreePort());
        Child forwarder = rig.Start("forward", "--hep", $"{collector}", "--buffer", "256K", "--name", "north");
        forwarder.WaitToSay("cannot reach the NATS server");
        forwarder.WaitToSay("forwarding");
        int sent = 0;
        using (var hep = new TcpClient())
        {
            hep.Connect(collector);
            foreach (Packet packet in Captures.Transfer().Packets.Concat(Enumerable.Range(2, 30).SelectMany(seed => Captures.Transfer(seed).Packets)))
            {
                hep.GetStream().Write(HepOf(packet));
                sent++;
            }
        }

        forwarder.WaitToSay("messages are being dropped");
        rig.StartServer();
        using var roles = new Roles(rig);
        roles.StartWorkers(1);
        roles.StartJudge();
        roles.WaitUntil(() => roles.Status.Forwarded.SipMessages == sent);
        Assert.Equal(0, forwarder.Terminate());

        JudgedTransfer[] verdicts = roles.TakeVerdicts();
        Assert.Contains(verdicts, judged => judged.Verdict == Verdict.Pass);
        Assert.DoesNotContain(verdicts, judged => judged.Verdict == Verdict.Fail);
        Assert.InRange(roles.Status.Forwarded.Dropped, 1, sent - 200);
        Assert.Matches($"dropped {roles.Status.Forwarded.Dropped:N0}\\b", forwarder.Said);
        Assert.Contains(rig.Warnings, warning => Regex.IsMatch(warning, "forwarder 'north' dropped [0-9]+ messages"));
    }

    private static void AssertHonest(JudgedTransfer[] verdicts)
    {
        Assert.DoesNotContain(verdicts, judged => judged.Verdict == Verdict.Fail);
        Assert.Contains(verdicts, judged => judged.Verdict == Verdict.Inconclusive && judged.Transfer.Losses.Any(loss => loss.Kind == LossKind.Dropped));
        Assert.Contains(verdicts, judged => judged.Verdict == Verdict.Pass);
    }

    /// <summary>A HEP v3 packet that is stamped with the present time.</summary>
    private static byte[] HepOf(Packet packet)
    {
        static byte[] Big(long value, int length) => [.. Enumerable.Range(0, length).Select(index => (byte)(value >> (8 * (length - 1 - index))))];
        static byte[] Chunk(int type, byte[] value) => [0, 0, .. Big(type, 2), .. Big(6 + value.Length, 2), .. value];
        long now = (DateTime.UtcNow - DateTime.UnixEpoch).Ticks / 10;
        byte[] chunks =
        [
            .. Chunk(1, [2]), .. Chunk(2, [17]), .. Chunk(3, Big(packet.From.Ip, 4)), .. Chunk(4, Big(packet.To.Ip, 4)),
            .. Chunk(7, Big(5060, 2)), .. Chunk(8, Big(5060, 2)), .. Chunk(9, Big(now / 1_000_000, 4)), .. Chunk(10, Big(now % 1_000_000, 4)),
            .. Chunk(11, [1]), .. Chunk(15, packet.Message.ToBytes()),
        ];
        return [.. "HEP3"u8, .. Big(6 + chunks.Length, 2), .. chunks];
    }
}
