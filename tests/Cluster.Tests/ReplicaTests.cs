using EctTrace.Cluster.Format;
using EctTrace.Cluster.Nats;
using EctTrace.Cluster.Tests.Support;
using EctTrace.Traffic;

namespace EctTrace.Cluster.Tests;

/// <summary>Streams with several replicas. <see cref="KillTests"/> kills their nodes.</summary>
public sealed class ReplicaTests
{
    [Fact]
    public void A_replica_that_lacks_a_message_is_not_believed()
    {
        using var rig = new Rig { StreamSize = 8 << 20 };
        using var replica = new EmptyReplica(rig);
        using var roles = new Roles(rig);
        string file = rig.Save(Captures.PcapOf(new Load { Messages = 2_000, CallsPerSecond = 10, TransferShare = 0.2 }));
        roles.StartWorkers(2);
        roles.StartJudge();
        roles.Forward(file);

        Reference.AssertSame(Reference.InFull(Reference.Analyze(file)), Reference.InFull(roles.TakeVerdicts()));
        Assert.True(replica.Answers > StreamFormat.Partitions);
        Assert.Empty(rig.Warnings);
    }

    [Fact]
    public void A_plan_that_was_stored_twice_is_taken_once_and_is_no_sign_of_another_judge()
    {
        byte[] pcap = Captures.PcapOf(new Load { Messages = 4_000, CallsPerSecond = 10, TransferShare = 0.2 });
        using var rig = new Rig();
        using var roles = new Roles(rig);
        roles.StartJudge();
        Child forwarder = rig.Start("forward", "-");
        forwarder.Input.Write(pcap, 0, pcap.Length / 2);

        // Without workers the judge stays in its first step.
        roles.WaitUntil(() => rig.LastPlan is not null);
        rig.Streams.Plans.PutAsync(Topics.Plan, rig.Streams.Plans.GetAsync(1, default).Await().Value, default).Await();
        roles.StartWorkers(1);
        forwarder.Input.Write(pcap.AsSpan(pcap.Length / 2));
        forwarder.Input.Close();

        Reference.AssertSame(Reference.InFull(Reference.Analyze(rig.Save(pcap))), Reference.InFull(roles.TakeVerdicts()));
        Assert.Empty(rig.Warnings);
    }

    [Fact]
    public async Task Roles_on_three_small_nodes_make_one_set_of_replicated_streams_that_fits()
    {
        using var rig = new Rig("jetstream { max_file_store: 1GB }", nodes: 3);
        ClusterException refusal = await Assert.ThrowsAsync<ClusterException>(
            () => Streams.OpenAsync(rig.Settings with { StreamSize = 2L << 30 }, "test", _ => { }, null, default));
        Streams[] all = await Task.WhenAll(
            rig.Nodes.Select(node => Streams.OpenAsync(new NatsSettings(node.Url), "test", rig.Warnings.Enqueue, null, default)));
        Array.ForEach(all, streams => streams.Dispose());

        Assert.Contains("Give a smaller --stream-size", refusal.Message);
        Assert.Equal((3, 16 << 20), Assert.Single(all.DistinctBy(streams => streams.Seed).Select(streams => (streams.Replicas, streams.PartitionLimit))));
        Assert.Contains(rig.Warnings, warning => warning.Contains("keep only 512 MB"));
    }
}
