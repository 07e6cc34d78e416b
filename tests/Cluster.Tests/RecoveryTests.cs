using EctTrace.Cluster.Format;
using EctTrace.Cluster.Judging;
using EctTrace.Cluster.Nats;
using EctTrace.Cluster.Tests.Support;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Traffic;

namespace EctTrace.Cluster.Tests;

/// <summary>Roles that start again from what the streams hold.</summary>
public sealed class RecoveryTests
{
    [Fact]
    public void A_judge_that_crashes_again_and_again_before_writing_loses_and_repeats_nothing()
    {
        using var rig = new Rig { StreamSize = 4 << 20 };
        using var roles = new Roles(rig);
        roles.StartWorkers(2);
        roles.Start(_ => roles.Forward(rig.Save(Captures.LongPcap)));
        for (int crash = 1; crash <= 6; crash++)
        {
            // It falls at the first verdict of a step, since this output cannot be read back as a file can.
            long lastStep = 0;
            int written = crash * Captures.LongVerdicts.Length / 8;
            roles.BeforeWrite = () =>
            {
                long step = rig.LastPlan.Step;
                if (step != lastStep && roles.Verdicts.Length >= written)
                    throw new TimeoutException("crash");
                lastStep = step;
            };
            Assert.IsType<TimeoutException>(roles.StartJudge().WaitForFailure());
        }

        Assert.NotEqual(Mark.NoTime, rig.Checkpoint.Replay.Time);
        Assert.Null(rig.Streams.Journal.GetAsync(1, default).Await());
        roles.BeforeWrite = null;
        roles.StartJudge();
        Reference.AssertSame(Reference.InFull(Captures.LongVerdicts), Reference.InFull(roles.TakeVerdicts()));
        Summary expected = Reference.Summarize(rig.Save(Captures.LongPcap)), totals = roles.FinalSummary();
        Assert.Equal((expected.Calls, Reference.Totals(expected)), (totals.Calls, Reference.Totals(totals)));
        Assert.Null(rig.Streams.Journal.LastAsync(Topics.Journal, default).Await());
        Assert.Empty(rig.Warnings);
    }

    [Fact]
    public void A_call_that_has_been_up_for_hours_outlives_its_batches_and_a_change_of_workers()
    {
        var transfer = new TransferFlow(Topology.Proxied(), Style.Consultative);
        transfer.Establish();
        transfer.Flow.Wait(3 * 3600);
        transfer.Transfer();
        Trace story = transfer.Finish();
        var early = new MemoryStream();
        var writer = new PcapWriter(early);
        foreach (Packet packet in story.Packets.Where(packet => packet.Time < 3600e6))
            writer.WriteSip(packet.Time, packet.From.Ip, packet.To.Ip, packet.Message.ToBytes());
        new Load { Messages = 12_000, TransferShare = 0 }.Play((time, from, to, message) => writer.WriteSip(time + 3_600_000_000, from, to, message));
        writer.Flush();

        using var rig = new Rig { StreamSize = 4 << 20 };
        using var roles = new Roles(rig);
        string[] files = [rig.Save(early.ToArray()), rig.Save(story.Where(packet => packet.Time > 3600e6).ToPcap())];
        Roles.Running[] workers = roles.StartWorkers(2);
        roles.StartJudge();
        roles.Forward(files[0]);
        Assert.Empty(roles.TakeVerdicts());
        Assert.All(Enumerable.Range(0, StreamFormat.Partitions), lane => Assert.Null(rig.Streams.Lane(lane).GetAsync(1, default).Await()));

        Array.ForEach(workers, worker => worker.Dispose());
        roles.StartWorkers(3);
        roles.Forward(files[1]);

        JudgedTransfer judged = Assert.Single(roles.TakeVerdicts());
        Reference.AssertSame(Reference.InFull(Reference.Analyze(files)), Reference.InFull([judged]));
        Assert.Equal(story.Packets[0].Message.ToBytes(), judged.Transfer.Ladder.Messages[0].Text.ToArray());
        Assert.Empty(rig.Warnings);
    }

