using EctTrace.Parser;

namespace EctTrace.Capture.Tests;

/// <summary>Two taps on either side of a proxy, which takes 2 ms to pass a message on.</summary>
public class ClockOffsetTests
{
    private static readonly int[] Few = [1, 2, 3, 4];

    [Theory]
    [InlineData(0.03, "0.03 s ahead of")]
    [InlineData(2, "2 s ahead of")]
    [InlineData(-40, "40 s behind")]
    [InlineData(7200, "7200 s ahead of")]
    public void A_clock_that_is_off_is_corrected_and_named(double offset, string words)
    {
        var tap = Read(Input("near", Near(Few)), Input("far", Far(Few, offset))).LostNothing();
        Assert.Equal(Read(Input("near", Near(Few)), Input("far", Far(Few, 0))).Times, tap.Times);
        Assert.Equal($"far: its clock is {words} that of near, as 4 shared transactions show; its times are corrected", Assert.Single(tap.Counters.Warnings));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.002)]
    public void A_clock_that_may_be_right_is_left_alone(double offset)
    {
        var tap = Read(Input("near", Near(Few)), Input("far", Far(Few, offset))).LostNothing();
        Assert.Equal(At(1.002 + offset), tap.Times.ElementAt(1));
        Assert.Empty(tap.Counters.Warnings);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(0.0008)]
    public void The_hops_of_the_quickest_transaction_stay_in_order(double offset)
    {
        // The proxy passes the first request on in 0.2 ms, and takes 4 ms for the others.
        long ahead = (long)Math.Round(offset * Second), quick = Millisecond / 5;
        var far = Few.SelectMany(number => Exchange(Bob, Probe, number, number + (number == 1 ? 0 : 0.004), number + 0.01)
            .Select((packet, index) => (packet.Item1 + ahead + (index == 0 ? quick : -quick), packet.Item2)));
        var tap = Read(Input("near", Near(Few)), Input("far", far));
        Assert.Equal([0, 1, 1, 0], tap.Messages.Take(4).Select(message => message.Envelope.Frame.Source));
        Assert.Contains(FormattableString.Invariant($"its clock is {offset} s ahead"), Assert.Single(tap.Counters.Warnings));
    }

    [Fact]
    public void Taps_on_one_host_that_share_nothing_and_never_run_together_are_pointed_out()
    {
        var tap = Read(Input("near", Near(Few)), Input("far", Far(Few, 40, calls: 1000))).LostNothing();
        Assert.StartsWith("far: it sees a host of near on other links, and only afterwards", Assert.Single(tap.Counters.Warnings));
        Assert.Empty(Read(Input("near", Near(Few)), Input("next", Near([41, 42]))).Counters.Warnings);
    }

    [Fact]
    public void A_third_tap_is_corrected_by_way_of_the_second()
    {
        var tap = Read(Input("a", Near([1, 2])), Input("b", Far(Few, 40)), Input("c", Near([3, 4], -100)));
        Assert.Equal(Read(Input("a", Near([1, 2])), Input("b", Far(Few, 0)), Input("c", Near([3, 4]))).Times, tap.Times);
        Assert.Contains("c: its clock is 100 s behind that of a", tap.Counters.Warnings[1]);
    }

    [Fact]
    public void The_charging_identifier_relates_the_legs_of_a_back_to_back_server()
    {
        var tap = Read(Input("near", Near(Few, charged: true)), Input("far", Far(Few, 40, calls: 1000, charged: true))).LostNothing();
        Assert.Equal(At(1.002), tap.Times.ElementAt(1));
    }

    [Fact]
    public void The_SDP_origin_relates_the_legs_of_a_server_but_not_two_runs_of_a_script()
    {
        IEnumerable<(long, byte[])> Calls(Address from, Address to, int calls, double offset) => Few.SelectMany(number => ((long, byte[])[])
        [
            (At(number + offset), Frame(from, to, Sip(calls + number, $"v=0\r\no=- {number} 1 IN IP4 a\r\n", "INVITE sip:b@b SIP/2.0\r\nc: application/sdp"))),
            (At(number + offset + 0.01), Frame(to, from, Response(calls + number))),
        ]);

        Assert.Equal(At(4.01), Read(Input("near", Calls(Alice, Bob, 0, 0)), Input("far", Calls(Bob, Probe, 1000, 40))).Times.Last());
        Assert.Equal(At(44.01), Read(Input("first", Calls(Alice, Bob, 0, 0)), Input("again", Calls(Alice, Bob, 1000, 40))).Times.Last());
    }

    [Fact]
    public void Taps_on_the_two_directions_of_a_link_are_compared()
    {
        var forth = Few.Select(number => (At(number + (number % 2 * 0.01)), Frame(Alice, Bob, number % 2 == 0 ? Sip(number) : Response(number))));
        var back = Few.Select(number => (At(40.01 + number - (number % 2 * 0.01)), Frame(Bob, Alice, number % 2 == 0 ? Response(number) : Sip(number))));
        Assert.Contains("back: its clock is 40 s ahead", Assert.Single(Read(Input("forth", forth), Input("back", back)).Counters.Warnings));
    }

    [Fact]
    public void A_large_tap_is_searched_for_the_start_of_one_that_began_later()
    {
        var near = Enumerable.Range(1, 20_000).SelectMany(number => Exchange(Alice, Bob, number, number / 100.0, number / 100.0 + 0.008));
        var far = Enumerable.Range(11_000, 100).SelectMany(number => Exchange(Bob, Probe, number, number / 100.0 + 9.002, number / 100.0 + 9.006));
        Assert.Contains("far: its clock is 9 s ahead", Assert.Single(Read(Input("near", near), Input("far", far)).Counters.Warnings));
    }

    [Fact]
    public void Retransmissions_across_the_end_of_a_rotated_file_move_no_clock()
    {
        // Three answers were lost on their way, so each of their transactions is in both files.
        var first = Enumerable.Range(1, 100).SelectMany(number => Exchange(Alice, Bob, number, number / 100.0, number / 100.0 + 0.005));
        var second = Enumerable.Range(101, 100).SelectMany(number =>
            Exchange(Alice, Bob, number is 110 or 120 or 130 ? number - 50 : number, number / 100.0, number / 100.0 + 0.005));
        var tap = Read(Input("first", first), Input("second", second)).LostNothing();
        Assert.Equal(At(2.005), tap.Times.Last());
        Assert.Empty(tap.Counters.Warnings);
    }

    [Fact]
    public void Taps_on_one_host_that_share_nothing_prove_no_silence_unless_the_user_vouches_for_them()
    {
        var tap = Read(Input("near", Near(Few)), Input("far", Far(Few, 0.5, calls: 1000)));
        Assert.All(tap.Losses, loss => Assert.Equal(LossKind.ClockUnknown, loss.Kind));
        Assert.Equal([(Alice, Bob), (Bob, Probe)], tap.Losses.Select(loss => loss.Path.Value).Distinct());
        Assert.EndsWith("add --clock-offset far=0", Assert.Single(tap.Counters.Warnings));

        var vouched = Read(Input("near", Near(Few)), Input("far", Far(Few, 0.5, calls: 1000)).WithClockOffset(TimeSpan.Zero)).LostNothing();
        Assert.Empty(vouched.Counters.Warnings);
    }

    [Fact]
    public void Taps_with_no_host_in_common_need_no_common_clock()
    {
        var elsewhere = Few.SelectMany(number => Exchange(Switch, Probe, 1000 + number, number, number + 0.01));
        Assert.Empty(Read(Input("near", Near(Few)), Input("elsewhere", elsewhere)).LostNothing().Counters.Warnings);
    }

    [Fact]
    public void The_clock_of_a_pipe_is_unknown()
    {
        var tap = Read(Input("near", Near(Few)), CaptureInput.FromStream("pipe", new Trickle(Pcap(Far(Few, 0)), 4096)));
        Assert.Contains(tap.Losses, loss => loss.Kind == LossKind.ClockUnknown);
    }

    [Fact]
    public void A_file_for_each_call_is_one_tap()
    {
        var calls = Enumerable.Range(1, 40).Select(number => Input($"call{number}", Exchange(Alice, Bob, number, number / 100.0, 5 + (number / 100.0))));
        Assert.Empty(Read([.. calls]).LostNothing().Counters.Warnings);
    }

    [Fact]
    public void A_given_offset_is_added_and_the_other_inputs_follow_it()
    {
        var right = Read(Input("near", Near(Few)), Input("far", Far(Few, 40)).WithClockOffset(TimeSpan.FromSeconds(-40))).LostNothing();
        Assert.Equal([At(1), At(1.002)], right.Times.Take(2));
        Assert.Empty(right.Counters.Warnings);

        var kept = Read(Input("near", Near(Few)), Input("far", Far(Few, 40)).WithClockOffset(TimeSpan.Zero)).LostNothing();
        Assert.Equal([At(41), At(41.002)], kept.Times.Take(2));
        Assert.StartsWith("near: its clock is 40 s behind that of far", Assert.Single(kept.Counters.Warnings));
    }

    [Fact]
    public void Given_offsets_that_the_messages_contradict_are_obeyed_and_prove_no_silence()
    {
        var tap = Read(Input("near", Near(Few)).WithClockOffset(TimeSpan.Zero), Input("far", Far(Few, 0)).WithClockOffset(TimeSpan.FromSeconds(1.5)));
        Assert.Equal(At(5.508), tap.Times.Last());
        Assert.Contains(tap.Losses, loss => loss.Kind == LossKind.ClockUnknown);
        Assert.Contains("with the offsets that were given, its clock is 1.5 s ahead", Assert.Single(tap.Counters.Warnings));
    }

    [Fact]
    public void An_offset_moves_the_times_inside_HEP_too()
    {
        var hep = Input("hep", [(At(0), Ethernet(Tunnel(9060, Hep3(Sip(1), At(500)))))]);
        Assert.Equal([At(460)], Read(hep.WithClockOffset(TimeSpan.FromSeconds(-40))).Times);
    }

    private static Tap Read(params CaptureInput[] inputs)
    {
        var tap = new Tap();
        new CaptureReader(inputs, tap.Decoder) { Transactions = SipTransactionReader.Instance }.Read();

        // One tap always stops before the other, which is not the subject here.
        tap.Losses.RemoveAll(loss => loss.Kind == LossKind.NotCapturing);
        return tap;
    }

    private static CaptureInput Input(string name, IEnumerable<(long, byte[])> packets) => CaptureInput.FromStream(name, new MemoryStream(Pcap(packets)));

    private static IEnumerable<(long, byte[])> Near(int[] numbers, double offset = 0, bool charged = false) =>
        numbers.SelectMany(number => Exchange(Alice, Bob, number, number + offset, number + offset + 0.01, charged ? number : null));

    /// <param name="calls">Is added to the number in each Call-ID.</param>
    private static IEnumerable<(long, byte[])> Far(int[] numbers, double offset, int calls = 0, bool charged = false) =>
        numbers.SelectMany(number => Exchange(Bob, Probe, calls + number, number + offset + 0.002, number + offset + 0.008, charged ? number : null));

    private static (long, byte[])[] Exchange(Address from, Address to, int number, double asked, double answered, int? charging = null)
    {
        string header = charging is null ? "" : $"\r\nP-Charging-Vector: icid-value={charging};orig-ioi={from}";
        return [(At(asked), Frame(from, to, Sip(number, "", $"INVITE sip:bob@example.net SIP/2.0{header}"))), (At(answered), Frame(to, from, Response(number)))];
    }

    private static byte[] Frame(Address from, Address to, byte[] message) => Ethernet(Ip(from, to, 17, Udp(message)));
}
