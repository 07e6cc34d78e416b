namespace EctTrace.Capture.Tests;

public class FileTests
{
    private static readonly Pcapng Ng = new();
    private static readonly long Microseconds = Start / 1000;

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void Pcap_is_read_in_both_byte_orders_and_resolutions(bool bigEndian, bool nanoseconds)
    {
        var tap = Tap.Read(Pcap([(Start + 123_456_789, Datagram(Sip(1)))], bigEndian, nanoseconds)).Gave(Sip(1)).LostNothing();
        long time = Start + (nanoseconds ? 123_456_789 : 123_456_000);
        Assert.Equal(new Envelope(time, new FrameRef(0, 1), new Endpoint(Alice, 5062), new Endpoint(Bob, 5060), Transport.Udp), tap.Messages[0].Envelope);
    }

    [Fact]
    public void An_unforeseen_fault_on_the_thread_of_a_pipe_reaches_the_caller()
    {
        var pipe = new FaultyPipe(PcapAt(0));
        Assert.Throws<InvalidOperationException>(() => Tap.Read([CaptureInput.FromStream("pipe", pipe)]));
    }

    [Fact]
    public void Pcapng_sections_and_interfaces_each_have_their_own_order_link_type_and_resolution()
    {
        var big = new Pcapng(bigEndian: true);
        var tap = Tap.Read(
        [
            .. Ng.Section(), .. Ng.Interface(1), .. Ng.Interface(101, Ng.Option(9, [9])),
            .. Ng.Packet(0, Microseconds + 1, Datagram(Sip(1))), .. Ng.Block(4, new byte[4]), .. Ng.Packet(1, Start + 2001, Ip(17, Udp(Sip(2)))),
            .. big.Section(), .. big.Interface(101, big.Option(9, [0x8A]), big.Option(14, big.Number(Start / Second, 8))),
            .. big.Block(0xBAD, new byte[4]), .. big.Packet(0, 512, Ip(17, Udp(Sip(3)))),
            .. big.Block(3, [.. big.Number(28 + Sip(4).Length), .. Padded(Ip(17, Udp(Sip(4))))]),
        ]).Gave(Sip(1), Sip(2), Sip(3), Sip(4)).LostNothing();
        Assert.Equal([Start + 1000, Start + 2001, At(0.5), At(0.5)], tap.Times);
        Assert.Equal([1, 2, 4, 5], tap.Messages.Select(message => message.Envelope.Frame.Number));
    }

    [Fact]
    public void Drops_that_close_a_pcapng_file_are_known_before_its_first_packet()
    {
        byte[] file = [.. Ng.Section(), .. Ng.Interface(1), .. Ng.Packet(0, Microseconds, Datagram(Sip(1))), .. Ng.Statistics(Microseconds + 50_000_000, 3)];
        var tap = Tap.Read(file).Advised("dropped 3 packets");
        Assert.Equal([new Loss(LossKind.Dropped, Start, At(50)), new Loss(LossKind.Dropped, Start, At(50))], tap.Losses);
        Assert.Empty(tap.Counters.Warnings);

        var piped = Tap.Read([CaptureInput.FromStream("pipe", new Trickle(file, 100))]);
        Assert.Single(piped.Losses);
        Assert.Contains("drops are reported only after the packets", Assert.Single(piped.Counters.Warnings));
    }

    [Fact]
    public void Statistics_without_drops_extend_the_observation()
    {
        var tap = Tap.Read([.. Ng.Section(), .. Ng.Interface(1), .. Ng.Packet(0, Microseconds, Datagram(Sip(1))), .. Ng.Statistics(Microseconds + 50_000_000, 0)]);
        Assert.Equal(At(50), tap.LostNothing().Ticks[^1]);
    }

