using CsCheck;

namespace EctTrace.Capture.Tests;

public class TcpTests
{
    private static readonly byte[][] Messages =
    [
        Sip(1, "v=0\r\n"),
        Sip(2, "SIP/2.0 200 OK\r\n", "NOTIFY sip:alice@example.net SIP/2.0"),
        Text("SIP/2.0 200 OK\nCSeq: 3 INFO\nl :\n 9\n\n<a>\0\r\n\r\n>"),
        Response(4),
    ];

    private static readonly byte[] Stream = [.. Messages[0], 13, 10, 13, 10, .. Messages[1], .. Messages[2], .. Messages[3]];
    private static readonly int Size = Sip(1).Length;

    [Theory]
    [InlineData(false, 1000)]
    [InlineData(true, 1000)]
    [InlineData(false, uint.MaxValue - 200)]
    public void A_stream_split_at_every_byte_gives_the_same_messages(bool handshake, long first)
    {
        byte[][] opening = handshake ? [Segment(first - 1, [], Syn)] : [];
        for (int cut = 1; cut < Stream.Length; cut++)
            Tap.Of([.. opening, .. Segments(Stream, first, cut)]).Gave(Messages).LostNothing();
        Tap.Of([.. opening, .. Segments(Stream, first, [.. Enumerable.Range(0, Stream.Length)])]).Gave(Messages).LostNothing();
    }

    [Fact]
    public void Reordered_repeated_and_overlapping_segments_give_the_same_messages() =>
        Gen.Select(Gen.UInt, Gen.Int[0, Stream.Length].Array[0, 30], Gen.Int[0, Stream.Length].Array[0, 5], Gen.Int).Sample((first, cuts, otherCuts, seed) =>
        {
            byte[][] frames = [.. Segments(Stream, first, cuts), .. Segments(Stream, first, otherCuts)[1..]];
            new Random(seed).Shuffle(frames);
            Tap.Of([Segment(first - 1, [], Syn), .. frames]).Gave(Messages).LostNothing();
        }, seed: "0000capture2", iter: 1000, threads: 1);

    [Fact]
    public void The_vector_scan_of_a_whole_head_agrees_with_reading_it_a_byte_at_a_time()
    {
        string[] names = ["l", "L ", "Content-Length", "CONTENT-length\t", "Content-Language", "Location", "X-Content-Length", " Content-Length", "Via"];
        var line = Gen.Select(Gen.Int[0, names.Length - 1], Gen.Int[0, 40], Gen.Int[0, 70], Gen.Bool, (name, number, padding, end) =>
            $"{names[name]}:{number};{new string('l', padding)}{(end ? "\r\n" : "\n")}");
        line.Array[0, 12].Sample(lines =>
        {
            byte[] stream = [.. Text($"BYE sip:a SIP/2.0\r\n{string.Concat(lines)}\r\n{new string('\n', 50)}"), .. Sip(2)];
            var whole = Tap.Of([Segment(1, stream)]).Messages.Select(message => message.Text).ToList();
            Assert.Equal(2, whole.Count);
            Assert.Equal(whole, Tap.Of(Segments(stream, 1, [.. Enumerable.Range(0, stream.Length)])).Messages.Select(message => message.Text));
        }, seed: "0000capture5", iter: 300, threads: 1);
    }

    [Fact]
    public void Without_a_handshake_the_first_segments_may_come_in_any_order()
    {
        var parts = Segments(Sip(1), 1000, 20, 70);
        foreach (string order in new[] { "021", "102", "120", "201", "210" })
            Tap.Of(order.Select(digit => parts[digit - '0'])).Gave(Sip(1)).LostNothing();
        Tap.Of([Segment(1000 + Size, Sip(2)), Segment(1000, Sip(1))]).Gave(Sip(2), Sip(1)).LostNothing();
    }

    [Fact]
    public void Joined_at_any_byte_a_stream_gives_exactly_its_later_messages()
    {
        int[] starts = [0, Messages[0].Length + 4, Messages[0].Length + 4 + Messages[1].Length, Stream.Length - Messages[3].Length];
        for (int cut = 1; cut < Stream.Length; cut++)
            Tap.Of([Segment(1, Stream[cut..])]).Gave([.. Messages.Where((_, index) => starts[index] >= cut)]);
    }

    [Fact]
    public void A_gap_is_reported_within_seconds_and_the_next_start_line_is_found()
    {
        var parts = Segments([.. Sip(1), .. Sip(2, "Signal=5"), .. Sip(3)], 1, Size + 30, Size + 60);
        new Tap().Send(parts[0], parts[2]).Gave(Sip(1)).Wait(3.1).Gave(Sip(1), Sip(3)).Lost(LossKind.StreamGap).Advised("gap");
    }

    [Fact]
    public void A_gap_that_only_the_peers_acknowledgement_reveals_is_a_loss() =>
        new Tap().Send(Segment(1, Sip(1)), Reply(1 + Size, []), Reply(1 + (2 * Size), [])).LostNothing().Wait(1.1).Lost(LossKind.StreamGap);

    [Fact]
    public void An_acknowledgement_that_overtakes_its_data_is_no_loss() =>
        new Tap().Send(Segment(1, Sip(1)), Reply(1 + Size, []), Reply(1 + (2 * Size), []), Segment(1 + Size, Sip(2))).Wait(10).Gave(Sip(1), Sip(2)).LostNothing();

