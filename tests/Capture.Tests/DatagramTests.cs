namespace EctTrace.Capture.Tests;

public class DatagramTests
{
    [Theory]
    [InlineData("SIP/2.0 100 \r\n\r\n", true)]
    [InlineData("sip/2.0 200 OK\n\n", true)]
    [InlineData("REFER <sip:bob@example.net ; broken> SIP/2.0\r\n\r\n", true)]
    [InlineData("REFER  SIP/2.0 \n", true)]
    [InlineData("!odd-Method.1 x:y SIP/2.0", true)]
    [InlineData("GET / HTTP/1.1\r\n\r\n", false)]
    [InlineData("M-SEARCH * HTTP/1.1\r\nX: SIP/2.0\r\n", false)]
    [InlineData("<134>proxy: INVITE sip:bob@example.net SIP/2.0\r\n", false)]
    [InlineData("hello", false)]
    public void Sip_is_told_by_its_first_line_on_any_port(string payload, bool isSip) =>
        Assert.Equal(isSip ? 1 : 0, Tap.Of([Ethernet(Ip(17, Udp(Text(payload), 2152, 4500)))]).Messages.Count);

    [Fact]
    public void The_shortcut_for_media_counts_a_frame_as_the_layers_do_whichever_header_byte_is_changed()
    {
        static string Outcome(int linkType, byte[] frame, int snapLength)
        {
            Tap tap = new Tap().Send(linkType, frame, snapLength).Complete();
            return string.Concat(tap.Counters.Skipped) + string.Concat(tap.Losses);
        }

        HashSet<string> outcomes = [];
        foreach (int at in Enumerable.Range(12, 31))
        {
            foreach (byte value in (byte[])[0, 1, 6, 8, 0x11, 0x1C, 0x20, 0x40, 0x46, 0x94, 0xC0])
            {
                byte[] frame = Ethernet(Ip(17, Udp(Rtp(), 0x1100, 0x0094)));
                frame[at] = value;

                // Behind Cisco's HDLC header, the same type and packet go through every layer.
                foreach (int cut in (int[])[42, 43, frame.Length])
                    Assert.Equal(Outcome(LinkTypes.CiscoHdlc, frame[10..], cut - 10), Outcome(LinkTypes.Ethernet, frame, cut));
                outcomes.Add(Outcome(LinkTypes.Ethernet, frame, frame.Length));
            }
        }
        Assert.InRange(outcomes.Count, 4, 100);
    }

    [Fact]
    public void Leading_line_ends_are_skipped_and_alone_are_a_keep_alive() =>
        Tap.Of([Datagram([13, 10, 13, 10, .. Sip(1)]), Datagram([13, 10, 13, 10]), Datagram([])]).Gave(Sip(1)).Counted(SkipReason.KeepAlive, 2).LostNothing();

    [Fact]
    public void Noise_is_counted_and_costs_no_verdict()
    {
        var tap = new Tap().Send(
            Datagram(Rtp()),
            Ethernet(0x0806, new byte[28]),
            Ethernet(0x88CC, Noise(100)),
            Ethernet(38, [0x42, 0x42, 3, .. new byte[35]]),
            Ethernet(Ip(89, Noise(60))),
            Ethernet(Ip(Bob, Alice, 1, [3, 3, 0, 0, 0, 0, 0, 0, .. Ip(17, Udp(Sip(1)))])),
            Datagram([.. "<134>proxy: "u8, .. Sip(1)]),
            Segment(1, Noise(1400, 2)),
            Segment(9000, Noise(1400, 3)));
        tap.Send(LinkTypes.Ethernet, Datagram(Rtp()), 60).Send(220, Noise(64)).Complete().Gave().LostNothing().Counted(SkipReason.NotSignalling, 11);
        Assert.Empty(tap.Counters.Advice);
    }

    [Theory]
    [InlineData(38)]
    [InlineData(42)]
    [InlineData(45)]
    [InlineData(68)]
    [InlineData(150)]
    public void A_cut_datagram_that_may_be_sip_is_a_loss(int snapLength) =>
        new Tap().Send(LinkTypes.Ethernet, Datagram(Sip(1)), snapLength).Gave().Lost(LossKind.CutPacket).Counted(SkipReason.CutPacket).Advised("snap length");

