namespace EctTrace.Capture.Tests;

public class ClockTests
{
    private const double Years = 10 * 365 * 86400.0;

    [Fact]
    public void Files_are_merged_by_time_in_whatever_order_they_are_named()
    {
        var tap = Tap.Read(PcapAt(0.2, 0.4), PcapAt(0.1, 0.3, 0.4), PcapAt(0.9)).LostNothing();
        Assert.Equal([new(1, 1), new(0, 1), new(1, 2), new(0, 2), new(1, 3), new FrameRef(2, 1)], tap.Messages.Select(message => message.Envelope.Frame));
    }

    [Fact]
    public void A_message_may_span_two_rotated_files()
    {
        var parts = Segments(Sip(1), 1, 50);
        Tap.Read(Pcap([(At(0.1), parts[1])]), Pcap([(At(0), parts[0])])).Gave(Sip(1)).LostNothing();
    }

    [Fact]
    public void Time_that_no_file_covers_is_a_loss() =>
        Assert.Equal([new Loss(LossKind.NotCapturing, At(2), At(60) - 1)], Tap.Read(PcapAt(60, 61), PcapAt(0, 2)).Losses);

    [Fact]
    public void A_tap_that_runs_for_part_of_the_time_proves_no_silence_outside_it()
    {
        byte[] elsewhere = Ethernet(Ip(Switch, Probe, 17, Udp(Sip(9))));
        var tap = Tap.Read(PcapAt(10, 11), Pcap([(At(0), elsewhere), (At(100), elsewhere)])).Lost(LossKind.NotCapturing);
        Assert.Equal([(At(0), At(10) - 1), (At(11), CaptureLimits.LatestTime)], tap.Losses.Select(loss => (loss.From, loss.Until)));
    }

    [Fact]
    public void A_path_that_another_tap_still_sees_is_not_lost() => Tap.Read(PcapAt(10, 11), PcapAt(0, 100)).LostNothing();

    [Fact]
    public void Frames_slightly_out_of_order_are_sorted_whatever_the_block_size()
    {
        var random = new Random(1);
        double[] seconds = [.. Enumerable.Range(0, 2000).Select(index => (index + random.Next(30)) / 1000.0)];
        var whole = Tap.Read(PcapAt(seconds)).LostNothing();
        Assert.Equal(seconds.Order().Select(At), whole.Times);
        Assert.Equal(whole.Messages, Tap.Read([CaptureInput.FromStream("pipe", new Trickle(PcapAt(seconds), 997))]).Messages);
    }

    [Theory]
    [InlineData(0, Years)]
    [InlineData(0, -Years)]
    [InlineData(2, Years)]
    [InlineData(2, 300)]
    [InlineData(2, -Years)]
    [InlineData(4, Years)]
    [InlineData(4, -Years)]
    public void A_lone_wild_timestamp_does_not_move_the_clock(int frame, double second)
    {
        double[] seconds = [0, 1, 2, 3, 4];
        seconds[frame] = second;
        var tap = Tap.Read(PcapAt(seconds)).LostNothing();
        Assert.Equal(5, tap.Messages.Count);
        Assert.All(tap.Times.Concat(tap.Ticks), time => Assert.InRange(time, At(0), At(4)));
        Assert.Contains($"timestamp of frame {frame + 1} ", Assert.Single(tap.Counters.Warnings));
    }

    [Fact]
    public void Hours_of_silence_are_real() =>
        Assert.Equal([At(0), At(1), At(10_800), At(10_801), At(11_000)], Tap.Read(PcapAt(0, 1, 10_800, 10_801, 11_000)).LostNothing().Times);

    [Fact]
    public void Days_without_a_packet_are_a_pause_in_capturing() =>
        Assert.Equal([new Loss(LossKind.NotCapturing, At(1), At(200_000) - 1)], Tap.Read(PcapAt(0, 1, 200_000, 200_001)).Losses);

    [Fact]
    public void After_a_step_back_the_clock_goes_on_from_where_it_stood()
    {
        var tap = Tap.Read([.. PcapAt(5000, 5001, 5002), .. PcapAt(0, 1, 41)]);
        Assert.Equal([At(5000), At(5001), At(5002), At(5002.001), At(5003.001), At(5043.001)], tap.Times);
        Assert.Equal([new Loss(LossKind.NotCapturing, At(5002), At(5002.001) - 1)], tap.Losses);
        Assert.Contains("steps back by 5,002 s at frame 4", Assert.Single(tap.Counters.Warnings));
    }

    [Fact]
    public void Two_clocks_that_take_turns_do_not_wind_ours_ahead()
    {
        double[] seconds = [.. Enumerable.Range(0, 400).Select(index => (index / 100.0) + (index / 20 % 2 * 60))];
        Assert.InRange(Tap.Read(PcapAt(seconds)).Ticks[^1], At(60), At(70));
    }

    [Fact]
    public void Other_traffic_and_the_end_of_input_tell_the_time()
    {
        var tap = Tap.Read(Pcap([(At(0), Datagram(Sip(1))), .. Enumerable.Range(1, 2000).Select(index => (At(index * 0.02), Datagram(Rtp())))]));
        Assert.InRange(tap.Ticks.Count, 40, 400);
        Assert.Equal(At(40), tap.Ticks[^1]);
    }
}
