using System.Globalization;
using System.Net;
using System.Net.NetworkInformation;
using System.Text.Json;
using CsCheck;
using PacketDotNet;

namespace EctTrace.Capture.Tests;

/// <summary>Compares our reading with that of other decoders.</summary>
public class ReferenceTests
{
    [Fact]
    public void Addresses_ports_and_payload_agree_with_PacketDotNet() =>
        Gen.Select(Gen.Bool, Gen.Bool, Gen.Int[0, 4], Gen.Byte.Array[32], Gen.UShort.Array[2], Gen.String[Gen.Char[' ', '~'], 0, 900]).Sample((v6, tcp, wrapping, hosts, ports, body) =>
        {
            TransportPacket transport = tcp ? new TcpPacket(ports[0], ports[1]) { Acknowledgment = true } : new UdpPacket(ports[0], ports[1]);
            transport.PayloadData = Sip(1, body);
            IPAddress from = new(hosts[..(v6 ? 16 : 4)]), to = new(hosts[^(v6 ? 16 : 4)..]);
            IPPacket ip = v6 ? new IPv6Packet(from, to) : new IPv4Packet(from, to);
            ip.PayloadPacket = transport;
            transport.UpdateCalculatedValues();
            var (linkType, frame) = Wrap(wrapping, ip);

            var parsed = Packet.ParsePacket(linkType, frame).Extract<TransportPacket>();
            var parsedIp = (IPPacket)parsed.ParentPacket;
            var envelope = new Tap().Send((int)linkType, frame).Gave(parsed.Bytes[parsed.HeaderData.Length..]).Messages[0].Envelope;
            Assert.Equal(new Endpoint(Address.FromIPAddress(parsedIp.SourceAddress), parsed.SourcePort), envelope.Source);
            Assert.Equal(new Endpoint(Address.FromIPAddress(parsedIp.DestinationAddress), parsed.DestinationPort), envelope.Destination);
        }, seed: "0000capture4", iter: 1000, threads: 1);

    [Fact]
    public void Message_counts_are_those_expected_of_the_sample_captures()
    {
        int compared = 0;
        foreach (string path in Directory.GetFiles(Repository.PathOf("traces"), "expected.json", SearchOption.AllDirectories))
        {
            using var expected = JsonDocument.Parse(File.ReadAllBytes(path));
            foreach (var capture in expected.RootElement.EnumerateArray().Where(capture => capture.TryGetProperty("sipMessages", out _)))
            {
                string file = Path.Combine(Path.GetDirectoryName(path), capture.GetProperty("file").GetString());
                string keyLog = Path.ChangeExtension(file, "keylog");
                Tap tap = Tap.Read(CaptureInput.Resolve([file]), keyLog: File.Exists(keyLog) ? TlsKeyLog.Load(keyLog) : null);
                Assert.Equal((file, capture.GetProperty("sipMessages").GetInt32()), (file, tap.Messages.Count));
                compared++;
            }
        }
        Assert.True(compared > 50);
    }

    [Fact]
    public void Message_counts_agree_with_tshark_on_the_sample_captures()
    {
        // tshark has no HEP dissector, shows a cut message as a message, and its TSN analysis mixes up associations that share a tag.
        var inputs = CaptureInput.Resolve([Repository.PathOf("traces")])
            .Where(input => !Logs.LogSurvey.IsLog(input))
            .Select(input => (input.Name, Tap: Tap.Read([input])))
            .Where(input => !Path.GetFileName(input.Name).Contains("hep", StringComparison.Ordinal) && input.Tap.Counters[SkipReason.CutPacket] == 0)
            .ToList();

        // Starting tshark takes longer than reading a capture, so captures without streams share a run.
        using var scratch = new Scratch();
        int compared = 0;
        foreach (var group in inputs.GroupBy(input => input.Tap.Messages.Exists(message => message.Envelope.Transport != Transport.Udp) ? input.Name : ""))
        {
            string joined = Path.Combine(scratch.Folder, "joined.pcapng");
            Scratch.Run("mergecap", ["-a", "-w", joined, .. group.Select(input => input.Name)]);
            var frames = Scratch.Run("tshark", "-nr", joined, "-oesp.enable_null_encryption_decode_heuristic:TRUE", "-otcp.reassemble_out_of_order:TRUE",
                    "-osctp.tsn_analysis:FALSE", "-Y", "sip && !icmp && !icmpv6", "-Tfields", "-eframe.number", "-esip.CSeq.seq")
                .Select(line => line.Split('\t'))
                .Select(fields => (Number: long.Parse(fields[0], CultureInfo.InvariantCulture), Messages: fields[1].Split(',', StringSplitOptions.RemoveEmptyEntries).Length))
                .ToList();
            long before = 0;
            foreach (var (name, tap) in group)
            {
                var own = frames.Where(frame => frame.Number > before && frame.Number <= before + tap.Counters.Packets).ToList();
                before += tap.Counters.Packets;

                // Where tshark fails to reassemble a stream, it shows continuations, which have no CSeq.
                if (own.Exists(frame => frame.Messages == 0) && group.Key.Length > 0)
                    continue;
                Assert.Equal((name, own.Sum(frame => frame.Messages)), (name, tap.Messages.Count));
                compared++;
            }
        }
        Assert.InRange(compared, inputs.Count - 2, inputs.Count);
    }

    [Fact]
    public void Wiresharks_exported_pdus_give_the_messages_of_the_capture()
    {
        using var scratch = new Scratch();
        string capture = Repository.PathOf("traces", "recorded", "attended-twinkle-twinkle-linphone-tcp-proxy-auth.pcapng");
        string exported = Path.Combine(scratch.Folder, "pdus.pcapng");
        Scratch.Run("tshark", "-nqr", capture, "-U", "OSI layer 7", "-w", exported);
        Assert.Equal(MessagesOf(capture), MessagesOf(exported));

        static IEnumerable<(Envelope, string)> MessagesOf(string path) =>
            Tap.Read(CaptureInput.Resolve([path])).LostNothing().Messages.Select(message => (message.Envelope with { Frame = default }, message.Text));
    }

    private static (LinkLayers, byte[]) Wrap(int wrapping, IPPacket ip)
    {
        var mac = PhysicalAddress.Parse("02-00-00-00-00-01");
        byte[] type = U16(ip is IPv6Packet ? 0x86DD : 0x0800);
        return wrapping switch
        {
            0 => (LinkLayers.Ethernet, new EthernetPacket(mac, mac, EthernetType.None) { PayloadPacket = ip }.Bytes),
            1 => (LinkLayers.Ethernet, Ethernet(0x8100, [0, 5, .. type, .. ip.Bytes])),
            2 => (LinkLayers.LinuxSll, [0, 0, 0, 1, 0, 6, .. new byte[8], .. type, .. ip.Bytes]),
            3 => (LinkLayers.Ethernet, Ethernet(Ip(Switch, Probe, 47, [0, 0, .. type, .. ip.Bytes]))),
            _ => (LinkLayers.Raw, ip.Bytes),
        };
    }
}