    [Fact]
    public void An_acknowledgement_number_that_never_moves_opens_no_gap() =>
        new Tap().Send([.. Segments(Sip(1), 1, 50), Reply(5000, Response(1))]).Wait(2).Send(Reply(5000, []), Segment(1 + Size, Sip(2))).Wait(5)
            .Gave(Sip(1), Response(1), Sip(2)).LostNothing();

    [Fact]
    public void A_message_behind_a_gap_comes_before_its_answer() =>
        new Tap().Send(Segment(1, Sip(1)), Reply(1 + Size, []), Segment(1 + (2 * Size), Sip(3)), Reply(1 + (3 * Size), Response(3)))
            .Gave(Sip(1), Sip(3), Response(3)).Lost(LossKind.StreamGap);

    [Fact]
    public void A_missed_first_request_is_a_loss_once_the_answer_shows_sip() =>
        new Tap().Send(Segment(0, [], Syn), Reply(1, [], 0, SynAck), Reply(1 + Size, [])).Wait(5).LostNothing()
            .Send(Reply(1 + Size, Response(1))).Lost(LossKind.StreamGap);

    [Fact]
    public void A_direction_that_the_tap_does_not_see_is_a_loss() =>
        new Tap().Send(Segment(1, Sip(1), Ack, 500), Segment(1 + Size, Sip(2), Ack, 900)).Wait(2).Gave(Sip(1), Sip(2)).Lost(LossKind.StreamGap);

    [Fact]
    public void A_retransmission_that_comes_after_the_hole_was_given_up_is_still_delivered() =>
        new Tap().Send(Segment(1, Sip(1)), Segment(1 + (2 * Size), Sip(3))).Wait(5).Send(Segment(1 + Size, Sip(2)), Segment(1 + Size, Sip(2))).Gave(Sip(1), Sip(3), Sip(2));

    [Fact]
    public void An_unfinished_message_is_a_loss_at_the_end_or_after_a_while()
    {
        Tap.Of([Segment(1, Sip(1)[..20])]).Gave().Lost(LossKind.StreamGap);
        Tap.Of([Segment(1, Sip(1)), Segment(9000, Sip(2))]).Gave(Sip(1), Sip(2)).Lost(LossKind.StreamGap);
        new Tap().Send(Segment(1, Sip(1)[..60])).Wait(3.1).Lost(LossKind.StreamGap).Send(Segment(61, Sip(1)[60..])).Gave(Sip(1));
    }

    [Fact]
    public void A_cut_segment_is_a_loss_and_the_next_is_read() =>
        new Tap().Send(LinkTypes.Ethernet, Segment(1, Sip(1)), 96).Send(Segment(1 + Size, Sip(2))).Gave(Sip(2)).Lost(LossKind.CutPacket).Counted(SkipReason.CutPacket);

    [Fact]
    public void Closing_probing_and_reusing_the_ports_lose_nothing() =>
        Tap.Of(
        [
            Segment(5000, [], Syn), Reply(5001, [], 0, SynAck), Segment(5001, Sip(1)), Segment(5000, [], Syn), Segment(5000 + Size, [0]),
            Segment(5001 + Size, [], Fin), Reply(5002 + Size, [], 1, Fin), Segment(5002 + Size, [], Ack, 2), Segment(5001, Sip(1)),
            Segment(4000, [], Syn), Reply(4001, [], 700, SynAck), Segment(4001, Sip(2), Ack, 701), Reply(4001 + Size, Response(2), 701),
        ]).Gave(Sip(1), Sip(2), Response(2)).LostNothing();

    [Fact]
    public void A_connection_that_has_fallen_quiet_still_knows_repeats_and_gaps()
    {
        var tap = new Tap().Send([.. Segments(Sip(1), 1, 50), Reply(1 + Size, [])]).Wait(70).Send(Segment(1, Sip(1)), Segment(1 + Size, Sip(2))).Wait(70);
        tap.Gave(Sip(1), Sip(2)).LostNothing().Send(Reply(1 + (3 * Size), [])).Wait(2).Lost(LossKind.StreamGap);
    }

    [Fact]
    public void Ports_reused_without_a_handshake_are_followed() =>
        Tap.Of([Segment(2_000_000_000, Sip(1)), Segment(1_000_000_000, Sip(2))]).Gave(Sip(1), Sip(2)).Lost(LossKind.StreamGap);

    [Fact]
    public void Tls_is_a_loss_between_its_hosts() =>
        Tap.Of([Segment(1, [23, 3, 3, 8, 0, .. Noise(1000)]), Segment(1006, Noise(1048))]).Lost(LossKind.Encrypted).Counted(SkipReason.Tls, 2).Advised("Export PDUs");

    [Fact]
    public void Http_gives_neither_the_sip_that_it_quotes_nor_losses() =>
        Tap.Of([Segment(1, [.. "HTTP/1.1 200 OK\r\n\r\n"u8, .. Sip(1)]), Segment(90_000, Text("more"))]).Gave().LostNothing();

    [Fact]
    public void Hep_over_tcp_may_be_split_anywhere_and_a_gap_in_it_concerns_every_path()
    {
        byte[] stream = [.. Hep3(Sip(1), Start), .. Hep3(Sip(2), Start), .. Hep3(Sip(3), Start)];
        for (int cut = 1; cut < stream.Length; cut++)
            Tap.Of(Segments(stream, 1, cut)).Gave(Sip(1), Sip(2), Sip(3)).LostNothing();

        var parts = Segments(stream, 1, (stream.Length / 2) - 10, stream.Length / 2);
        Assert.Contains(Tap.Of([parts[0], parts[2]]).Gave(Sip(1), Sip(3)).Losses, loss => loss.Path is null);
    }
}
