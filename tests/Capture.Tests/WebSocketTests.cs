namespace EctTrace.Capture.Tests;

public class WebSocketTests
{
    private static readonly byte[] Handshake = Text("GET / HTTP/1.1\r\nUpgrade: websocket\r\nSec-WebSocket-Protocol: sip\r\n\r\n");

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(false, false)]
    public void Frames_split_at_every_byte_give_the_same_messages(bool masked, bool handshake)
    {
        byte[] stream =
        [
            .. handshake ? Handshake : [], .. WebSocket(Sip(1), masked),
            .. WebSocket(Sip(2)[..40], masked, 0x01), .. WebSocket([1, 2], masked, 0x89), .. WebSocket(Sip(2)[40..], masked, 0x80),
            .. WebSocket([13, 10, 13, 10], masked), .. WebSocket(Response(3), masked, 0x82),
        ];
        for (int cut = 1; cut < stream.Length; cut++)
        {
            var tap = Tap.Of(Segments(stream, 1, cut)).Gave(Sip(1), Sip(2), Response(3)).LostNothing();
            Assert.Equal(Transport.WebSocket, tap.Messages[0].Envelope.Transport);
        }
    }

    [Fact]
    public void A_long_message_has_a_64_bit_length()
    {
        byte[] message = Sip(1, new string('x', 70_000));
        Tap.Of(Segments([.. Handshake, .. WebSocket(message, masked: true)], 1, 30_000, 60_000)).Gave(message);
    }

    [Fact]
    public void After_a_gap_the_next_frame_is_found_under_its_mask()
    {
        var parts = Segments([.. WebSocket(Sip(1), true), .. WebSocket(Sip(2), true), .. WebSocket(Sip(3), true)], 1, 200, 220);
        Tap.Of([parts[0], parts[2]]).Gave(Sip(1), Sip(3)).Lost(LossKind.StreamGap);
    }

    [Fact]
    public void Compressed_frames_are_a_loss() => Tap.Of([Segment(1, [.. Handshake, .. WebSocket(Noise(200), true, 0xC1)])]).Gave().Lost(LossKind.Undecoded);
}
