using System.Buffers.Binary;
using System.IO.Compression;
using static EctTrace.Capture.Tests.Packing;

namespace EctTrace.Capture.Tests;

public sealed class ArchiveTests : IDisposable
{
    private static readonly (string, byte[])[] Members =
        [("a.pcap", PcapAt(0, 0.4)), ("notes.bin", Noise(3000)), ("old/b", Compress("gzip", PcapAt(0.2))), ("__MACOSX/._a.pcap", [0, 5, 0x16, 7, 0, 2])];

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("zip")]
    [InlineData("tar")]
    [InlineData("gzip")]
    [InlineData("zstd")]
    [InlineData("xz")]
    [InlineData("bzip2")]
    [InlineData("lz4")]
    [InlineData("-t7z")]
    [InlineData("-t7z -mx0 -ms=off")]
    [InlineData("-tzip -mm=lzma")]
    [InlineData("-tzip -mm=deflate64")]
    public void An_archive_is_a_folder_whether_it_is_named_or_found(string format)
    {
        string path = _scratch.Write("in/sent", format switch
        {
            "zip" => Zip(Members),
            "tar" => Tar(Members),
            ['-', ..] => SevenZip(format, Members),
            _ => Compress(format, Tar(Members)),
        });
        foreach (string named in (string[])[path, _scratch.Folder])
        {
            var inputs = CaptureInput.Resolve([named]);
            Assert.Equal([$"{path}/a.pcap", $"{path}/old/b"], inputs.Select(input => input.Name).Order(StringComparer.Ordinal));
            Assert.All(inputs, input => Assert.Equal(path, input.FilePath));
            var tap = Tap.Read(inputs).LostNothing();
            Assert.Equal([At(0), At(0.2), At(0.4)], tap.Times);
            Assert.Empty(tap.Counters.Warnings);
        }
    }

    [Theory]
    [InlineData("xz")]
    [InlineData("bzip2")]
    [InlineData("lz4")]
    public void Compressed_files_that_are_joined_are_read_to_the_end_also_from_a_pipe(string coding)
    {
        byte[] file = [.. Compress(coding, PcapAt(0)), .. Compress(coding, PcapAt(0.5))];
        Assert.Equal([At(0), At(0.5)], Read(file).Times);
        Assert.Equal([At(0), At(0.5)], Tap.Read([CaptureInput.FromStream("pipe", new Trickle(file, 3))]).Times);
    }

    [Fact]
    public void Members_too_large_for_memory_are_read_whole()
    {
        byte[] Large(int first) => Pcap(Enumerable.Range(0, 100).Select(index => (At(first + (2 * index)), Datagram(Sip(index, new string('x', 50_000))))));
        var tap = Read(Zip(("inner.zip", Zip(CompressionLevel.NoCompression, ("a", Large(0)), ("b", Large(1))))));
        Assert.Equal(Enumerable.Range(0, 200).Select(second => At(second)), tap.Times);
        Assert.Empty(tap.Counters.Warnings);
    }

    [Fact]
    public void A_log_in_an_archive_is_read_and_other_text_is_ignored()
    {
        var inputs = CaptureInput.Resolve([_scratch.Write("sent", Zip(("readme.txt", Text("See the log.")), ("full.1", Compress("gzip", Sip(1)))))]);
        Assert.EndsWith("sent/full.1", Assert.Single(inputs).Name);
        Tap.Read(inputs).Gave(Sip(1));
    }

    [Fact]
    public void Names_inside_an_archive_never_reach_the_file_system()
    {
        string outside = Path.Combine(_scratch.Folder, "outside.pcap");
        var tap = Read(Zip(("../outside.pcap", PcapAt(0)), (outside, PcapAt(0.1)), ("twice", PcapAt(0.2)), ("twice", PcapAt(0.3))));
        Assert.Equal(4, tap.Messages.Count);
        Assert.Equal(["sent"], Directory.GetFiles(_scratch.Folder, "*", SearchOption.AllDirectories).Select(Path.GetFileName));
    }

    [Fact]
    public void Archives_may_be_nested_up_to_the_limit()
    {
        byte[] Nested(int layers) => layers == 0 ? PcapAt(0) : layers % 2 == 0 ? Zip(("z", Nested(layers - 1))) : Tar(("t", Nested(layers - 1)));
        Read(Nested(CaptureLimits.ArchiveDepth)).Gave(Sip(1));
        Read(Compress("zstd", Compress("gzip", PcapAt(0)))).Gave(Sip(1));
        AssertRefused(Nested(CaptureLimits.ArchiveDepth + 1), "more than 8 layers");
    }

    [Fact]
    public void An_archive_that_states_too_large_a_size_is_refused_unread()
    {
        byte[] zip = Zip(("a.pcap", PcapAt(0)));
        BinaryPrimitives.WriteUInt32LittleEndian(zip.AsSpan(zip.AsSpan().LastIndexOf("PK\u0001\u0002"u8) + 24), 4_000_000_000);
        AssertRefused(zip, "more than 200 times its size");
    }

    [Theory]
    [InlineData(true, "more than 200 times its size")]
    [InlineData(false, "more than 2,000 times its size")]
    public void Unpacking_stops_at_the_limit(bool isTar, string cause)
    {
        // Zeros are padding after a tar archive, and a block of no known type in pcapng.
        byte[] start = isTar ? Tar(("a", PcapAt(0))) : new Pcapng().Section();
        byte[] more = Compress("zstd", isTar ? new byte[8 << 20] : new Pcapng().Block(99, new byte[8 << 20]));
        AssertRefused([.. Compress("zstd", start), .. Enumerable.Repeat(more, 10_000).SelectMany(frame => frame)], cause);
    }

    [Theory]
    [InlineData("-tzip -psecret", "the zip archive is encrypted")]
    [InlineData("-tzip -psecret -mem=aes256", "the zip archive is encrypted")]
    [InlineData("-t7z -psecret", "the 7z archive is encrypted")]
    [InlineData("-t7z -psecret -mhe", "the 7z archive is encrypted")]
    public void An_encrypted_archive_is_named_as_such(string options, string cause) => AssertRefused(SevenZip(options, Members), cause);

    [Fact]
    public void An_archive_that_cannot_be_used_says_why()
    {
        AssertRefused(Zip(Members)[..^30], "the zip archive is cut off or damaged");
        AssertRefused(SevenZip("-t7z", Members)[..^30], "the 7z archive is cut off or damaged");
        Assert.Contains("the archive holds no", Assert.Throws<CaptureException>(() => Read(Zip(("notes.bin", Noise(99))))).Message);
        var piped = CaptureInput.FromStream("pipe", new Trickle(Zip(Members), 4096));
        Assert.Contains("zip archive, which is read only when it is named", Assert.Throws<CaptureException>(() => Tap.Read([piped])).Message);
    }

    [Fact]
    public void A_member_that_fails_its_checksum_is_not_used()
    {
        byte[] zip = Zip(CompressionLevel.NoCompression, ("a.pcap", PcapAt(0)), ("b.pcap", PcapAt(0.5)));
        zip[zip.AsSpan().IndexOf("call-1"u8)] ^= 1;
        var tap = Read(zip);
        Assert.Equal([At(0.5)], tap.Times);
        Assert.EndsWith("sent/a.pcap: the zip data is damaged; passed over", Assert.Single(tap.Counters.Warnings));
    }

    [Theory]
    [InlineData("plain")]
    [InlineData("gzip")]
    [InlineData("xz")]
    public void A_tar_archive_that_is_cut_off_is_read_up_to_the_cut(string coding)
    {
        byte[] noisy = Pcap(Enumerable.Range(1, 1000).Select(number => (At(number), Datagram(Sip(number, Convert.ToHexString(Noise(100, number)))))));
        byte[] file = Compress(coding, Tar(("a.pcap", PcapAt(0.5)), ("b.pcap", noisy), ("c.pcap", PcapAt(0.7))));
        var tap = Read(file[..(file.Length / 2)]);
        Assert.InRange(tap.Messages.Count, 300, 600);
        Assert.Contains(tap.Counters.Warnings, warning => warning.Contains("sent: the rest of the tar archive is cut off", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("snoop", "snoop")]
    [InlineData("netmon1", "NetMon")]
    [InlineData("netmon2", "NetMon")]
    [InlineData("ngsniffer", "Sniffer")]
    [InlineData("erf", "ERF")]
    [InlineData("xml", "TS 32.423")]
    public void Another_format_is_named_with_a_command_that_makes_it_readable(string format, string name)
    {
        string path = _scratch.Write("in/sent", format switch { "erf" => Erf(Datagram(Sip(1))), "xml" => TraceXml(Sip(1)), _ => [] });
        if (format is not ("erf" or "xml"))
            Scratch.Run("editcap", "-F", format, _scratch.Write("plain", PcapAt(0)), path);
        string message = AssertRefused(File.ReadAllBytes(path), name);

        string converted = Path.Combine(_scratch.Folder, "converted");
        string[] command = [.. message[message.IndexOf("editcap", StringComparison.Ordinal)..].Split(' ').Select(word => word switch { "FILE" => path, "NEW" => converted, _ => word })];
        Scratch.Run(command[0], command[1..]);
        Tap.Read(CaptureInput.Resolve([converted])).Gave(Sip(1));
    }

    [Fact]
    public void An_AudioCodes_recording_is_named_with_a_command_that_makes_it_readable()
    {
        const byte Version = 7, SipMedia = 10, Extension = 13;
        byte[] recording = [Version, .. new byte[12], SipMedia, Extension, .. new byte[8], .. BytesOf(Bob), .. U16(5062), .. U16(5060), 1, 0, 0, 0, 1, .. Sip(1)];
        byte[] file = Pcap([(Start, Ethernet(Tunnel(925, recording)))]);
        var tap = Tap.Read(file).Counted(SkipReason.UnknownEncapsulation).Advised("AudioCodes debug recording");
        Assert.Null(Assert.Single(tap.Losses).Path);
        Assert.EndsWith("strings -n 1 FILE > NEW", Assert.Single(tap.Counters.Advice));

        string converted = Path.Combine(_scratch.Folder, "converted");
        Scratch.Run("sh", "-c", $"strings -n 1 '{_scratch.Write("recording", file)}' > '{converted}'");
        Tap.Read(CaptureInput.Resolve([converted])).Gave(Sip(1));
    }

    private static byte[] Erf(byte[] frame) =>
        [0, 0, 0, 0, .. Ordered(Start / Second, 4, bigEndian: false), 2, 4, .. U16(18 + frame.Length + 4), 0, 0, .. U16(frame.Length + 4), 0, 0, .. frame, 0, 0, 0, 0];

    private static byte[] TraceXml(byte[] message) => Text($"""
        <?xml version="1.0" encoding="UTF-8"?>
        <traceCollecFile>
        <fileHeader fileFormatVersion="32.423 V10.0.0" vendorName="Example"><traceCollec beginTime="2023-11-14T22:13:20+00:00"/></fileHeader>
        <traceRecSession traceRecSessionRef="1">
        <msg function="Gm" name="INVITE" changeTime="0.1" vendorSpecific="false">
        <rawMsg protocol="sip" version="2">{Convert.ToHexString(message)}</rawMsg>
        </msg>
        </traceRecSession>
        </traceCollecFile>
        """);

    private Tap Read(byte[] file) => Tap.Read(CaptureInput.Resolve([_scratch.Write("in/sent", file)]));

    /// <summary>It ends a run that names it, even beside a good capture. In a folder it gives a warning.</summary>
    private string AssertRefused(byte[] file, string cause)
    {
        string path = _scratch.Write("in/sent", file), good = _scratch.Write("in/good.pcap", PcapAt(0));
        string message = Assert.Throws<CaptureException>(() => Tap.Read(CaptureInput.Resolve([good, path]))).Message;
        Assert.StartsWith($"{path}: ", message);
        Assert.Contains(cause, message);
        Assert.Equal([$"{message}; passed over"], Tap.Read(CaptureInput.Resolve([Path.GetDirectoryName(path)])).Gave(Sip(1)).Counters.Warnings);
        return message;
    }
}
