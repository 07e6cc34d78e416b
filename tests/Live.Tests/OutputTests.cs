using System.Collections.Concurrent;
using System.Text;
using EctTrace.Capture.Live;
using EctTrace.Cli;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Outputs;
using EctTrace.Reporting.Metrics;
using EctTrace.Traffic;

namespace EctTrace.Live.Tests;

public sealed class OutputTests : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly ConcurrentQueue<string> _warnings = [];

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void Records_wait_for_a_slow_reader_and_those_past_the_limit_are_counted()
    {
        using var reader = new FickleStream { IsStuck = true };
        using var queue = new RecordQueue(new RecordTarget(null, reader), new Notices(_warnings.Enqueue), limit: 10);
        foreach (int number in Enumerable.Range(1, 7))
            queue.Add(Encoding.ASCII.GetBytes($"{number}\n"));
        Wait.Until(() => queue.Trouble is not null);
        queue.ReportTrouble();
        Assert.Equal("standard output is not being read fast enough; verdicts waiting in memory: 5, lost: 2", Assert.Single(_warnings));

        reader.IsStuck = false;
        Assert.True(queue.Sync(Wait.Patience));
        Assert.Equal("1\n2\n3\n4\n5\n", Encoding.ASCII.GetString(reader.ToArray()));
        Assert.Null(queue.Trouble);
    }

    [Fact]
    public void Records_that_met_a_full_disk_are_written_when_there_is_room_again()
    {
        using var disk = new FickleStream { IsFull = true };
        using var queue = new RecordQueue(new RecordTarget(null, disk), new Notices(_warnings.Enqueue));
        queue.Add("one\n"u8.ToArray());
        queue.Add("two\n"u8.ToArray());
        Wait.Until(() => queue.Trouble == "full");
        Assert.False(queue.Sync(TimeSpan.FromMilliseconds(10)));

        disk.IsFull = false;
        Assert.True(queue.Sync(Wait.Patience));
        Assert.Equal(["one", "two"], Encoding.ASCII.GetString(disk.ToArray()).Split('\n', StringSplitOptions.RemoveEmptyEntries));
        Assert.Contains("can be written again", Assert.Single(_warnings));
    }

    [Fact]
    public void A_file_that_is_truncated_meanwhile_gets_no_hole()
    {
        using var target = new RecordTarget(_scratch["out"], Stream.Null);
        target.Write("one\n"u8.ToArray());
        Child.Run(["truncate", "-s", "0", _scratch["out"]]);
        target.Write("two\n"u8.ToArray());
        Assert.Equal("two\n", File.ReadAllText(_scratch["out"]));
    }

    [Fact]
    public void A_file_that_is_deleted_is_made_anew_and_verdicts_wait_while_its_folder_is_gone()
    {
        string folder = Directory.CreateDirectory(_scratch["logs"]).FullName, path = Path.Combine(folder, "out");
        using var queue = new RecordQueue(new RecordTarget(path, Stream.Null), new Notices(_warnings.Enqueue));

        File.Delete(path);
        queue.Add("one\n"u8.ToArray());
        Assert.True(queue.Sync(Wait.Patience));
        Assert.Equal("one\n", File.ReadAllText(path));
        Assert.Contains("was deleted", Assert.Single(_warnings));

        Directory.Delete(folder, recursive: true);
        queue.Add("two\n"u8.ToArray());
        Wait.Until(() => queue.Trouble?.Contains("no such folder") == true);
        Directory.CreateDirectory(folder);
        Assert.True(queue.Sync(Wait.Patience));
        Assert.Equal("two\n", File.ReadAllText(path));
    }

    [Theory]
    [InlineData("synthetic/fault-no-notify.pcap", false)]
    [InlineData("synthetic/fault-as-drops-replaces-isc-b2bua.pcap", false)]
    [InlineData("synthetic/fault-invite-drops-replaces.pcap", true)]
    public void Evidence_that_is_built_from_hep_opens_in_tshark_and_gives_the_same_verdict(string name, bool asTcpOverIPv6)
    {
        List<byte[]> hep = !asTcpOverIPv6 ? Samples.AsHep(Samples.Trace(name)) : Samples.Read(Samples.Trace(name)).Messages.ConvertAll(message =>
            new HepWriter().ToBytes(message.Envelope.Time / 1000, InIPv6(message.Envelope.Source), InIPv6(message.Envelope.Destination), message.Bytes, protocol: 6));
        using var collector = new Collector();
        using var client = new HepClient(collector.Port);
        collector.Send(client, hep);
        string[] verdicts = collector.Stop();
        JudgedTransfer judged = Assert.Single(collector.Judged);

        new LiveEvidence(_scratch["evidence"], 1 << 20, ["hep"], new Notices(_warnings.Enqueue)).Write(judged);
        string path = Path.Combine(_scratch["evidence"], judged.Transfer.Id + ".pcapng");
        Assert.Equal(verdicts, Samples.Analyze(File.ReadAllBytes(path)));
        string[] checks = ["-o", "ip.check_checksum:true", "-o", "udp.check_checksum:true", "-o", "tcp.check_checksum:true"];
        string sound = Child.Run(["tshark", "-n", "-r", path, .. checks, "-Y", "sip && !tcp.analysis.flags && !(_ws.expert.severity == error)"]);
        Assert.Equal(judged.Transfer.Ladder.Messages.Count, sound.Split('\n').Length);

        static System.Net.IPEndPoint InIPv6(Capture.Endpoint endpoint) => new(new Capture.Address(0x2001_0db8UL << 32, endpoint.Address.Low).ToIPAddress(), endpoint.Port);
    }

    [Fact]
    public void Evidence_stays_under_its_cap_and_a_folder_that_has_gone_stops_nothing()
    {
        const int Cap = 300_000;
        List<JudgedTransfer> failures = Samples.Judge(Samples.Of(new Load { Messages = 2000, TransferShare = 1, FaultShare = 1 }));
        var errors = new StringWriter();
        var options = new LiveOutputOptions { Path = _scratch["out.txt"], EvidenceFolder = _scratch["evidence"], EvidenceBytes = Cap };
        using LiveOutputs outputs = LiveOutputs.Open(options, new Terminal(Stream.Null, errors), ["hep"]);
        failures[1..].ForEach(outputs.Write);

        FileInfo[] kept = new DirectoryInfo(_scratch["evidence"]).GetFiles();
        Assert.InRange(kept.Sum(file => file.Length), Cap / 2, Cap);
        Assert.Contains(kept, file => file.Name == failures[^1].Transfer.Id + ".pcapng");

        Directory.Delete(_scratch["evidence"], recursive: true);
        outputs.Write(failures[0]);
        outputs.Complete(new Summary());
        Assert.Contains($"no evidence for {failures[0].Transfer.Id}", errors.ToString());
        Assert.All(failures, judged => Assert.Contains(judged.Transfer.Id, File.ReadAllText(_scratch["out.txt"])));
    }

    [Fact]
    public void A_label_cannot_break_out_of_its_quotes()
    {
        string text = new MetricsText().Gauge("x", "Help.").Sample(1, ("source", "a\"} 2\n\\")).ToString();
        Assert.EndsWith("ecttrace_x{source=\"a\\\"} 2\\\\x0a\\\\\"} 1\n", text);
        Child.Run(["promtool", "check", "metrics"], text);
    }

    private sealed class FickleStream : MemoryStream
    {
        public bool IsStuck { get; set; }

        public bool IsFull { get; set; }

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            Wait.Until(() => !IsStuck);
            if (IsFull)
                throw new IOException("full");
            base.Write(buffer.ToArray(), 0, buffer.Length);
        }
    }
}
