namespace EctTrace.Capture.Tests;

public class SctpTests
{
    private const byte First = 2, Middle = 0, Last = 1;

    [Fact]
    public void Bundled_chunks_each_give_a_message_and_repeats_give_none() =>
        Tap.Of([Sctp(Data(uint.MaxValue, Sip(1, "x")), Data(0, Sip(2))), Sctp(Data(0, Sip(2))), Sack(0)])
            .Gave(Sip(1, "x"), Sip(2)).LostNothing().Counted(SkipReason.Duplicate);

    [Theory]
    [InlineData("012")]
    [InlineData("021")]
    [InlineData("120")]
    [InlineData("2210")]
    public void Fragments_come_together_in_any_order(string order)
    {
        byte[][] parts = [Sctp(Data(5, Sip(1)[..30], First)), Sctp(Data(6, Sip(1)[30..61], Middle)), Sctp(Data(7, Sip(1)[61..], Last))];
        Assert.Equal(3, Tap.Of(order.Select(digit => parts[digit - '0']), keepPackets: true).Gave(Sip(1)).LostNothing().Messages[0].Packets.Length);
    }

    [Fact]
    public void A_missing_tsn_is_a_loss_unless_it_comes()
    {
        new Tap().Send(Sctp(Data(1, Sip(1))), Sctp(Data(3, Sip(3)))).Gave(Sip(1), Sip(3)).Wait(3.1).Lost(LossKind.StreamGap);
        new Tap().Send(Sctp(Data(1, Sip(1))), Sctp(Data(3, Sip(3))), Sctp(Data(2, Sip(2)))).Wait(10).LostNothing();
    }

    [Fact]
    public void A_tsn_that_only_the_peer_saw_is_a_loss() => new Tap().Send(Sctp(Data(1, Sip(1))), Sack(2)).Wait(3.1).Lost(LossKind.StreamGap);

    [Fact]
    public void An_unfinished_or_cut_message_is_a_loss()
    {
        Tap.Of([Sctp(Data(1, Sip(1)[..50], First))]).Gave().Lost(LossKind.StreamGap);
        new Tap().Send(LinkTypes.Ethernet, Sctp(Data(1, Sip(1))), 96).Gave().Lost(LossKind.CutPacket);
    }

    [Fact]
    public void A_gap_in_diameter_is_no_loss() =>
        Tap.Of([Sctp(Data(1, Noise(100), protocol: 46)), Sctp(Data(5, Noise(100), protocol: 46))]).LostNothing().Counted(SkipReason.NotSignalling, 2);
}
