using System.IO.Compression;

namespace EctTrace.Capture.Tests;

public class WrappingTests
{
    private static readonly byte[] Inner = Ip(17, Udp(Sip(1)));
    private static readonly byte[] Frame = Ethernet(Inner);
    private static readonly byte[] Wlan = [0x08, 0x01, 0, 0, .. new byte[20], 0xAA, 0xAA, 3, 0, 0, 0, 8, 0, .. Inner];

    private static readonly Dictionary<string, (int LinkType, byte[] Bytes)> Wrappings = new()
    {
        ["ethernet with a trailer"] = (1, [.. Frame, 1, 2, 3, 4]),
        ["qinq"] = (1, Ethernet(0x88A8, [0, 1, 0x81, 0, 0, 2, 8, 0, .. Inner])),
        ["vn-tag and vlan"] = (1, Ethernet(0x8926, [1, 2, 3, 4, 0x81, 0, 0, 2, 8, 0, .. Inner])),
        ["snap"] = (1, Ethernet(500, [0xAA, 0xAA, 3, 0, 0, 0, 8, 0, .. Inner])),
        ["mpls"] = (1, Ethernet(0x8847, [0, 1, 0, 64, 0, 2, 1, 64, .. Inner])),
        ["pseudowire"] = (1, Ethernet(0x8847, [0, 2, 1, 64, .. Frame])),
        ["pseudowire with control word"] = (1, Ethernet(0x8847, [0, 2, 1, 64, 0, 0, 0, 0, .. Frame])),
        ["pppoe"] = (1, Ethernet(0x8864, [0x11, 0, 0, 1, .. U16(Inner.Length + 2), 0, 0x21, .. Inner])),
        ["cooked"] = (113, [0, 0, 0, 1, .. new byte[10], 8, 0, .. Inner]),
        ["cooked v2"] = (276, [8, 0, .. new byte[18], .. Inner]),
        ["raw"] = (101, Inner),
        ["loopback"] = (0, [2, 0, 0, 0, .. Inner]),
        ["ppp"] = (9, [0xFF, 3, 0, 0x21, .. Inner]),
        ["cisco hdlc"] = (104, [0x0F, 0, 8, 0, .. Inner]),
        ["nflog"] = (239, [2, 0, 0, 0, 5, 0, 10, 0, 0, 0, 0, 0, .. Ordered(4 + Inner.Length, 2, false), 9, 0, .. Inner]),
        ["802.11"] = (105, Wlan),
        ["radiotap"] = (127, [0, 0, 8, 0, 0, 0, 0, 0, .. Wlan]),
        ["ip options"] = (101, [0x46, 0, .. U16(Inner.Length + 4), .. Inner[4..20], 1, 1, 1, 0, .. Inner[20..]]),
        ["segmentation offload"] = (101, [0x45, 0, 0, 0, .. Inner[4..]]),
        ["ip in ip"] = (101, Ip(Switch, Probe, 4, Inner)),
        ["ipv6 extension headers"] = (101, Ip(Alice6, Bob6, 0, [43, 0, .. new byte[6], 44, 1, .. new byte[14], 51, 0, .. new byte[6], 4, 4, .. new byte[22], .. Inner])),
        ["gre"] = (101, Ip(Switch, Probe, 47, [0xB0, 0, 8, 0, .. new byte[12], .. Inner])),
        ["erspan I"] = (101, Ip(Switch, Probe, 47, [0, 0, 0x88, 0xBE, .. Frame])),
        ["erspan II"] = (101, Ip(Switch, Probe, 47, [0x10, 0, 0x88, 0xBE, 0, 0, 0, 1, 0x10, .. new byte[7], .. Frame])),
        ["erspan III"] = (101, Ip(Switch, Probe, 47, [0x10, 0, 0x22, 0xEB, 0, 0, 0, 1, 0x20, .. new byte[10], 1, .. new byte[8], .. Frame])),
        ["vxlan"] = (101, Tunnel(4789, [8, .. new byte[7], .. Frame])),
        ["geneve"] = (101, Tunnel(6081, [2, 0, 0x65, 0x58, .. new byte[12], .. Frame])),
        ["gtp-u with extension headers"] = (101, Tunnel(2152, [0x34, 0xFF, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0x85, 1, 0, 9, 0xC0, 1, 0, 0, 0, .. Inner])),
        ["tzsp"] = (101, Tunnel(37008, [1, 0, 0, 1, 0, 40, 2, 7, 7, 1, .. Frame])),
        ["l2tp"] = (101, Tunnel(1701, [0x40, 2, 0, 0, 0, 1, 0, 1, 0xFF, 3, 0, 0x21, .. Inner])),
        ["esp with 12 check bytes"] = (101, Ip(50, Esp(17, Udp(Sip(1)), 12))),
        ["esp with 16 check bytes"] = (101, Ip(50, Esp(6, Tcp(5062, 5060, 1, 1, Ack, Sip(1)), 16))),
        ["esp with gmac"] = (101, Ip(50, Esp(17, [.. Noise(8), .. Udp(Sip(1))], 16))),
        ["esp tunnel in udp"] = (101, Tunnel(4500, Esp(4, Inner, 32))),
        ["hep"] = (101, Tunnel(9060, Hep3(Sip(1), Start))),
        ["compressed hep"] = (101, Tunnel(9060, Hep3(Deflated(Sip(1)), Start, payloadChunk: 16))),
        ["exported pdu"] = (252, Pdu(Sip(1), 3)),
        ["esp in gtp-u in vxlan in erspan"] = (1, Ethernet(Ip(Switch, Probe, 47,
            [0, 0, 0x88, 0xBE, .. Ethernet(Tunnel(4789, [8, .. new byte[7], .. Ethernet(Tunnel(2152, Gtp(Ip(50, Esp(17, Udp(Sip(1)), 12)))))]))]))),
    };

