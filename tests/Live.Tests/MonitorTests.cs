using System.Net;
using System.Net.Sockets;
using EctTrace.Cli;
using EctTrace.Traffic;

namespace EctTrace.Live.Tests;

public sealed class MonitorTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("TERM")]
    [InlineData("INT")]
    public void Verdicts_come_as_they_are_decided_and_a_signal_writes_the_open_transfers(string signal)
    {
        List<byte[]> unfinished = Samples.AsHep(Samples.Conforming(2), shift: TimeSpan.FromMinutes(5));

        // A shell that runs the tests in the background leaves SIGINT ignored.
        using Child monitor = Child.Monitor(["--hep", "0", "--format", "jsonl"], ["env", "--default-signal=INT"]);
        using var client = new HepClient(monitor.HepPort);
        client.Send(Samples.AsHep(Samples.Conforming(1)));
        monitor.WaitForLines(1);
        Assert.Equal(Samples.Analyze(Samples.Conforming(1)), Samples.Verdicts(monitor.Output));

        client.Send(unfinished[..Samples.IndexOf(unfinished, "NOTIFY sip")]);
        Assert.Equal(0, monitor.Stop(signal));
        Assert.EndsWith("unknown inconclusive", Samples.Verdicts(monitor.Output[1..]).Single());
        Assert.Contains("2 transfers: 1 moved, 1 unknown; 1 conforming, 1 inconclusive", monitor.Errors);
    }

    [Fact]
    public void The_file_is_appended_to_and_reopened_on_sighup_and_neither_libpcap_nor_kestrel_is_loaded()
    {
        string path = _scratch.Write("verdicts.jsonl", "an earlier run's torn line"u8.ToArray());
        using Child monitor = Child.Monitor(["--hep", "0", "-o", path]);
        using var client = new HepClient(monitor.HepPort);
        client.Send(Samples.AsHep(Samples.Conforming(1)));
        Wait.Until(() => File.ReadAllLines(path).Length == 2);
        Assert.DoesNotMatch("SharpPcap|libpcap|Kestrel", File.ReadAllText($"/proc/{monitor.Id}/maps"));

        File.Move(path, _scratch["rotated"]);
        monitor.Signal("HUP");
        Wait.Until(() => File.Exists(path));
        client.Send(Samples.AsHep(Samples.WrongMessage));

        Assert.Equal(1, monitor.Stop());
        Assert.Equal(Samples.Analyze(Samples.Conforming(1)), Samples.Verdicts(File.ReadAllLines(_scratch["rotated"])[1..]));
        Assert.Equal(Samples.Analyze(Samples.WrongMessage), Samples.Verdicts(File.ReadAllLines(path)));
    }

    [Fact]
    public void A_full_disk_is_said_at_once_makes_the_monitor_unhealthy_and_ends_in_status_2()
    {
        using Child monitor = Child.Monitor(["--hep", "0", "--http", "0", "-o", "/dev/full"]);
        using var client = new HepClient(monitor.HepPort);
        client.Send(Samples.AsHep(Samples.Conforming()));
        monitor.WaitToSay("No space left on device");

        (HttpStatusCode status, string body) = Http.Get(monitor.HttpPort, "/healthz");
        Assert.Equal(HttpStatusCode.ServiceUnavailable, status);
        Assert.Contains("No space left", body);
        Assert.Equal(2, monitor.Stop());
        Assert.Contains("1 verdict could not be written", monitor.Errors);
    }

    [Fact]
    public void Datagrams_that_the_kernel_drops_are_counted_to_the_last_and_fail_nobody()
    {
        List<byte[]> hep = Samples.AsHep(Samples.Of(new Load { Messages = 6000, CallsPerSecond = 2, TransferShare = 1, FaultShare = 0 }));
        using Child monitor = Child.Monitor(["--hep", "0", "--http", "0", "--buffer-size", "128K", "--format", "jsonl"]);
        using var client = new HepClient(monitor.HepPort, overTcp: false);
        long sent = 0;
        foreach (byte[][] part in hep.Chunk(500))
        {
            monitor.Signal("STOP");
            client.Send(part);
            monitor.Signal("CONT");
            sent += part.Length;
            Wait.Until(() => Http.Metric(monitor.HttpPort, "received_packets") + Http.Metric(monitor.HttpPort, "dropped_packets") == sent);
        }

        Assert.True(Http.Metric(monitor.HttpPort, "dropped_packets", "kernel") > 0);
        Assert.Equal(0, monitor.Stop());
        Assert.Contains("dropped by the kernel", monitor.Errors);
        Assert.Contains(Samples.Verdicts(monitor.Output), verdict => verdict.EndsWith("inconclusive", StringComparison.Ordinal));
    }

    [Fact]
    public void A_closed_pipe_ends_the_monitor()
    {
        using var pipeline = new Child("sh", "-c", $"{string.Join(' ', Child.Ecttrace)} monitor --hep 0 | true");
        pipeline.WaitToSay("listening on");
        using var client = new HepClient(pipeline.HepPort);
        client.Send(Samples.AsHep(Samples.Conforming()));
        Assert.Equal(0, pipeline.WaitForExit());
        Assert.DoesNotContain("could not", pipeline.Errors);
    }

    [Theory]
    [InlineData("", "name a source")]
    [InlineData("--hep 70000", "--hep takes a port")]
    [InlineData("--hep 10.1:9060", "--hep takes a port")]
    [InlineData("--hep ::1:9060", "[::]:9060")]
    [InlineData("--hep 0 --filter udp", "--filter is for interfaces")]
    [InlineData("--hep 0 --buffer-size lots", "--buffer-size takes a size from 64K to 1G")]
    [InlineData("--hep 0 --format html", "--format takes one of text, jsonl")]
    [InlineData("--hep 0 -o report.html", "cannot be appended to")]
    [InlineData("--hep 0 -o /no/such/folder/out.txt", "no such folder")]
    [InlineData("--hep 0 --hep-key-file /no/such/key", "cannot read '/no/such/key'")]
    [InlineData("--hep 0 --hep-key-file /dev/null", "must hold one line")]
    [InlineData("--hep 0 --evidence /dev/null/evidence", "cannot write")]
    [InlineData("--hep 0 --http 0.0.0.0:0", "needs a token")]
    [InlineData("--hep BUSY", "the port is in use")]
    [InlineData("--hep 0 --http BUSY", "the port is in use")]
    public void Bad_usage_gives_one_line_and_status_2(string arguments, string cause)
    {
        using var busy = new TcpListener(IPAddress.Loopback, 0);
        busy.Start();
        arguments = arguments.Replace("BUSY", $"{((IPEndPoint)busy.LocalEndpoint).Port}");
        var errors = new StringWriter();

        Assert.Equal(2, Commands.Run(["monitor", .. arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries)], new Terminal(Stream.Null, errors)));
        Assert.Contains(cause, Assert.Single(errors.ToString().Split('\n', StringSplitOptions.RemoveEmptyEntries)));
    }
}