    [Fact]
    public void An_isdn_call_from_before_the_replay_point_is_still_known_after_a_restart()
    {
        string trace = Directory.EnumerateFiles(Repository.PathOf("traces", "dss1"), "api-explicit-ok.pcap", SearchOption.AllDirectories).Single();
        long start = Assert.Single(Reference.Analyze(trace)).Transfer.Start;
        Assert.Single(RestartInPause(File.ReadAllBytes(trace), pauseAt: start).Verdicts);
    }

    [Fact]
    public void The_legs_that_a_pbx_connected_in_one_transfer_are_still_known_in_the_next_after_a_restart()
    {
        string trace = Repository.PathOf("traces", "pbx", "freeswitch-blind-twice.pcap");
        long second = Reference.Analyze(trace).Max(judged => judged.Transfer.Start);
        Assert.Single(RestartInPause(File.ReadAllBytes(trace), pauseAt: second).Verdicts, verdict => verdict.Contains("earlier-transfer"));
    }

    [Fact]
    public void A_pickup_is_still_counted_after_a_restart()
    {
        byte[] pcap = Captures.Pickup();
        long minuteLater = (BitConverter.ToUInt32(pcap, 24) + 60L) * 1_000_000_000;
        Assert.Equal(1, RestartInPause(pcap, pauseAt: minuteLater).Totals.OtherReplaces);
    }

    [Fact]
    public void A_second_judge_is_refused()
    {
        using var rig = new Rig();
        using var roles = new Roles(rig);
        roles.StartJudge();
        roles.WaitUntil(() => rig.Checkpoint is not null);

        Assert.Contains("another judge", Assert.Throws<ClusterException>(() => ClusterJudge.Open(new JudgeOptions(rig.Settings, new()), _ => { }, default)).Message);
    }

    [Fact]
    public void Only_one_of_two_writers_can_add_the_next_entry_and_a_repeat_is_stored_once()
    {
        using var rig = new Rig();
        Entry? Put(byte value, ulong after) => rig.Streams.Plans.PutAsync(Topics.Plan, new[] { value }, after, default).Await();

        Assert.Equal(1UL, Put(1, after: 0)?.Sequence);
        Assert.Equal(1UL, Put(1, after: 0)?.Sequence);
        Assert.Null(Put(2, after: 0));
        Assert.Equal(2UL, Put(2, after: 1)?.Sequence);
    }

    [Fact]
    public void A_judge_whose_journal_was_discarded_warns_and_fails_nobody()
    {
        byte[] pcap = Captures.PcapOf(new Load { Messages = 8_000, CallsPerSecond = 10, TransferShare = 0.3, FaultShare = 0 });
        using var rig = new Rig();
        using var roles = new Roles(rig);
        roles.StartWorkers(1);
        Roles.Running judge = roles.StartJudge();
        Child forwarder = rig.Start("forward", "-");
        forwarder.Input.Write(pcap, 0, pcap.Length / 2);
        roles.WaitUntil(() => roles.Verdicts.Length > 0 && rig.Checkpoint.Pass == roles.Verdicts.Length);
        judge.Dispose();
        rig.Streams.Journal.PurgeAsync(Topics.Journal, rig.Streams.Journal.LastAsync(Topics.Journal, default).Await().Value.Sequence + 1, default).Await();
        roles.StartJudge();
        forwarder.Input.Write(pcap.AsSpan(pcap.Length / 2));
        forwarder.Input.Close();

        Assert.DoesNotContain(roles.TakeVerdicts(), judged => judged.Verdict == Verdict.Fail);
        Assert.Contains(rig.Warnings, warning => warning.Contains("ECTTRACE_JOURNAL"));
    }

