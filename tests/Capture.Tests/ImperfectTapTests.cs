using System.Text;
using CsCheck;

namespace EctTrace.Capture.Tests;

/// <summary>The promise that verdicts rest on: a message is delivered once and intact, or a loss is reported.</summary>
public class ImperfectTapTests
{
    private static readonly byte[][] Messages =
        [.. Enumerable.Range(1, 8).Select(number => number % 2 == 0 ? Response(number) : Sip(number, number % 4 == 1 ? "v=0\r\ns=-" : "SIP/2.0 180 Ringing\r\n"))];

    [Theory]
    [InlineData("tcp")]
    [InlineData("websocket")]
    [InlineData("hep")]
    public void Whatever_a_tap_drops_repeats_or_swaps_no_message_goes_missing_unreported(string framing)
    {
        byte[] stream = [.. Messages.SelectMany(message => Frame(framing, message))];
        Gen.Select(Gen.Int[0, stream.Length].Array[0, 25], Gen.Int).Sample((cuts, seed) =>
        {
            var random = new Random(seed);
            var frames = Segments(stream, 1, cuts).SelectMany(frame => Enumerable.Repeat(frame, random.Next(10) switch { 0 => 0, 1 => 2, _ => 1 }));
            var tap = new Tap().Send(Segment(0, [], Syn), Reply(1, [], 0, SynAck), Reply(1, Response(99)));
            foreach (byte[] frame in frames.Select((frame, index) => (Frame: frame, Place: index + random.Next(3))).OrderBy(entry => entry.Place).Select(entry => entry.Frame))
                tap.Send(frame).Wait(random.Next(12) == 0 ? 4 : 0);
            tap.Send(Reply(1 + stream.Length, [], 1 + (uint)Response(99).Length)).Wait(5);

            var delivered = tap.Messages.Skip(1).Select(message => message.Text).ToList();
            Assert.Distinct(delivered);
            Assert.Subset(Messages.Select(Encoding.Latin1.GetString).ToHashSet(), delivered.ToHashSet());
            Assert.True(delivered.Count == Messages.Length || tap.Losses.Count > 0);
        }, seed: "0000capture6", iter: 3000, threads: 1);
    }

    [Theory]
    [InlineData("tcp")]
    [InlineData("websocket")]
    public void Without_a_handshake_each_messages_segments_may_be_shuffled_and_repeated(string framing) =>
        Gen.Select(Gen.UInt, Gen.Int).Sample((first, seed) =>
        {
            var random = new Random(seed);
            var tap = new Tap();
            long sequence = first;
            foreach (byte[] message in Messages)
            {
                byte[] bytes = [.. framing == "tcp" && random.Next(2) == 0 ? "\r\n\r\n"u8 : [], .. Frame(framing, message)];
                byte[][] frames = [.. Segments(bytes, sequence, [.. Enumerable.Range(0, random.Next(6)).Select(_ => random.Next(bytes.Length))], port: 5060)];
                frames = [.. frames, frames[random.Next(frames.Length)]];
                random.Shuffle(frames);
                tap.Send(frames);
                sequence += bytes.Length;
            }
            tap.Complete().Gave(Messages).LostNothing();
        }, seed: "0000capture7", iter: 2000, threads: 1);

    [Fact]
    public void A_stream_joined_inside_a_wrapper_is_recognised_at_the_next_one()
    {
        foreach (var wrap in new Func<byte[], byte[]>[] { message => Hep3(message, Start), message => WebSocket(message, masked: false) })
        {
            byte[] tail = Sip(1)[20..];
            var tap = Tap.Of(Segments([.. tail, .. wrap(Sip(2)), .. wrap(Sip(3))], 1, tail.Length)).Gave(Sip(2), Sip(3));
            Assert.All(tap.Messages, message => Assert.True(message.Envelope.Transport == Transport.WebSocket || message.Envelope.Source.Port == 5062));
        }
    }

    private static byte[] Frame(string framing, byte[] message) => framing switch { "tcp" => message, "hep" => Hep3(message, Start), _ => WebSocket(message, masked: true) };
}