    [Fact]
    public void A_drop_count_on_a_packet_is_a_loss_since_the_packet_before()
    {
        var tap = Tap.Read(
        [
            .. Ng.Section(), .. Ng.Interface(1), .. Ng.Packet(0, Microseconds, Datagram(Sip(1))), .. Ng.Packet(0, Microseconds + 1_000_000, Datagram(Sip(2))),
            .. Ng.Packet(0, Microseconds + 2_000_000, Datagram(Sip(3)), Ng.Option(4, Ng.Number(2, 8))),
        ]);
        Assert.Equal([new Loss(LossKind.Dropped, At(1), At(2))], tap.Losses);
    }

    [Theory]
    [InlineData("plain", 1)]
    [InlineData("plain", 70_001)]
    [InlineData("gzip", 3)]
    [InlineData("zstd", 3)]
    [InlineData("xz", 3)]
    [InlineData("bzip2", 3)]
    [InlineData("lz4", 3)]
    public void Pipes_and_compression_change_nothing(string coding, int readSize)
    {
        byte[][] messages = [.. Enumerable.Range(1, readSize == 1 ? 100 : 3000).Select(number => Sip(number, new string('x', number % 700)))];
        byte[] file = Packing.Compress(coding, Pcap(messages.Select((message, index) => (At(index / 100.0), Datagram(message)))));
        Tap.Read(file).Gave(messages).LostNothing();
        Assert.Empty(Tap.Read([CaptureInput.FromStream("pipe", new Trickle(file, readSize))]).Gave(messages).Counters.Warnings);
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("zstd")]
    [InlineData("xz")]
    [InlineData("bzip2")]
    [InlineData("lz4")]
    public void A_compressed_file_that_is_cut_off_is_read_up_to_the_cut(string coding)
    {
        byte[] file = Packing.Compress(coding, Pcap(Enumerable.Range(1, 5000).Select(number => (At(number), Datagram(Sip(number, Convert.ToHexString(Noise(100, number))))))));
        var tap = Tap.Read(file[..(file.Length / 2)]);
        Assert.InRange(tap.Messages.Count, 1000, 3000);
        Assert.Contains("cut off", Assert.Single(tap.Counters.Warnings));
    }

    [Fact]
    public void A_file_cut_at_any_byte_after_its_header_gives_the_whole_packets_and_a_warning()
    {
        byte[] pcap = PcapAt(0, 1);
        byte[] pcapng = [.. Ng.Section(), .. Ng.Interface(1), .. Ng.Packet(0, 1, Datagram(Sip(1))), .. Ng.Packet(0, 2, Datagram(Sip(2)))];
        foreach (byte[] file in new[] { pcap, pcapng })
        {
            for (int missing = 1; missing < Datagram(Sip(2)).Length + 16; missing++)
                Assert.Equal(["file0: the capture is cut off in the middle of a packet; analysed up to frame 1"], Tap.Read(file[..^missing]).Gave(Sip(1)).Counters.Warnings);
        }
    }

    [Fact]
    public void Damage_ends_the_file_with_a_warning_that_says_where()
    {
        var tap = Tap.Read([.. PcapAt(0), .. Enumerable.Repeat((byte)0xEE, 100)]).Gave(Sip(1));
        Assert.Contains($"damaged at byte {PcapAt(0).Length}", Assert.Single(tap.Counters.Warnings));
    }

    [Theory]
    [InlineData("", "is empty")]
    [InlineData("INVITE sip:bob@example.net SIP/2.0\r\n", "this is text")]
    [InlineData("PK\x03\x04....", "zip archive")]
    [InlineData("\x01\x02\x03\x04\x05", "starts with 01020304")]
    [InlineData("\xD4\xC3\xB2\xA1\x02\x00\x04\x00", "cut off inside its file header")]
    [InlineData("\x1F\x8B\x08\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF", "gzip data is damaged")]
    [InlineData("\n\r\r\n\x01\0\0\0\x4D\x3C\x2B\x1A............", "damaged before its first packet")]
    public void What_is_no_capture_is_refused_in_one_line(string content, string cause)
    {
        string message = Assert.Throws<CaptureException>(() => Tap.Read(Text(content))).Message;
        Assert.StartsWith("file0: ", message);
        Assert.Contains(cause, message);
    }

