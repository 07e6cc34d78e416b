using CsCheck;

namespace EctTrace.Capture.Tests;

public class EvidenceTests
{
    [Theory]
    [InlineData("tcp")]
    [InlineData("masked")]
    [InlineData("unmasked")]
    [InlineData("hep")]
    public void Any_choice_of_a_streams_messages_decodes_again_from_its_own_frames(string framing)
    {
        byte[][] messages = [.. Enumerable.Range(1, 9).Select(number => number % 3 == 0 ? Response(number) : Sip(number, number % 3 == 1 ? "<a/>" : "SIP/2.0 200 OK\r\n"))];
        byte[] stream =
        [
            .. framing.EndsWith("masked", StringComparison.Ordinal) ? Text("GET / HTTP/1.1\r\nUpgrade: websocket\r\n\r\n") : [],
            .. messages.SelectMany(message => framing switch { "tcp" => message, "hep" => Hep3(message, Start), _ => WebSocket(message, framing == "masked") }),
        ];
        Gen.Select(Gen.UInt, Gen.Int[0, stream.Length].Array[0, 40], Gen.Int[1, 511], Gen.Int).Sample((first, cuts, choice, seed) =>
        {
            byte[][] frames = [.. Segments(stream, first, cuts)];
            if (seed % 2 == 0)
                new Random(seed).Shuffle(frames);
            var chosen = Tap.Of([Segment(first - 1, [], Syn), .. frames], keepPackets: true).Gave(messages).Messages.Where((_, index) => ((choice >> index) & 1) == 1).ToList();
            Assert.All(chosen, message => Assert.Contains(message.Packets, packet => packet.Frame == message.Envelope.Frame));

            var again = Tap.Read(Write(chosen)).LostNothing().Messages.Select(message => message.Text).ToList();
            Assert.Distinct(again);
            Assert.Superset(chosen.Select(message => message.Text).ToHashSet(), again.ToHashSet());
            Assert.Subset(messages.Select(System.Text.Encoding.Latin1.GetString).ToHashSet(), again.ToHashSet());
        }, seed: "0000capture3", iter: 500, threads: 1);
    }

    [Fact]
    public void Every_other_message_of_each_sample_capture_decodes_again_in_order()
    {
        foreach (var input in CaptureInput.Resolve([Repository.PathOf("traces")]))
        {
            var chosen = Tap.Read([input], keepPackets: true).Messages.Where((_, index) => index % 2 == 0).ToList();
            var wanted = chosen.Select(message => (message.Envelope.Source, message.Envelope.Destination, message.Text)).ToList();
            var again = Tap.Read(Write(chosen)).LostNothing().Messages.Select(message => (message.Envelope.Source, message.Envelope.Destination, message.Text));
            Assert.Equal(wanted.Distinct(), again.Where(wanted.Contains).Distinct());
        }
    }

    [Fact]
    public void The_end_of_the_observation_and_the_losses_are_replayed_exactly()
    {
        Loss[] losses = [new(LossKind.Dropped, At(-5), At(1)), new(LossKind.StreamGap, At(20), At(21), (Alice, Bob6))];
        var tap = Tap.Read(Write(Tap.Of([Datagram(Sip(1))], keepPackets: true).Messages, At(40), losses)).Gave(Sip(1));
        Assert.Equal(losses, tap.Losses);
        Assert.Equal(At(40), tap.Ticks.Max());
    }

    [Fact]
    public void Another_file_does_not_lengthen_the_observation_of_an_evidence_file()
    {
        var tap = Tap.Read(Write(Tap.Of([Datagram(Sip(1))], keepPackets: true).Messages, At(5), []), PcapAt(100));
        Assert.Equal([new Loss(LossKind.NotCapturing, At(5), At(100) - 1)], tap.Losses);
    }

    [Fact]
    public void Tshark_shows_the_messages_and_their_comments()
    {
        var tap = new Tap(keepPackets: true).Send([.. Segments(Sip(1), 1, 50)]);
        Fragments(Alice6, Bob6, 17, Udp(Response(2)), 96).ForEach(fragment => tap.Send(LinkTypes.Raw, fragment));
        var file = new MemoryStream();
        var comments = tap.Messages.ToLookup(message => message.Envelope.Frame, message => $"finding on {message.Envelope.Transport} ✓");
        EvidenceWriter.Write(file, tap.Messages.SelectMany(message => message.Packets), comments, At(9), [new Loss(LossKind.Dropped, At(0), At(1))]);

        using var scratch = new Scratch();
        Assert.Equal(
            ["2\tcall-1\tfinding on Tcp ✓\t", "4\tcall-2\tfinding on Udp ✓\t"],
            Scratch.Run("tshark", "-nr", scratch.Write("e.pcapng", file.ToArray()), "-d", "tcp.port==7000,sip", "-Y", "sip", "-Tfields",
                "-eframe.number", "-esip.Call-ID", "-eframe.comment", "-e_ws.malformed"));
    }

    private static byte[] Write(IEnumerable<Seen> messages, long observedUntil = Start, Loss[] losses = null)
    {
        var file = new MemoryStream();
        EvidenceWriter.Write(file, messages.SelectMany(message => message.Packets), null, observedUntil, losses ?? []);
        return file.ToArray();
    }
}
