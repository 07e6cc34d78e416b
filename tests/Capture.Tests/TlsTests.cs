using System.Text;
using EctTrace.Capture.Tls;

namespace EctTrace.Capture.Tests;

/// <summary>Decrypts what OpenSSL's client and server really sent each other.</summary>
public sealed class TlsTests : IDisposable
{
    private const string Tls13 = "-tls1_3 -ciphersuites TLS_";
    private const string Tls12 = "-tls1_2 -cipher ECDHE-ECDSA-";

    private readonly Scratch _scratch = new();

    /// <summary>One of each way to protect a record.</summary>
    public static TheoryData<string> Kinds =>
        [Tls13 + "AES_128_GCM_SHA256", Tls12 + "AES128-GCM-SHA256", Tls12 + "CHACHA20-POLY1305", Tls12 + "AES128-SHA", Tls12 + "AES128-SHA -no_etm"];

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData(Tls13 + "AES_128_GCM_SHA256")]
    [InlineData(Tls13 + "AES_256_GCM_SHA384")]
    [InlineData(Tls13 + "CHACHA20_POLY1305_SHA256")]
    [InlineData(Tls13 + "AES_128_GCM_SHA256 -record_padding 512")]
    [InlineData(Tls12 + "AES128-GCM-SHA256")]
    [InlineData(Tls12 + "AES256-GCM-SHA384")]
    [InlineData(Tls12 + "CHACHA20-POLY1305")]
    [InlineData(Tls12 + "AES128-SHA")]
    [InlineData(Tls12 + "AES256-SHA")]
    [InlineData(Tls12 + "AES128-SHA256")]
    [InlineData(Tls12 + "AES256-SHA384")]
    [InlineData(Tls12 + "AES128-SHA -no_etm")]
    [InlineData(Tls12 + "AES256-SHA -no_etm")]
    [InlineData(Tls12 + "AES128-SHA256 -no_etm")]
    [InlineData(Tls12 + "AES256-SHA384 -no_etm")]
    public void Each_cipher_is_decrypted_however_tcp_cuts_its_records(string options)
    {
        using var peers = new TlsPeers();
        List<Passed> records = peers.Call(options, 1, 2);
        foreach (int size in (int[])[1, 7, 100, 1400])
        {
            Tap tap = Decrypt(peers.KeyLog, Frames(records, size)).Gave(Exchanges(1, 2)).LostNothing();
            Assert.All(tap.Messages, message => Assert.Equal(Transport.Tls, message.Envelope.Transport));
            Assert.Empty(tap.Counters.Advice);
        }
    }

    [Theory]
    [InlineData(Tls13 + "AES_256_GCM_SHA384")]
    [InlineData(Tls13 + "CHACHA20_POLY1305_SHA256")]
    public void Key_updates_are_followed_in_both_directions(string options)
    {
        using var peers = new TlsPeers();
        List<Passed> records = peers.Connect(options, () =>
        {
            for (int number = 1; number <= 4; number++)
            {
                peers.Exchange(number);
                if (number < 4)
                    peers.UpdateKeys();
            }
        });

        // A KeyUpdate has 5 bytes, and its record adds a header, a type and a tag.
        Assert.Equal([3, 3], records.Where(record => record.Bytes.Length == 27).CountBy(record => record.FromClient).Select(count => count.Value));
        Decrypt(peers.KeyLog, Frames(records)).Gave(Exchanges(1, 2, 3, 4)).LostNothing();
    }

    [Fact]
    public void A_renegotiation_is_followed()
    {
        using var peers = new TlsPeers("-client_renegotiation");
        List<Passed> records = peers.Connect(Tls12 + "AES128-GCM-SHA256", () =>
        {
            peers.Exchange(1);
            peers.Renegotiate();
            peers.Exchange(2);
        });

        Assert.Equal(2, SecretLines(peers).Length);
        Decrypt(peers.KeyLog, Frames(records)).Gave(Exchanges(1, 2)).LostNothing();
    }

    [Fact]
    public void A_hello_that_is_asked_for_again_is_followed()
    {
        using var peers = new TlsPeers("-groups P-384");
        List<Passed> records = peers.Call("-tls1_3 -groups X25519:P-384", 1);

        Assert.Equal(2, records.Count(record => TlsRecord.IsClientHello(record.Bytes)));
        Decrypt(peers.KeyLog, Frames(records)).Gave(Exchanges(1)).LostNothing();
    }

    [Theory]
    [InlineData("-tls1_3")]
    [InlineData("-tls1_2")]
    [InlineData("-tls1_2 -no_ticket")]
    public void A_resumed_session_is_decrypted(string options)
    {
        using var peers = new TlsPeers();
        List<Passed> first = peers.Call($"{options} -sess_out session", 1), second = peers.Call($"{options} -sess_in session", 2);
        Assert.True(ServerBytes(second) < ServerBytes(first) - 250, "a resumed handshake has no certificate");

        // Some programs log a master secret only when it is made.
        string keyLog = options == "-tls1_3" ? peers.KeyLog : _scratch.Write("first.log", Text(SecretLines(peers)[0]));
        Decrypt(keyLog, [.. Frames(first), .. Frames(second, clientPort: 40001)]).Gave(Exchanges(1, 2)).LostNothing();

        static int ServerBytes(List<Passed> records) => records.Where(record => !record.FromClient).Sum(record => record.Bytes.Length);
    }

    [Fact]
    public void A_new_connection_on_the_same_ports_has_its_own_keys()
    {
        using var peers = new TlsPeers();
        List<byte[]> frames = [.. Frames(peers.Call("-tls1_3", 1)), .. Frames(peers.Call("-tls1_2", 2), firstByte: 700_000)];
        Decrypt(peers.KeyLog, frames).Gave(Exchanges(1, 2)).LostNothing();
    }

    [Fact]
    public void A_record_may_hold_part_of_a_message_or_several_and_evidence_holds_each_one_without_secrets()
    {
        byte[][] messages = [Sip(1, new string('x', 1500)), Sip(2), Sip(3)];
        using var peers = new TlsPeers();
        List<Passed> records = peers.Connect("-tls1_3 -max_send_frag 512", () =>
        {
            peers.Send(fromClient: true, messages[0]);
            peers.Send(fromClient: true, [.. messages[1], .. messages[2]]);
        });
        Tap tap = Decrypt(peers.KeyLog, Frames(records)).Gave(messages).LostNothing();
        Assert.Equal(tap.Messages[1].Envelope.Frame, tap.Messages[2].Envelope.Frame);

        byte[] evidence = EvidenceOf(tap);
        Assert.Equal(tap.Messages.Select(WithoutFrame), Tap.Read(evidence).Gave(messages).Messages.Select(WithoutFrame));
        Assert.Equal(
            [.. Enumerable.Range(1, 3).Select(number => $"10.0.0.1\t5061\tcall-{number}")],
            Scratch.Run("tshark", "-n", "-r", _scratch.Write("e.pcapng", evidence), "-Tfields", "-eip.src", "-eexported_pdu.dst_port", "-esip.Call-ID"));
        string text = Encoding.Latin1.GetString(evidence);
        Assert.Contains("stored decrypted", text);
        Assert.All(SecretLines(peers).Select(line => line.Split(' ')[2]), secret =>
        {
            Assert.DoesNotContain(secret, text, StringComparison.OrdinalIgnoreCase);
            Assert.Equal(-1, evidence.AsSpan().IndexOf(Convert.FromHexString(secret)));
        });
    }

    [Fact]
    public void WebSocket_is_read_inside()
    {
        using var peers = new TlsPeers();
        List<Passed> records = peers.Connect("-tls1_3", () =>
        {
            peers.Send(fromClient: true, Text("GET / HTTP/1.1\r\nUpgrade: websocket\r\nSec-WebSocket-Protocol: sip\r\n\r\n"));
            peers.Send(fromClient: false, Text("HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\n\r\n"));
            peers.Send(fromClient: true, WebSocket(Sip(1), masked: true));
            peers.Send(fromClient: false, WebSocket(Response(1), masked: false));
        });
        Tap tap = Decrypt(peers.KeyLog, Frames(records, 60, serverPort: 443)).Gave(Exchanges(1)).LostNothing();
        Assert.All([.. tap.Messages, .. Tap.Read(EvidenceOf(tap)).Gave(Exchanges(1)).Messages], seen => Assert.Equal(Transport.WebSocket, seen.Envelope.Transport));
    }

    [Fact]
    public void Other_services_get_advice_only_when_nothing_was_decrypted()
    {
        using var peers = new TlsPeers();
        List<byte[]> sip = Frames(peers.Call("-tls1_2", 1));
        string keyLog = _scratch.Write("sip.log", File.ReadAllBytes(peers.KeyLog));
        List<byte[]> web = Frames(peers.Call("-tls1_2", 2), serverPort: 443);

        Assert.Empty(Decrypt(keyLog, [.. web, .. sip]).Gave(Exchanges(1)).Counters.Advice);
        Decrypt(keyLog, web).Gave().Advised("Nothing was decrypted");
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_damaged_or_lost_record_is_a_loss_that_says_which_and_the_next_is_read(string options)
    {
        using var peers = new TlsPeers();
        List<Passed> records = peers.Call(options, 1, 2, 3);
        Passed second = Requests(records)[^2];
        byte[][] others = [.. Exchanges(1), Response(2), .. Exchanges(3)];

        List<byte[]> frames = Frames(records);
        frames.RemoveAll(frame => frame.AsSpan().EndsWith(second.Bytes));
        Tap lost = Decrypt(peers.KeyLog, frames).Gave(others).Lost(LossKind.StreamGap).Advised("lost in 1 gap");
        Assert.DoesNotContain(lost.Counters.Advice, advice => advice.Contains("check failed", StringComparison.Ordinal));

        second.Bytes[40] ^= 1;
        Decrypt(peers.KeyLog, Frames(records)).Gave(others).Lost(LossKind.Encrypted).Counted(SkipReason.TlsFailedCheck)
            .Advised("integrity check failed for 1 TLS record on 1 connection");
    }

    [Fact]
    public void A_gap_inside_a_record_that_hides_a_key_update_is_passed()
    {
        using var peers = new TlsPeers();
        List<Passed> records = peers.Connect("-tls1_3", () =>
        {
            peers.Exchange(1);
            peers.Exchange(2);
            peers.UpdateKeys();
            peers.Exchange(3);
            peers.Exchange(4);
        });
        List<Passed> requests = Requests(records);
        List<byte[]> frames = Frames(records, 60);
        int from = frames.FindIndex(frame => frame.AsSpan().EndsWith(requests[^3].Bytes.AsSpan(60, 60)));
        int to = frames.FindIndex(frame => frame.AsSpan().EndsWith(requests[^2].Bytes.AsSpan(0, 60)));
        const int LastByteOfSource = 29;
        frames = [.. frames.Where((frame, index) => index < from || index > to || frame[LastByteOfSource] == 2)];

        Decrypt(peers.KeyLog, frames).Gave([.. Exchanges(1), Response(2), Response(3), .. Exchanges(4)]).Lost(LossKind.StreamGap);
    }

    [Fact]
    public void A_connection_goes_on_after_hours_of_silence()
    {
        using var peers = new TlsPeers();
        List<Passed> records = peers.Call("-tls1_3", 1, 2);
        List<byte[]> frames = Frames(records);
        int later = frames.FindIndex(frame => frame.AsSpan().EndsWith(Requests(records)[^1].Bytes));

        new Tap(keyLog: TlsKeyLog.Load(peers.KeyLog)).Send([.. frames[..later]]).Wait(5 * 3600).Send([.. frames[later..]]).Complete()
            .Gave(Exchanges(1, 2)).LostNothing();
    }

    [Theory]
    [InlineData("-tls1_2")]
    [InlineData("-tls1_3")]
    public void A_missing_key_a_wrong_key_and_a_missing_handshake_are_told_apart(string options)
    {
        using var peers = new TlsPeers();
        List<Passed> records = peers.Call(options, 1);
        Tap With(Func<string[], string> line) =>
            Decrypt(_scratch.Write("other.log", Text(string.Join('\n', SecretLines(peers).Select(text => line(text.Split(' ')))))), Frames(records));

        Assert.Contains("has no key for", OnlyAdvice(With(words => $"{words[0]} {new string('0', 64)} {words[2]}")));
        Assert.Contains("secret in the key log is wrong", OnlyAdvice(With(words => $"{words[0]} {words[1]} {new string('0', words[2].Length)}")));
        Assert.Contains("lacks the handshake", OnlyAdvice(Decrypt(peers.KeyLog, Frames(records[2..])[2..])));
    }

    [Fact]
    public void The_traffic_secrets_alone_are_enough()
    {
        using var peers = new TlsPeers();
        List<Passed> records = peers.Call("-tls1_3", 1);
        string lines = string.Join('\n', SecretLines(peers).Where(line => line.Contains("SECRET_0", StringComparison.Ordinal)));
        Decrypt(_scratch.Write("traffic.log", Text(lines)), Frames(records)).Gave(Exchanges(1)).LostNothing();
    }

    [Fact]
    public void A_cipher_that_is_not_supported_is_named()
    {
        using var peers = new TlsPeers();
        Assert.StartsWith("TLS_ECDHE_ECDSA_WITH_AES_128_CCM is not supported", OnlyAdvice(Decrypt(peers.KeyLog, Frames(peers.Call(Tls12 + "AES128-CCM", 1)))));
    }

    [Fact]
    public void The_secrets_block_of_editcap_needs_no_option()
    {
        using var peers = new TlsPeers();
        string plain = _scratch.Write("plain.pcap", Pcap(Frames(peers.Call("-tls1_3", 1)).Select((frame, index) => (At(index / 100.0), frame))));
        string injected = Path.Combine(_scratch.Folder, "injected.pcapng");
        Scratch.Run("editcap", "--inject-secrets", $"tls,{peers.KeyLog}", plain, injected);

        Tap.Read(File.ReadAllBytes(plain)).Gave().Advised("--keylog");
        Tap.Read(File.ReadAllBytes(injected)).Gave(Exchanges(1)).LostNothing();
    }

    [Fact]
    public void A_secrets_block_that_comes_too_late_gets_a_warning()
    {
        var file = new Pcapng();
        byte[] packet = file.Packet(0, Start / 1000, Segment(1, [23, 3, 3, 0, 20, .. Noise(20)]));
        Tap tap = Tap.Read([.. file.Section(), .. file.Interface(1), .. packet, .. file.Block(10, [.. "KSLT"u8, 4, 0, 0, 0, .. "# \r\n"u8])]);
        Assert.Contains("--extract-secrets", Assert.Single(tap.Counters.Warnings));
    }

    private static byte[][] Exchanges(params int[] numbers) => [.. numbers.SelectMany(number => (byte[][])[Sip(number), Response(number)])];

    private static List<Passed> Requests(List<Passed> records) => records.FindAll(record => record is { FromClient: true, Bytes: [23, ..] and { Length: > 120 } });

    private static string[] SecretLines(TlsPeers peers) => [.. File.ReadLines(peers.KeyLog).Where(line => line is not ['#', ..])];

    private static Envelope WithoutFrame(Seen seen) => seen.Envelope with { Frame = default };

    private static string OnlyAdvice(Tap tap) => Assert.Single(tap.Gave().Lost(LossKind.Encrypted).Counters.Advice);

    private static Tap Decrypt(string keyLog, List<byte[]> frames) => new Tap(keepPackets: true, TlsKeyLog.Load(keyLog)).Send([.. frames]).Complete();

    private static byte[] EvidenceOf(Tap tap)
    {
        var evidence = new MemoryStream();
        EvidenceWriter.Write(evidence, tap.Messages.SelectMany(message => message.Packets), null, tap.Now, []);
        return evidence.ToArray();
    }

    /// <summary>A TCP connection from Alice to Bob, in which each record is cut into segments of at most this size.</summary>
    private static List<byte[]> Frames(List<Passed> records, int size = 1400, int clientPort = 40000, int serverPort = 5061, uint firstByte = 1000)
    {
        uint client = firstByte - 1, server = (2 * firstByte) - 1;
        List<byte[]> frames = [];
        void Add(bool fromClient, byte flags, byte[] payload, int length)
        {
            frames.Add(Ethernet(fromClient
                ? Ip(Alice, Bob, 6, Tcp(clientPort, serverPort, client, server, flags, payload))
                : Ip(Bob, Alice, 6, Tcp(serverPort, clientPort, server, client, flags, payload))));
            (fromClient ? ref client : ref server) += (uint)length;
        }

        Add(fromClient: true, Syn, [], 1);
        Add(fromClient: false, SynAck, [], 1);
        foreach (Passed record in records)
        {
            foreach (byte[] part in record.Bytes.Chunk(size))
                Add(record.FromClient, Ack, part, part.Length);
        }
        return frames;
    }
}
