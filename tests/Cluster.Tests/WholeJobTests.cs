using EctTrace.Cluster.Tests.Support;
using EctTrace.Traffic;

namespace EctTrace.Cluster.Tests;

/// <summary>With <c>--until-done</c>, a job that is not whole waits, or exits with 2.</summary>
public sealed class WholeJobTests
{
    private static readonly string Sample = Repository.PathOf("traces", "synthetic", "good-assured-proxy.pcap");
    private static readonly Load Conforming = new() { Messages = 6_000, CallsPerSecond = 10, TransferShare = 0.2, FaultShare = 0 };

    [Fact]
    public void A_forwarder_of_files_that_stays_silent_is_waited_for()
    {
        using var rig = new Rig { StreamSize = 4 << 20 };
        using var roles = new Roles(rig);
        string file = rig.Save(Captures.PcapOf(Conforming));
        ForwardPartOf(file, rig);
        roles.StartWorkers(1);
        Child judge = rig.StartJudge("--forwarders", "1", "--until-done");
        judge.WaitToSay("Waiting for the rest of its files");
        roles.Forward(file);

        Assert.Equal(0, judge.WaitForExit());
        Reference.AssertSame(Reference.InFull(Reference.Analyze(file)), Reference.InFull(rig.Output));
    }

    [Fact]
    public void Giving_up_on_a_forwarder_is_status_2_until_the_next_job()
    {
        using var rig = new Rig { StreamSize = 4 << 20 };
        using var roles = new Roles(rig);
        ForwardPartOf(rig.Save(Captures.PcapOf(Conforming)), rig);
        Child worker = rig.Start("worker", "--until-done");

        Assert.Contains("fell silent before its end", NotWhole(rig, "--silence", "0.5"));
        Assert.Equal(2, worker.WaitForExit());
        Assert.Contains("the job is not whole", worker.Said);
        Assert.Contains("fell silent before its end", NotWhole(rig));

        roles.StartWorkers(1);
        roles.Forward(Sample);
        Assert.Equal(0, Judge(rig).Status);
    }

    [Fact]
    public void A_forwarder_that_cannot_read_its_input_is_status_2()
    {
        using var rig = new Rig();
        Assert.Equal(2, Command.Run("forward", rig.Save("not a capture, but long enough to be one"u8.ToArray()), "--nats", rig.Url, "--name", "north").Status);
        Assert.Contains("forwarder 'north' could not read its input", NotWhole(rig));
    }

    [Fact]
    public void Signalling_that_the_streams_discarded_is_status_2()
    {
        using var rig = new Rig { StreamSize = 2 << 20 };
        using var roles = new Roles(rig);
        roles.Forward(rig.Save(Captures.PcapOf(Conforming)), "--max-wait", "0");
        roles.StartWorkers(1);
        Assert.Contains("size limit discarded", NotWhole(rig));
    }

    [Fact]
    public void A_judge_that_is_stopped_before_the_end_exits_with_2()
    {
        using var rig = new Rig();
        Child judge = rig.StartJudge("--until-done");
        judge.WaitToSay("is ready");
        Assert.Equal(2, judge.Terminate());
        Assert.Contains("the judge was stopped", judge.Said);
    }

    /// <summary>With no judge to read them, a forwarder waits when the streams are half full. It is killed there.</summary>
    private static void ForwardPartOf(string file, Rig rig)
    {
        Child forwarder = rig.Start("forward", file, "--max-wait", "600");
        Wait.Until(() => rig.Streams.Marks.NextAsync("*", 2, default).Await() is not null, () => "the first batches");
        forwarder.Kill();
    }

    private static (int Status, string Said) Judge(Rig rig, params string[] arguments) =>
        Command.Run(["judge", "--nats", rig.Url, "--until-done", "--settle", "0", .. arguments]);

    private static string NotWhole(Rig rig, params string[] arguments)
    {
        (int status, string said) = Judge(rig, arguments);
        Assert.True(status == 2, $"exit status {status}: {said}");
        return Assert.Single(said.Split('\n'), line => line.Contains("the job is not whole"));
    }
}