    [Fact]
    public void A_capture_without_packets_is_no_error() => Assert.Empty(Tap.Read(PcapAt()).Gave().Counters.Warnings);

    [Fact]
    public void A_missing_path_and_a_folder_without_captures_are_named()
    {
        using var scratch = new Scratch();
        scratch.Write("notes.txt", Text("no capture"));
        Assert.Equal("nowhere.pcap: no such file or folder", Assert.Throws<CaptureException>(() => CaptureInput.Resolve(["nowhere.pcap"])).Message);
        Assert.Contains("holds no pcap or pcapng file", Assert.Throws<CaptureException>(() => CaptureInput.Resolve([scratch.Folder])).Message);
    }

    [Fact]
    public void A_folder_gives_its_captures_by_content_and_warns_of_bad_ones()
    {
        using var scratch = new Scratch();
        string twice = scratch.Write("b", PcapAt(0));
        scratch.Write("older/a.bin", Packing.Compress("gzip", PcapAt(0.5)));
        scratch.Write("notes.txt", Text("no capture"));
        scratch.Write("c.pcap", []);
        var tap = Tap.Read(CaptureInput.Resolve([scratch.Folder, twice]));
        Assert.Equal([At(0), At(0.5)], tap.Times);
        Assert.Contains("c.pcap: the capture is empty", Assert.Single(tap.Counters.Warnings));
    }

    [Fact]
    public void A_silent_pipe_gives_up_its_packets_and_can_be_cancelled()
    {
        using var mayEnd = new ManualResetEventSlim();
        using var stop = new CancellationTokenSource(TimeSpan.FromSeconds(60));
        var tap = new Tap();
        using var reader = new CaptureReader([CaptureInput.FromStream("pipe", new Trickle(PcapAt(0, 1), 4096, mayEnd))], tap.Decoder);
        while (reader.Step(stop.Token))
        {
            if (tap.Messages.Count == 2)
                stop.Cancel();
        }
        Assert.True(reader.WasCancelled);
        mayEnd.Set();
        Assert.Equal(At(1), tap.Gave(Sip(1), Sip(2)).Ticks[^1]);
    }

    [Fact]
    public void A_file_over_4_GB_is_read_to_its_end_with_progress()
    {
        byte[] filler = Pcap([(Start, Ethernet(Ip(1, new byte[60_000])))])[24..];
        long repeats = ((1L << 32) / filler.Length) + 10, progress = 0;
        var tap = new Tap();
        var input = CaptureInput.FromStream("large", new Repeating(PcapAt(0), filler, repeats, PcapAt(1)[24..]));
        new CaptureReader([input], tap.Decoder) { Progress = bytes => progress = bytes }.Read();
        Assert.Equal([1, repeats + 2], tap.Messages.Select(message => message.Envelope.Frame.Number));
        Assert.InRange(progress, 1L << 32, 1L << 33);
    }

    /// <summary>A head, many copies of a middle, and a tail, without the memory or the disk for them.</summary>
    private sealed class Repeating(byte[] head, byte[] middle, long repeats, byte[] tail) : MemoryStream
    {
        private ReadOnlyMemory<byte> _rest = head;
        private long _parts;

        public override int Read(Span<byte> buffer)
        {
            if (_rest.IsEmpty && _parts <= repeats)
                _rest = _parts++ < repeats ? middle : tail;
            int count = Math.Min(buffer.Length, _rest.Length);
            _rest.Span[..count].CopyTo(buffer);
            _rest = _rest[count..];
            return count;
        }
    }

    private sealed class FaultyPipe(byte[] bytes) : MemoryStream(bytes)
    {
        public override bool CanSeek => false;

        public override int Read(byte[] buffer, int offset, int count) =>
            Position < Length ? base.Read(buffer, offset, count) : throw new InvalidOperationException();
    }
}