    [Fact]
    public void A_broken_start_line_is_a_loss() => Tap.Of([Datagram(Sip(1, "", "INVITE sip:bob@example.net"))]).Gave().Lost(LossKind.Malformed);

    [Fact]
    public void Encrypted_esp_is_a_loss_between_its_hosts_that_is_reported_once_a_second()
    {
        var tap = new Tap();
        List<long> times = [];
        for (int packet = 0; packet < 5000; packet++)
            times.Add(tap.Wait(0.001).Send(Ethernet(Ip(50, Noise(400, packet)))).Now);
        tap.Gave().Lost(LossKind.Encrypted).Counted(SkipReason.EncryptedEsp, 5000).Advised("ESP");
        Assert.InRange(tap.Losses.Count, 5, 8);
        Assert.All(times, time => Assert.Contains(tap.Losses, loss => loss.From <= time && time <= loss.Until));
    }

    [Fact]
    public void An_unknown_link_type_is_named()
    {
        var tap = new Tap().Send(147, Noise(200)).Counted(SkipReason.UnknownLinkType).Advised("Link type 147");
        Assert.Equal((LossKind.Undecoded, null), (Assert.Single(tap.Losses).Kind, tap.Losses[0].Path));
    }

    [Fact]
    public void Sip_in_an_unknown_tunnel_is_a_loss_between_the_inner_hosts()
    {
        byte[] hidden = [1, 2, 3, 4, 5, .. Ip(17, Udp(Sip(1)))];
        foreach (byte[] frame in new[] { Ethernet(0x1234, hidden), Ethernet(Tunnel(9999, hidden)), Ethernet(Ip(Switch, Probe, 253, hidden)) })
            Tap.Of([frame]).Gave().Lost(LossKind.Undecoded).Advised("unsupported tunnel");
    }

    [Fact]
    public void Hep_gives_its_own_time_and_transport_and_only_sip()
    {
        long recorded = Start - (86_400 * Second);
        var tap = new Tap().Send(Datagram(Rtp()), Hep(Sip(1), recorded), Hep(Sip(2), recorded, type: 100)).Wait(40).Complete().Gave(Sip(1));
        Assert.Equal((recorded, Transport.Tcp), (tap.Messages[0].Envelope.Time, tap.Messages[0].Envelope.Transport));
        Assert.All(tap.Ticks, time => Assert.InRange(time, recorded, recorded + (41 * Second)));
    }

    [Fact]
    public void A_wrong_hep_clock_does_not_move_the_others()
    {
        var tap = Tap.Of([Hep(Sip(1), At(0)), Hep(Sip(2), At(9000), agent: 2), Hep(Sip(3), At(9000), agent: 2), Hep(Sip(4), At(1e8)), Hep(Sip(5), At(1e8)), Hep(Sip(6), At(1))]);
        Assert.Equal(6, tap.Messages.Count);
        Assert.All(tap.Times.Concat(tap.Ticks), time => Assert.InRange(time, At(0), At(1.1)));
    }

    [Fact]
    public void Hep_that_is_replayed_at_speed_keeps_its_times()
    {
        var tap = Tap.Of([Hep(Sip(1), At(0)), Hep(Sip(2), At(2)), Hep(Sip(3), At(4)), Hep(Sip(4), At(60)), Hep(Sip(5), At(61))]);
        Assert.Equal([At(0), At(2), At(4), At(61)], tap.Times.Where((_, index) => index != 3));
    }

    [Fact]
    public void D_channels_are_handed_to_the_isdn_decoders()
    {
        byte[] connect = [8, 1, 1, 7];
        byte[] iua = [1, 0, 5, 1, 0, 0, 0, 32, 0, 1, 0, 8, 0, 0, 0, 1, 0, 5, 0, 8, 0, 1, 0, 0, 0, 14, 0, 8, .. connect];
        var tap = new Tap().Send(LinkTypes.Lapd, [0, 1, 0, 0, .. connect]).Send(Sctp(Data(1, iua, protocol: 1)), Sctp(Data(1, iua, protocol: 1)));
        Assert.Equal(2, tap.Counted(SkipReason.Duplicate).LostNothing().Dss1Messages);
        tap.Send(Sack(2)).Wait(4).Lost(LossKind.StreamGap);
    }

    private static byte[] Hep(byte[] message, long time, int type = 1, int agent = 1) => Ethernet(Tunnel(9060, Hep3(message, time, type, agent)));
}
