using EctTrace.Cluster.Tests.Support;

namespace EctTrace.Cluster.Tests;

/// <summary>The built command, as processes that are killed with SIGKILL in mid-run.</summary>
public sealed class KillTests
{
    private static readonly string[] JudgeOptions = ["--forwarders", "1", "--silence", "600", "--until-done"];

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void No_verdict_is_lost_changed_or_repeated_when_a_worker_the_judge_and_the_server_are_killed(int nodes)
    {
        // The streams hold less than the load, so a restart has to rest on snapshots.
        using var rig = new Rig(nodes: nodes) { StreamSize = 12 << 20 };
        byte[] pcap = Captures.LongPcap;
        (string history, string stored) = (Path.Combine(rig.Folder, "history.db"), Path.Combine(rig.Folder, "stored.jsonl"));
        string[] options = [.. JudgeOptions, "--history", history];
        Child judge = rig.StartJudge(options);
        Child[] workers = [StartWorker(rig, 1), StartWorker(rig, 2)];
        Child forwarder = rig.Start("forward", "-", "--max-wait", "600");
        Action[] blows =
        [
            () =>
            {
                judge.Kill();
                File.AppendAllText(rig.OutputPath, """{"id":"0123456789ab","protocol":"si""");
                judge = rig.StartJudge(options);
            },
            () =>
            {
                // Two of three nodes must carry on without the third.
                rig.LeaderOf(rig.Streams.Plans).Process.Kill();
                if (nodes == 1)
                    rig.StartServer();
            },
            () =>
            {
                rig.KillServer();
                rig.StartServer();
            },
            () =>
            {
                workers[1].Kill();
                workers[1] = StartWorker(rig, 2);
            },
            () =>
            {
                judge.Kill();
                judge = rig.StartJudge(options);
            },
        ];

        // Each blow falls just after a verdict, while the rest of that part of the load is on its way.
        int part = pcap.Length / (blows.Length + 1);
        for (int index = 0; index < blows.Length; index++)
        {
            int before = rig.Output.Length;
            forwarder.Feed(pcap.AsSpan(index * part, part));
            rig.WaitForOutput(before + 1);
            blows[index]();
        }

        forwarder.Feed(pcap.AsSpan(blows.Length * part));
        forwarder.Input.Close();

        Assert.Equal(0, forwarder.WaitForExit());
        Assert.Equal(1, judge.WaitForExit());
        Assert.All(workers, worker => Assert.Equal(0, worker.WaitForExit()));
        Reference.AssertSame(Reference.InFull(Captures.LongVerdicts), Reference.InFull(rig.Output), rig.ToString());
        Assert.Equal(1, Command.Run("search", history, "-o", stored).Status);
        Reference.AssertSame(Reference.InFull(Captures.LongVerdicts), Reference.InFull(File.ReadAllLines(stored)), rig.ToString());
        Assert.Contains($"{Captures.LongVerdicts.Length} transfers", judge.Said);
        Assert.Contains("lost the NATS server", forwarder.Said);
        Assert.Equal(nodes, rig.Streams.Replicas);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void A_forwarder_that_is_killed_with_the_leader_of_its_marks_goes_on_where_it_was(int nodes)
    {
        using var rig = new Rig(nodes: nodes) { StreamSize = 12 << 20 };
        string file = rig.Save(Captures.LongPcap);

        // With no judge to read them, it stops when the streams are half full.
        Child forwarder = rig.Start("forward", file, "--max-wait", "600");
        Wait.Until(() => rig.Streams.Marks.NextAsync("*", 2, default).Await() is not null, () => "the first batches");
        forwarder.Kill();
        rig.LeaderOf(rig.Streams.Marks).Process.Kill();
        rig.StartServer();
        using var roles = new Roles(rig);
        roles.StartWorkers(2);
        roles.StartJudge();

        Assert.Contains("an earlier run over these files did not finish", roles.Forward(file));
        Reference.AssertSame(Reference.InFull(Captures.LongVerdicts), Reference.InFull(roles.TakeVerdicts()));
    }

    private static Child StartWorker(Rig rig, int index) => rig.Start("worker", "--shard", $"{index}/2", "--until-done");
}
