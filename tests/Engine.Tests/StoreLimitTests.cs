using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using static EctTrace.Engine.Tests.StoreRig;

namespace EctTrace.Engine.Tests;

public class StoreLimitTests
{
    [Theory]
    [InlineData(false, 1_000_000)]
    [InlineData(true, 20_000)]
    public void One_CallID_with_endless_messages_keeps_its_first_and_its_latest(bool isWatched, int count)
    {
        var rig = new StoreRig();
        rig.Add("INVITE");
        CallRecord call = isWatched ? rig.Watch() : null;
        byte[] info = Message("INFO");
        for (int i = 2; i < count; i++)
            rig.Add(info);
        rig.Add("BYE");

        call ??= rig.Watch();
        Assert.True(call.Trimmed);
        Assert.Equal((1, count), (call.Messages[0].Sequence, call.Messages[^1].Sequence));
        Assert.InRange(call.Messages.Count, 2048, 4096);
        Assert.Equal(count, call.Messages.Count + rig.Store.Counters.TrimmedMessages);
        Assert.InRange(rig.Store.BytesInUse, 1, 2 << 20);
    }

    [Fact]
    public void Large_messages_and_many_keys_are_capped_for_each_call()
    {
        var rig = new StoreRig(new CallLimits { BytesPerCall = 1 << 20, KeysPerCall = 10 });
        for (int i = 0; i < 100; i++)
            rig.Add("INFO", more: $"X-CID: {i}\r\n", body: new string('x', 100_000));

        Assert.InRange(rig.Store.BytesInUse, 1, (1 << 20) + 110_000);
        Assert.Equal((true, 11, 90), (rig.Watch().Trimmed, rig.Watch().Keys.Length, rig.Store.Counters.DroppedKeys));
    }

    [Fact]
    public void A_million_unanswered_INVITEs_push_out_each_other_and_not_the_calls_that_matter()
    {
        var rig = new StoreRig(new CallLimits { Calls = 50_000 });
        rig.Add("200 INVITE", "answered");
        rig.Add("486 INVITE", "watched");
        rig.Watch("watched");
        byte[] invite = Message("INVITE", "0000000");
        Span<byte> callId = invite.AsSpan(invite.AsSpan().IndexOf("0000000"u8), 7);
        for (int i = 0; i < 1_000_000; i++)
        {
            (1_000_000 + i).TryFormat(callId, out _, provider: null);
            rig.Add(invite);
            rig.Wait(0.0001);
        }

        Assert.Equal((true, true, false, true), (rig.Holds("answered"), rig.Holds("watched"), rig.Holds("1000000"), rig.Holds("1999999")));
        Assert.InRange(rig.Store.Count, 49_000, 50_000);
        Assert.Equal(1_000_002, rig.Store.Count + rig.Store.Counters.EvictedCalls);
        Assert.Single(LossesOf(rig), loss => loss.Kind == LossKind.Evicted);
    }

    [Fact]
    public void A_store_full_of_watched_calls_refuses_and_says_so()
    {
        var rig = new StoreRig(new CallLimits { Bytes = 8 << 10 });
        rig.Add("INVITE", body: new string('x', 9000));
        CallRecord call = rig.Watch();

        rig.Add("INVITE", "new");
        rig.Add("BYE");

        Assert.Equal((false, true, 2), (rig.Holds("new"), call.Trimmed, rig.Store.Counters.RefusedMessages));
        Assert.NotEmpty(LossesOf(rig));
    }

    [Fact]
    public void Waking_a_long_call_again_and_again_does_not_cost_its_length()
    {
        var rig = new StoreRig();
        byte[] refer = Message("REFER");
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int i = 0; i < 10_000; i++)
            rig.Add(refer);

        Assert.InRange((GC.GetAllocatedBytesForCurrentThread() - before) / 10_000, 1, 4000);
    }

    private static List<Loss> LossesOf(StoreRig rig)
    {
        List<Loss> losses = [];
        rig.Losses.Between(default, default, 0, losses);
        return losses;
    }
}
