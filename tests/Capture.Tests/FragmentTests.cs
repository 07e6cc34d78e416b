using CsCheck;

namespace EctTrace.Capture.Tests;

public class FragmentTests
{
    private static readonly byte[] Large = Sip(1, new string('x', 3000));

    [Fact]
    public void Fragments_come_together_in_any_order() =>
        Gen.Select(Gen.Bool, Gen.Int[1, 180], Gen.Int).Sample((v6, eighths, seed) =>
        {
            byte[][] frames = [.. Fragments(v6 ? Alice6 : Alice, v6 ? Bob6 : Bob, 17, Udp(Large), eighths * 8).Select(Ethernet)];
            new Random(seed).Shuffle(frames);
            var tap = Tap.Of(frames, keepPackets: true).Gave(Large).LostNothing().Counted(SkipReason.MessagePart, frames.Length - 1);
            Assert.Equal(frames.Length, tap.Messages[0].Packets.Length);
        }, seed: "0000capture1", iter: 100, threads: 1);

    [Fact]
    public void A_mirror_ports_copies_are_no_loss() =>
        Tap.Of(Parts(Large).SelectMany(frame => new[] { frame, frame })).Gave(Large).LostNothing().Counted(SkipReason.Duplicate, 3);

    [Fact]
    public void An_identifier_that_is_used_again_does_not_mix_two_datagrams()
    {
        byte[] other = Sip(2, new string('y', 3000));
        Tap.Of([Parts(Large)[0], .. Parts(other), .. Parts(Large)]).Gave(other, Large).Lost(LossKind.MissingFragment);
    }

    [Fact]
    public void A_lone_first_fragment_is_reported_within_seconds_with_advice() =>
        new Tap().Send(Parts(Large)[0]).LostNothing().Wait(2.1).Gave().Lost(LossKind.MissingFragment).Counted(SkipReason.IncompleteFragments).Advised("filter");

    [Fact]
    public void Later_fragments_without_the_first_are_a_loss() => Tap.Of(Parts(Large)[1..]).Gave().Lost(LossKind.MissingFragment);

    [Fact]
    public void An_unrelated_first_fragment_is_no_loss() => Assert.Empty(Tap.Of([Parts([0x80, .. new byte[3000]])[0]]).LostNothing().Counters.Advice);

    [Fact]
    public void A_lost_fragment_of_a_tunnel_concerns_the_inner_hosts() =>
        Tap.Of([Ethernet(Fragments(Switch, Probe, 17, Udp(Gtp(Ip(17, Udp(Large))), 2152), 1480)[0])]).Lost(LossKind.MissingFragment);

    [Fact]
    public void Cut_fragments_are_a_loss()
    {
        var tap = new Tap();
        Parts(Large).ForEach(frame => tap.Send(LinkTypes.Ethernet, frame, 400));
        tap.Complete().Gave().Lost(LossKind.CutPacket).Advised("snap length");
    }

    [Fact]
    public void Pending_fragments_past_the_limit_are_evicted_and_counted()
    {
        var tap = new Tap();
        for (int id = 0; id < CaptureLimits.PendingDatagrams + 10; id++)
            tap.Send(Ethernet(Ip(Alice, Bob, 17, Udp(Large)[..64], id, 0x2000)));
        Assert.Equal(10, tap.Lost(LossKind.Evicted).Counters.LimitsHit["pending-fragments"]);
    }

    private static List<byte[]> Parts(byte[] payload) => [.. Fragments(Alice, Bob, 17, Udp(payload), 1480).Select(Ethernet)];
}
