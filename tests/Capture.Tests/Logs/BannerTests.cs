using static EctTrace.Capture.Tests.Logged;

namespace EctTrace.Capture.Tests;

/// <summary>Times, directions and addresses, from banners or without them.</summary>
public class BannerTests
{
    private const string Dated = "2024-03-03 10:00:01.123", NoYear = "2001-03-03 10:00:01.123", NoDate = "2001-01-01 10:00:01.123";

    [Theory]
    [InlineData(NoYear, "[Mar  3 10:00:01.123] <--- SIP read from UDP:192.0.2.10:5062 --->", "Reliably Transmitting (no NAT) to 192.0.2.10:5062:")]
    [InlineData(NoYear, "[Mar  3 10:00:01.123] <--- SIP read from UDP://192.0.2.10:5062 --->", "Retransmitting #2 (NAT) to 192.0.2.10:5062:")]
    [InlineData(Dated, "recv 0 bytes from udp/192.0.2.10:5062 at 2024-03-03 10:00:01.123000:", "sent 0 bytes to udp/[192.0.2.10]:5062/7 at 10:00:02.0:")]
    [InlineData(Dated, "2024/03/03 10:00:01.123000 " + Inbound, "2024/03/03 10:00:02.000000 " + Outbound)]
    [InlineData(NoDate, "10:00:01.123000 IP (tos 0x0)\n    192.0.2.10.5062 > 192.0.2.1.sip: SIP", "10:00:02.0 IP 192.0.2.1.sip > 192.0.2.10.5062: SIP")]
    [InlineData(Dated, "------ 2024-03-03T11:00:01.123000+01:00\nUDP message received [305] bytes:\n", "------\nUDP message sent [412] bytes:\n")]
    [InlineData(NoYear, "000412: *Mar  3 10:00:01.123: //77/0A1B/SIP/Msg/ccsipDisplayMsg:\nReceived: ", "//77/0A1B/SIP/Msg/ccsipDisplayMsg:\nSent:")]
    [InlineData(
        NoDate,
        "00000412.002 |10:00:01.123 |AppInfo  |SIPTcp - wait_SdlReadRsp: Incoming SIP TCP message from 192.0.2.10 on port 5062 index 4 with 412 bytes:\n[88,NET]",
        "00000413.001 |10:00:02.000 |AppInfo  |//SIP/SIPUdp/wait_SdlSPISignal: Outgoing SIP UDP message to 192.0.2.10:[5062]:\n[89,NET]")]
    [InlineData(Dated, "2024.03.03 10:00:01:123 UTC | Info | Sip | +15550100 | callhalf-12:0\n\nudp 412 Bytes IN from 192.0.2.10:5062", "udp 9 Bytes OUT to 192.0.2.10:5062")]
    [InlineData(
        NoDate,
        "10:00:01.123 [S=41] [SID=a1b2c3:4:5] (N 97) ---- Incoming SIP Message from 192.0.2.10:5062 to SIPInterface #0 (LAN) UDP TO(#0) ----",
        "10:00:02.000 [S=42] [SID=a1b2c3:4:5] (N 98) ---- Outgoing SIP Message to 192.0.2.10:5062 from SIPInterface #0 (LAN) UDP TO(#0) ----")]
    [InlineData(NoYear, "Mar  3 10:00:01.123 On [0:0]192.0.2.1:5060 received from 192.0.2.10:5062", "Mar  3 10:00:02.000 On [0:0]192.0.2.1:5060 sent to 192.0.2.10:5062")]
    [InlineData("2001-03-03 10:00:01.000", "0303100001|sip  |0|00|<<< Data received TLS", "0303100002|sip  |0|00|>>> Data Send TLS 192.0.2.10:5062")]
    [InlineData(NoDate, "10:00:01.123 app.js:9 JsSIP:Transport received text message:\n", "10:00:02.000 app.js:9 JsSIP:Transport sending message:\n")]
    [InlineData("2001-01-01 10:00:01.000", "[10:00:01 DBG] Request received: udp:192.0.2.1:5060<-udp:192.0.2.10:5062", "[10:00:02 DBG] Request sent: udp:192.0.2.1:5060->udp:192.0.2.10:5062")]
    public void A_banner_gives_time_and_path(string time, string received, string sent)
    {
        Tap tap = Read($"{received}\n{Refer}{sent}\n{Notify}");

        Assert.Equal([OnWire(Refer), OnWire(Notify)], tap.Texts());
        Assert.Equal([Inbound, Outbound], tap.Paths());
        Assert.Equal(time, Shown(tap.Messages[0].Envelope.Time));
        Assert.DoesNotContain(LossKind.Excerpt, tap.Signs());
    }

    [Theory]
    [InlineData("U 2001:db8::10:20:30:5062 -> 2001:db8::1:5060 #1")]
    [InlineData("[2001:db8::10:20:30]:5062 -> [2001:db8::1]:5060")]
    [InlineData("IP6 2001:db8::10:20:30.5062 > 2001:db8::1.5060: SIP")]
    public void An_IPv6_address_is_not_taken_for_a_time(string banner)
    {
        Tap tap = Read($"{banner}\n{Refer}");

        Assert.Equal(["[2001:db8::10:20:30]:5062 -> [2001:db8::1]:5060"], tap.Paths());
        Assert.Equal([LossKind.Untimed], tap.Signs());
    }

