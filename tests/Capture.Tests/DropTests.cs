namespace EctTrace.Capture.Tests;

/// <summary>A loss helps only if it is known before the silence that it explains is judged.</summary>
public class DropTests
{
    private static readonly Pcapng Ng = new();

    [Theory]
    [InlineData(2, true)]
    [InlineData(0, false)]
    [InlineData(0xFFFF, false)]
    public void The_count_in_an_obsolete_packet_block_is_a_loss_since_the_packet_before(int count, bool isLoss)
    {
        byte[] packet = Ng.Packet(0, Ticks(2), Datagram(Sip(2)));
        byte[] obsolete = Ng.Block(2, [0, 0, .. Ng.Number(count, 2), .. packet[12..^4]]);
        var tap = Tap.Read([.. Capture(Ng, 1), .. obsolete]).Gave(Sip(1), Sip(2));
        Assert.Equal(isLoss ? [new Loss(LossKind.Dropped, At(1), At(2))] : [], tap.Losses);
        Assert.Equal(isLoss ? count : 0, tap.Counters.Dropped);
    }

    [Theory]
    [InlineData("plain", false)]
    [InlineData("plain", true)]
    [InlineData("gzip", false)]
    public void Drops_of_a_capture_in_the_middle_of_joined_ones_are_known_before_its_packets(string coding, bool bigEndian)
    {
        var middle = new Pcapng(bigEndian);
        byte[] file =
        [
            .. Capture(Ng, 0, 10), .. Ng.Statistics(Ticks(10), 0),
            .. Capture(middle, 10.5, 60), .. middle.Statistics(Ticks(70), 3),
            .. Capture(Ng, 60.5, 200),
        ];
        Assert.Equal((new Loss(LossKind.Dropped, At(10.5), At(70)), 2), FirstLoss(Packing.Compress(coding, file)));
    }

    [Fact]
    public void Blocks_after_the_statistics_and_a_cut_end_do_not_hide_them()
    {
        byte[] file = [.. Capture(Ng, 0, 50), .. Ng.Statistics(Ticks(50), 3), .. Ng.Block(4, new byte[100_000])];
        Assert.Equal((new Loss(LossKind.Dropped, At(0), At(50)), 0), FirstLoss(file));
        Assert.Equal((new Loss(LossKind.Dropped, At(0), At(50)), 0), FirstLoss(file[..^10]));
    }

    [Fact]
    public void Statistics_at_intervals_leave_the_intervals_without_drops_alone()
    {
        byte[] file =
        [
            .. Capture(Ng, 0, 40), .. Ng.Statistics(Ticks(45), 0), .. Packets(Ng, 50, 90), .. Ng.Statistics(Ticks(95), 4),
            .. Packets(Ng, 100, 140), .. Ng.Statistics(Ticks(145), 4),
        ];
        Assert.Equal((new Loss(LossKind.Dropped, At(40), At(95)), 2), FirstLoss(file));
        Assert.All(Tap.Read(file).Advised("dropped 4 packets").Losses, loss => Assert.InRange(loss.Until, At(95), At(100)));
    }

    [Fact]
    public void A_large_file_is_searched_when_its_closing_statistics_do_not_cover_its_start()
    {
        byte[] filler = Ng.Block(4, new byte[9 << 20]);
        byte[] Closing(double from, double until, long dropped) =>
            Ng.Block(5, [.. Ng.Statistics(Ticks(until), dropped)[8..^4], .. Ng.Option(2, Ng.Statistics(Ticks(from), 0)[12..20])]);
        byte[] first = [.. Capture(Ng, 0), .. filler, .. filler, .. Packets(Ng, 50), .. Closing(0, 50, 3), .. Ng.Block(4, new byte[4])];
        var expected = (new Loss(LossKind.Dropped, At(0), At(50)), 0);

        Assert.Equal(expected, FirstLoss(first));
        Assert.Equal(expected, FirstLoss([.. first, .. Capture(Ng, 50.5), .. Closing(50.2, 60, 0)]));
        Assert.Contains("drops are reported only after the packets", Assert.Single(Tap.Read([.. first, .. Capture(Ng, 50.5)]).Counters.Warnings));
    }

    private static long Ticks(double second) => At(second) / 1000;

    private static byte[] Capture(Pcapng ng, params double[] seconds) => [.. ng.Section(), .. ng.Interface(1), .. Packets(ng, seconds)];

    private static byte[] Packets(Pcapng ng, params double[] seconds) => [.. seconds.SelectMany(second => ng.Packet(0, Ticks(second), Datagram(Sip(1))))];

    /// <summary>The first loss, and how many messages came before it.</summary>
    private static (Loss, int) FirstLoss(byte[] file)
    {
        var tap = Tap.Read(file);
        Assert.DoesNotContain(tap.Counters.Warnings, warning => warning.Contains("drops", StringComparison.Ordinal));
        return (tap.Losses[0], tap.MessagesBeforeLoss);
    }
}