    public static TheoryData<string> Names => [.. Wrappings.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void Every_wrapping_gives_the_message_with_its_inner_addresses(string name)
    {
        var envelope = new Tap().Send(Wrappings[name].LinkType, Wrappings[name].Bytes).Complete().Gave(Sip(1)).LostNothing().Messages[0].Envelope;
        Assert.Equal((new Endpoint(Alice, 5062), new Endpoint(Bob, 5060)), (envelope.Source, envelope.Destination));
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void A_message_cut_anywhere_in_its_wrapping_is_never_delivered(string name)
    {
        var (linkType, bytes) = Wrappings[name];
        for (int length = 0; length < bytes.Length - 40; length++)
        {
            var tap = new Tap().Send(linkType, bytes, length).Complete().Gave();
            Assert.Equal(1, tap.Counters.Skipped.Sum(reason => reason.Value));

            // A cut beyond all headers must be reported on the message's own path, or on every path.
            if (length >= bytes.Length - 100)
                Assert.Contains(tap.Losses, loss => loss.Path is null || loss.Path == (Alice, Bob));
        }
    }

    [Fact]
    public void An_exported_tls_record_may_hold_part_of_a_message_or_several()
    {
        byte[] stream = [.. Sip(1), .. Sip(2), .. Sip(3)];
        new Tap().Send(252, Pdu(stream[..30], 2, "sip.tcp")).Send(252, Pdu(stream[30..], 2, "sip.tcp")).Complete().Gave(Sip(1), Sip(2), Sip(3)).LostNothing();
    }

    [Fact]
    public void Tunnels_past_the_limit_are_refused_and_counted()
    {
        static byte[] Nest(int depth) => depth == 0 ? Frame : Ethernet(Tunnel(4789, [8, .. new byte[7], .. Nest(depth - 1)]));
        Tap.Of([Nest(CaptureLimits.TunnelDepth)]).Gave(Sip(1));
        var tap = Tap.Of([Nest(CaptureLimits.TunnelDepth + 1)]).Gave().Counted(SkipReason.OverLimit);
        Assert.Equal((1, 1), (tap.Counters.LimitsHit["tunnel-depth"], tap.Losses.Count));
    }

    private static byte[] Pdu(byte[] payload, byte portType, string dissector = "sip") =>
    [
        0, 12, 0, 8, .. Text(dissector.PadRight(8, '\0')), 0, 20, 0, 4, .. BytesOf(Alice), 0, 21, 0, 4, .. BytesOf(Bob), 0, 24, 0, 4, 0, 0, 0, portType,
        0, 25, 0, 4, .. U32(5062), 0, 26, 0, 4, .. U32(5060), 0, 0, 0, 0, .. payload,
    ];

    private static byte[] Deflated(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var stream = new ZLibStream(packed, CompressionLevel.NoCompression))
            stream.Write(bytes);
        return packed.ToArray();
    }
}