    [Theory]
    [InlineData("23:59:59.5", "00:00:00.5", "2001-01-02 00:00:00.500")]
    [InlineData("Dec 31 23:59:59", "Jan  1 00:00:00", "2002-01-01 00:00:00.000")]
    [InlineData("Feb 28 23:59:59", "Mar  1 00:00:00", "2001-03-01 00:00:00.000")]
    [InlineData("Feb 29 23:59:59", "Mar  1 00:00:00", "2001-03-02 00:00:00.000")]
    [InlineData("03/04/2024 11:59:59 PM", "04/04/2024 12:00:00 AM", "2001-01-02 00:00:00.000")]
    [InlineData("03-Mar-2024 10:00:00,5", "Sun, 3 Mar 2024 12:00:01.5 +0200", "2024-03-03 10:00:01.500")]
    [InlineData("Mar 3 2024 10:00:00", "Mar  3 10:00:09 host app[1]: 2024-03-03 10:00:01", "2024-03-03 10:00:09.000")]
    [InlineData("03-03 10:00:00.250", "Mar  3 10:00:09 host app[1]: 10:00:01.250", "2001-03-03 10:00:01.250")]
    public void Time_goes_on_whatever_the_date_lacks(string first, string second, string shown)
    {
        Tap tap = Read($"{first} {Inbound}\n{Refer}{second} {Outbound}\n{Notify}");

        Assert.Equal(shown, Shown(tap.Messages[1].Envelope.Time));
        Assert.InRange(tap.Messages[1].Envelope.Time - tap.Messages[0].Envelope.Time, CaptureTime.Second, 9 * CaptureTime.Second);
    }

    [Fact]
    public void The_date_may_come_from_another_line_and_its_lack_is_said()
    {
        string log = $"recv 0 bytes from udp/[192.0.2.10]:5062 at 00:00:01.123:\n{Refer}";

        Assert.Equal("2024-03-04 00:00:01.123", Shown(Read($"2024-03-03 23:59:58.5 [DEBUG] started\n{log}").Times.Single()));
        Assert.Contains("gives no clear date", Assert.Single(Read(log).Counters.Warnings));
    }

    [Fact]
    public void Messages_within_one_second_keep_their_order_and_are_marked()
    {
        Tap tap = Read($"10:00:01 {Inbound}\n{Refer}10:00:01 {Outbound}\n{Notify}");

        Assert.True(tap.Messages[0].Envelope.Time < tap.Messages[1].Envelope.Time);
        Assert.Equal([LossKind.WholeSeconds], tap.Signs());
    }

    [Fact]
    public void Without_banners_the_path_comes_from_Via_and_the_tags()
    {
        Tap tap = Read(Refer.Replace("pbx@192.0.2.1", "bob@example.net", StringComparison.Ordinal) + Notify + Answer);

        Assert.Equal([Inbound, Outbound, Inbound], tap.Paths());
        Assert.Equal([LossKind.Untimed, LossKind.Excerpt], tap.Signs());
        Assert.Equal([1, 10, 20], tap.Messages.Select(message => message.Envelope.Frame.Number));
    }

    [Fact]
    public void Without_banners_a_proxy_is_found_by_its_Via()
    {
        string relayed = Refer.Replace("Via:", "Via: SIP/2.0/UDP 192.0.2.5;branch=z9hG4bK9\nVia:", StringComparison.Ordinal);

        Assert.Equal(["192.0.2.10:5062 -> 192.0.2.5:5060", "192.0.2.5:5060 -> 192.0.2.1:5060"], Read(Refer + relayed).Paths());
    }

    [Fact]
    public void A_paste_that_starts_after_a_banner_keeps_the_logs_clock()
    {
        Tap tap = Read($"{Refer}2024/03/03 10:00:01.123 {Outbound}\n{Notify}");

        Assert.Equal(["2024-03-03 10:00:00.123", Dated], tap.Times.Select(Shown));
    }

    [Fact]
    public void A_message_that_is_printed_again_without_a_banner_counts_once() =>
        Assert.Equal([Inbound], Read($"about to parse:\n{Refer}10:00:01.1 {Inbound}\n{Refer}unexpected:\n{Refer}").Paths());

    [Fact]
    public void One_read_from_a_stream_may_hold_several_messages()
    {
        Tap tap = Read($"T 10:00:01.1 192.0.2.77:40000 -> 192.0.2.1:5060 [AP]\n{Refer}{Answer}".Replace("/UDP", "/TCP", StringComparison.Ordinal));

        Assert.Equal(["192.0.2.77:40000 -> 192.0.2.1:5060", "192.0.2.77:40000 -> 192.0.2.1:5060"], tap.Paths());
        Assert.All(tap.Messages, message => Assert.Equal(Transport.Tcp, message.Envelope.Transport));
        Assert.Empty(tap.Signs());
    }
}
