namespace EctTrace.Capture.Tests;

/// <summary>HEP from agents that do not send one whole message in each packet, and HEP of the older versions.</summary>
public class HepStreamTests
{
    private static readonly byte[] Notify = Sip(2, "SIP/2.0 200 OK\r\n", "NOTIFY sip:alice@example.net SIP/2.0");

    [Fact]
    public void A_stream_may_be_cut_anywhere()
    {
        byte[] stream = [.. Sip(1, "v=0\r\n"), .. Notify, .. "\r\n\r\n"u8, .. Response(3), .. Sip(4)];
        for (int cut = 1; cut < stream.Length; cut++)
            Tap.Of([Hep(stream[..cut]), Hep(stream[cut..])]).Gave(Sip(1, "v=0\r\n"), Notify, Response(3), Sip(4)).LostNothing();
        for (int size = 1; size < 200; size++)
            Tap.Of(stream.Chunk(size).Select(part => Hep(part))).Gave(Sip(1, "v=0\r\n"), Notify, Response(3), Sip(4)).LostNothing();
    }

    [Fact]
    public void A_joined_message_keeps_all_its_frames() =>
        Assert.Equal([1, 2], Tap.Of([Hep(Sip(1)[..50]), Hep(Sip(1)[50..])], keepPackets: true).Messages[0].Packets.Select(packet => packet.Frame.Number));

    [Fact]
    public void Two_agents_on_one_connection_do_not_mix() =>
        Tap.Of([Hep(Sip(1)[..50]), Hep(Sip(1)[..50], agent: 2), Hep(Sip(1)[50..]), Hep(Sip(1)[50..], agent: 2)]).Gave(Sip(1), Sip(1)).LostNothing();

    [Fact]
    public void A_read_buffer_that_is_sent_for_each_of_its_messages_gives_each_once()
    {
        byte[] buffer = [.. Sip(1), .. Sip(2), .. Sip(3)[..60]];
        Tap.Of([Hep(buffer), Hep(buffer), Hep(Sip(3))]).Gave(Sip(1), Sip(2), Sip(3)).LostNothing().Counted(SkipReason.Duplicate);
    }

    [Fact]
    public void A_retransmitted_segment_is_not_joined_twice() =>
        Tap.Of([Hep(Sip(1)[..40]), Hep(Sip(1)[40..80]), Hep(Sip(1)[40..80]), Hep(Sip(1)[80..])]).Gave(Sip(1)).LostNothing();

    [Fact]
    public void A_message_whose_end_is_lost_is_a_loss_and_the_next_is_read()
    {
        for (int cut = 8; cut < Notify.Length; cut++)
        {
            Tap.Of([Hep(Notify[..cut]), Hep(Sip(3))]).Gave(Sip(3))
                .Lost(LossKind.StreamGap).Counted(SkipReason.StreamGap).Advised("only the start of 1 message");
        }
    }

    [Fact]
    public void A_message_whose_start_is_lost_is_a_loss_and_the_next_is_read() =>
        Tap.Of([Hep([.. Notify[90..], .. Sip(3)])]).Gave(Sip(3)).Lost(LossKind.StreamGap);

    [Fact]
    public void The_start_of_one_message_is_not_joined_to_the_end_of_another() =>
        Tap.Of([Hep(Notify[..^4]), Hep([.. Sip(3)[90..], .. Sip(4)])]).Gave(Sip(4)).Lost(LossKind.StreamGap);

    [Fact]
    public void An_unfinished_message_is_a_loss_before_any_timer_runs_out() => new Tap().Send(Hep(Sip(1)[..60])).Wait(4).Gave().Lost(LossKind.StreamGap);

    [Fact]
    public void A_whole_message_with_too_small_a_content_length_stays_whole()
    {
        byte[] message = [.. Sip(1), .. "SIP/2.0 200 OK\r\n"u8];
        Tap.Of([Hep(message), Hep([.. Sip(2), .. "v=0\r\n"u8])]).Gave(message, [.. Sip(2), .. "v=0\r\n"u8]).LostNothing();
    }

    [Theory]
    [InlineData(1, false, false, 0)]
    [InlineData(1, true, false, 0)]
    [InlineData(2, false, false, 2)]
    [InlineData(2, true, true, 2)]
    [InlineData(2, false, false, 0)]
    public void Versions_1_and_2_are_read(byte version, bool ipv6, bool bigEndian, int padding)
    {
        (Address from, Address to) = ipv6 ? (Alice6, Bob6) : (Alice, Bob);
        byte[] time = version == 1 ? [] : [.. Ordered(1_600_000_000, 4, bigEndian), .. Ordered(250_000, 4, bigEndian), 7, 0, .. Text("QZ")[..padding]];
        byte[] header = [version, (byte)(ipv6 ? 40 : 16), (byte)(ipv6 ? 10 : 2), 17, .. U16(5062), .. U16(5060), .. BytesOf(from), .. BytesOf(to)];

        Tap tap = Tap.Of([Ethernet(Tunnel(9060, [.. header, .. time, .. Sip(1)]))]).Gave(Sip(1)).LostNothing();

        long expected = version == 1 ? tap.Now : (1_600_000_000 * Second) + (250 * Millisecond);
        Assert.Equal(new Envelope(expected, new FrameRef(0, 1), new(from, 5062), new(to, 5060), Transport.Udp), tap.Messages[0].Envelope);
    }

    private static byte[] Hep(byte[] payload, int agent = 1) => Ethernet(Tunnel(9060, Hep3(payload, Start, agent: agent)));
}
