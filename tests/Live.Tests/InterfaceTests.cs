using System.Text.RegularExpressions;
using EctTrace.Capture.Live;
using EctTrace.Traffic;
using SharpPcap.LibPcap;

namespace EctTrace.Live.Tests;

public sealed class InterfaceTests : IDisposable
{
    private readonly Network _network = new();
    private readonly Scratch _scratch = new();

    public void Dispose()
    {
        _network.Dispose();
        _scratch.Dispose();
    }

    [Fact]
    public void Captures_replayed_on_a_veth_pair_give_the_verdicts_of_analyze()
    {
        byte[][] captures =
        [
            Samples.WrongMessage,
            Samples.Trace("synthetic/wire-fragments.pcap"),
            Samples.Trace("synthetic/good-assured-isc-b2bua.pcap"),
            Samples.Trace("recorded/assured-baresip-baresip-linphone-udp-direct-rtp.pcap"),
            Samples.Trace("recorded/assured-baresip-linphone-twinkle-udp-proxy-hep.pcap"),
            new TransferFlow(Topology.Proxied(), Style.Blind, seed: 7).Play().ToPcap(Transport.Tcp),
        ];
        using Child monitor = _network.Monitor("--evidence", _scratch["evidence"]);
        Array.ForEach(captures, Replay);

        Assert.Equal(1, monitor.Stop());
        Assert.Equal(captures.SelectMany(Samples.Analyze).Order(), Samples.Verdicts(monitor.Output));
        Assert.Equal(
            Samples.Verdicts(monitor.Output).Where(verdict => verdict.EndsWith("fail", StringComparison.Ordinal)),
            Directory.GetFiles(_scratch["evidence"]).Order().SelectMany(path => Samples.Analyze(File.ReadAllBytes(path))));
    }

    [Fact]
    public void A_forced_overrun_is_counted_to_the_last_packet_and_fails_nobody()
    {
        var load = new Load { Messages = 5000, TransferShare = 1, FaultShare = 0 };
        long sent = load.Write(Stream.Null).Packets;
        using Child monitor = _network.Monitor("--buffer-size", "1M", "--filter", "udp port 5060");
        monitor.Signal("STOP");
        Replay(Samples.Of(load));
        monitor.Signal("CONT");
        monitor.WaitToSay("dropped by the kernel");

        Assert.Equal(0, monitor.Stop());
        long dropped = Number(monitor.Errors, @"([\d,]+) packets were dropped by the kernel");
        Assert.True(dropped > 0);
        Assert.Equal(sent, dropped + Number(monitor.Errors, @"([\d,]+) messages"));
    }

    [Fact]
    public void Capture_goes_on_after_the_link_was_down_and_after_the_interface_was_made_again()
    {
        using Child monitor = _network.Monitor();
        _network.Run("ip link set tap0 down");
        monitor.WaitToSay("tap0: the link is down");
        _network.Run("ip link set tap0 up");
        monitor.WaitToSay("capturing again");
        Replay(Samples.Conforming(1));
        Thread.Sleep(5 * Tap.BlockMilliseconds);

        _network.Run("ip link del tap0");
        monitor.WaitToSay("until it is back", times: 2);
        _network.AddPair();
        monitor.WaitToSay("capturing again", times: 2);
        Replay(Samples.Conforming(2));

        Assert.Equal(0, monitor.Stop());
        Assert.Equal(Samples.Analyze(Samples.Conforming(1)).Concat(Samples.Analyze(Samples.Conforming(2))).Order(), Samples.Verdicts(monitor.Output));
    }

    [Fact]
    public void On_any_a_link_that_goes_down_is_an_outage_and_one_that_never_ran_is_not()
    {
        _network.Run("ip link add idle0 type veth peer name idle1");
        using Child monitor = Child.Monitor(["-i", "any", "--format", "jsonl"], _network.Enter);
        _network.Run("ip link del idle0; ip link set tap0 down");
        monitor.WaitToSay("a missing message is inconclusive");
        _network.Run("ip link set tap0 up");
        monitor.WaitToSay("any: capturing again");

        Assert.Equal(0, monitor.Stop());
        Assert.Matches("any: the link (tap0|wire0) is down", monitor.Errors);
        Assert.DoesNotContain("idle", monitor.Errors);
    }

    [Fact]
    public void Interfaces_lists_each_with_its_state()
    {
        string list = _network.Run($"ip address add 192.0.2.7/24 dev tap0; {string.Join(' ', Child.Ecttrace)} interfaces");
        Assert.Matches(@"(?m)^tap0 +up +192\.0\.2\.7", list);
        Assert.Matches("(?m)^lo +down", list);
    }

    [Theory]
    [InlineData("", "-i tap9", "there is no interface 'tap9'; 'ecttrace interfaces' lists them")]
    [InlineData("", "-i tap0 --filter 'prot 5060'", "the filter 'prot 5060' is not valid")]
    [InlineData("", "-i lo", "it is down; run 'ip link set lo up'")]
    [InlineData("setpriv --bounding-set -net_raw", "-i tap0", "setcap cap_net_raw=ep")]
    public void An_interface_that_cannot_be_opened_gives_one_line_with_the_remedy(string prefix, string arguments, string remedy)
    {
        using var child = new Child([.. _network.Enter, "sh", "-c", $"exec {prefix} {string.Join(' ', Child.Ecttrace)} monitor {arguments}"]);
        Assert.Equal(2, child.WaitForExit());
        Assert.Contains(remedy, Assert.Single(child.Errors.Split('\n')));
    }

    [Fact]
    public void Without_libpcap_interfaces_say_what_to_install()
    {
        // The library is hidden only in a mount namespace of the child's own.
        string hide = "for library in $(PATH=$PATH:/sbin ldconfig -p | awk '/libpcap/ { print $NF }'); do mount --bind /dev/null $(realpath $library); done";
        using var child = new Child([.. _network.Enter, "unshare", "-m", "sh", "-c", $"{hide}; exec {string.Join(' ', Child.Ecttrace)} monitor -i tap0"]);
        Assert.Equal(2, child.WaitForExit());
        Assert.Contains("apt install libpcap0.8", Assert.Single(child.Errors.Split('\n')));
    }

    [Fact]
    public void The_default_filter_keeps_every_wrapping_of_sip_and_drops_rtp()
    {
        using BpfProgram filter = BpfProgram.Create(PacketDotNet.LinkLayers.Ethernet, Tap.DefaultFilter);
        string[] wrappings = Directory.GetFiles(Repository.PathOf("traces", "synthetic"), "wire-*.pcap");
        Assert.NotEmpty(wrappings);
        Assert.All(wrappings, path => Assert.Equal(0, Dropped(path)));

        var load = new Load { Messages = 100, RtpPerMessage = 3 };
        Assert.Equal(3 * load.Write(Stream.Null).Messages, Dropped(_scratch.Write("rtp.pcap", Samples.Of(load))));

        long Dropped(string path)
        {
            using var reader = new CaptureFileReaderDevice(path);
            reader.Open(new SharpPcap.DeviceConfiguration());
            long dropped = 0;
            while (reader.LinkType == PacketDotNet.LinkLayers.Ethernet && reader.GetNextPacket(out SharpPcap.PacketCapture packet) == SharpPcap.GetPacketStatus.PacketRead)
                dropped += filter.Matches(packet.Data) ? 0 : 1;
            return dropped;
        }
    }

    private static long Number(string text, string pattern) => long.Parse(Regex.Matches(text, pattern)[^1].Groups[1].Value.Replace(",", ""), null);

    private void Replay(byte[] capture) => _network.Replay(_scratch.Write("replay.pcap", capture));
}