    [Theory]
    [InlineData("", "", "")]
    [InlineData("{\"id\":\"00000000000b\"}\n{\"id\":\"00000000000c\",\"ki", "{\"id\":\"00000000000b\"}\n", "00000000000b")]
    [InlineData("{\"id\":\"00000000000b\",\"callId\":\"00000000000c\"}\n", "{\"id\":\"00000000000b\",\"callId\":\"00000000000c\"}\n", "00000000000b")]
    [InlineData("10:00 00000000000b fail\n  saw 00000000000d\n10:01 00000000000c fail\n  one\n  tw", "10:00 00000000000b fail\n  saw 00000000000d\n", "00000000000b")]
    public void What_was_written_after_the_checkpoint_is_found_and_a_torn_record_is_cut_off(string after, string kept, string ids)
    {
        const string Before = "{\"id\":\"00000000000a\"}\n";
        string path = Path.GetTempFileName();
        File.WriteAllText(path, Before + after);
        HashSet<string> found = OutputFile.Mend(path, new Checkpoint(1, path, Before.Length, new ReplayPoint(0, 0, 0, 0)));
        string left = File.ReadAllText(path);
        File.Delete(path);

        Assert.Equal(ids, string.Join(' ', found));
        Assert.Equal(Before + kept, left);
    }

    [Fact]
    public void A_file_that_the_judge_did_not_write_is_left_alone()
    {
        string path = Path.GetTempFileName();
        File.WriteAllText(path, "notes, 00000000000a");
        Assert.Empty(OutputFile.Mend(path, new Checkpoint(1, "/elsewhere", 0, new ReplayPoint(0, 0, 0, 0))));
        Assert.Empty(OutputFile.Mend(path, null));
        Assert.Equal("notes, 00000000000a", File.ReadAllText(path));
        File.Delete(path);
    }

    /// <summary>
    /// Holds a trace up for a quarter of an hour, in which other calls go by and the judge is restarted, too late for its replay to
    /// reach the trace's first part. The results must be those of one machine.
    /// </summary>
    private static (string[] Verdicts, Summary Totals) RestartInPause(byte[] pcap, long pauseAt)
    {
        using var rig = new Rig { StreamSize = 4 << 20 };
        using var roles = new Roles(rig);
        string paused = rig.Save(Shifted(pcap, time => PcapWriter.Epoch - (pauseAt / 1_000_000_000) + (time < pauseAt ? 0 : 900)));
        roles.StartWorkers(1);
        Roles.Running judge = roles.StartJudge(forwarders: 2);
        Child others = rig.Start("forward", "-", "--max-wait", "600");
        roles.Forward(paused);
        others.Input.Write(Captures.PcapOf(new Load { Messages = 6_000, CallsPerSecond = 1, TransferShare = 0 }));
        others.Input.Flush();
        roles.WaitUntil(() => rig.Checkpoint?.Replay.Time > (PcapWriter.Epoch + 100) * 1_000_000_000);
        judge.Dispose();
        roles.StartJudge(forwarders: 2);
        others.Input.Close();

        (string[] verdicts, Summary totals) = (Reference.InFull(roles.TakeVerdicts()), roles.FinalSummary());
        Reference.AssertSame(Reference.InFull(Reference.Analyze(paused)), verdicts);
        Assert.Equal(Reference.Totals(Reference.Summarize(paused)), Reference.Totals(totals));
        return (verdicts, totals);
    }

    /// <summary>Moves each packet of a little-endian, microsecond pcap by some seconds, chosen by its time in nanoseconds.</summary>
    private static byte[] Shifted(byte[] pcap, Func<long, long> secondsAt)
    {
        for (int at = 24; at < pcap.Length; at += 16 + BitConverter.ToInt32(pcap, at + 8))
        {
            long seconds = BitConverter.ToUInt32(pcap, at);
            BitConverter.TryWriteBytes(pcap.AsSpan(at), (uint)(seconds + secondsAt((seconds * 1_000_000_000) + (BitConverter.ToUInt32(pcap, at + 4) * 1000L))));
        }

        return pcap;
    }
}
