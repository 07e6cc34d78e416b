namespace EctTrace.Capture.Tests;

/// <summary>The readers take usual packets, and runs of media, by shorter ways than the rest.</summary>
public class ShortcutTests
{
    /// <summary>Mostly media, with messages, lone fragments that expire amid it, and a few packets out of order.</summary>
    private static readonly (long Time, byte[] Frame)[] Packets = Draw();

    [Fact]
    public void A_file_gives_what_its_packets_give_when_they_are_decoded_one_by_one()
    {
        var expected = new Tap();
        foreach (var (index, (time, frame)) in Packets.Index().OrderBy(packet => packet.Item.Time))
            expected.Decoder.Decode(new FrameRef(0, index + 1), time, LinkTypes.Ethernet, frame, frame.Length);
        expected.Decoder.Advance(Packets.Max(packet => packet.Time));
        expected.Complete();

        Assert.InRange(expected.Losses.Count, 3, 100);
        foreach (bool bigEndian in (bool[])[false, true])
        {
            var ng = new Pcapng(bigEndian);
            byte[] pcapng = [.. ng.Section(), .. ng.Interface(1), .. ng.Interface(1), .. Packets.SelectMany((packet, i) => ng.Packet(i % 2, packet.Time / 1000, packet.Frame))];
            Assert.Equal(Describe(expected), Describe(Tap.Read(Pcap(Packets, bigEndian))));
            Assert.Equal(Describe(expected), Describe(Tap.Read(pcapng)));
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_short_last_packet_is_read_however_many_long_ones_come_before_it(bool bigEndian)
    {
        var ng = new Pcapng(bigEndian);
        for (int count = 250; count < 460; count++)
        {
            // The second is out of order, so that each way of reading has its turn.
            (long Time, byte[] Frame)[] packets = [.. Enumerable.Range(0, count).Select(i => (At(i == 1 ? -0.5 : i / 100.0), Datagram(i < count - 1 ? Sip(i, new string('x', 400)) : Sip(i))))];
            byte[] pcapng = [.. ng.Section(), .. ng.Interface(1), .. packets.SelectMany(packet => ng.Packet(0, packet.Time / 1000, packet.Frame))];

            foreach (byte[] file in (byte[][])[Pcap(packets, bigEndian), pcapng, [.. pcapng, .. ng.Statistics(packets[^1].Time / 1000, 0)]])
            {
                Tap tap = Tap.Read(file);
                Assert.Equal((count, 0), (tap.Messages.Count, tap.Counters.Warnings.Count));
            }
        }
    }

    /// <summary>A decoder that keeps packets takes every one through its layers.</summary>
    [Fact]
    public void A_plain_message_gives_what_the_layers_give_whichever_byte_of_its_headers_is_changed()
    {
        byte[] frame = Datagram(Sip(1));
        List<byte[]> frames = [frame, [.. frame, 0, 0], frame[..^1]];
        for (int at = 12; at < 48; at++)
            frames.AddRange(((int[])[1, 2, 0x20, 0x40, 0x80, frame[at], frame[at] ^ '\n']).Select(bits => (byte[])[.. frame[..at], (byte)(frame[at] ^ bits), .. frame[(at + 1)..]]));

        Tap tap = Tap.Of(frames);

        Assert.InRange(tap.Messages.Count, 100, frames.Count - 30);
        Assert.Equal(Describe(Tap.Of(frames, keepPackets: true)), Describe(tap));
    }

    [Fact]
    public void A_run_of_media_does_not_overtake_another_file()
    {
        Tap tap = Tap.Read(Pcap(Enumerable.Range(0, 1000).Select(i => (At(i / 100.0), Datagram(i is 0 or 999 ? Sip(i) : Rtp())))), PcapAt(4.9, 4.95));

        Assert.Equal([At(0), At(4.9), At(4.95), At(9.99)], tap.Times);
        Assert.Equal(1002, tap.Counters.Packets);
        Assert.Equal(tap.Ticks.Order(), tap.Ticks);
    }

    private static List<string> Describe(Tap tap) =>
    [
        $"{tap.Counters.Packets} {tap.Counters.Bytes} {tap.Counters.FirstTime} {tap.Counters.LastTime} {string.Concat(tap.Counters.Skipped)}",
        .. tap.Messages.Select(message => $"{message.Envelope} {message.Text}"),
        .. tap.Losses.Select(loss => loss.ToString()),
        .. tap.Ticks.Select(tick => $"tick {tick}"),
    ];

    private static (long, byte[])[] Draw()
    {
        var random = new Random(5);
        return
        [
            .. Enumerable.Range(0, 20_000).Select(i => (At((i - (i > 10 && random.Next(200) == 0 ? 5.5 : 0)) / 100), random.Next(1000) switch
            {
                0 => Fragments(Alice, Bob, 17, Udp(Sip(i)), 64, id: i)[0],
                < 30 => Datagram(Sip(i)),
                var size => Datagram([.. Rtp(), .. new byte[size % 7]]),
            })),
        ];
    }
}
