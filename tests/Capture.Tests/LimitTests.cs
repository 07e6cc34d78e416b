using EctTrace.Parser;

namespace EctTrace.Capture.Tests;

public class LimitTests
{
    [Fact]
    public void Datagrams_media_and_in_order_segments_allocate_nothing()
    {
        byte[][] frames =
        [
            .. Enumerable.Range(0, 2000).SelectMany(index => (byte[][])
            [
                Datagram(Sip(1)), Datagram(Rtp()), Ethernet(Ip(Alice6, Bob6, 17, Udp(Response(1)))),
                .. Segments([.. Sip(1), .. Sip(2)], 1 + (index * 2 * Sip(1).Length), Sip(1).Length + 50), Reply(1 + ((index + 1) * 2 * Sip(1).Length), []),
            ]),
        ];
        var sink = new CountingSink();
        var decoder = new PacketDecoder(sink, new SipFramer(), new CaptureCounters(), keepPackets: false);
        long Allocated((int, byte[])[] part)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            foreach ((int index, byte[] frame) in part)
                decoder.Decode(new FrameRef(0, index), Start + (index * Millisecond), LinkTypes.Ethernet, frame, frame.Length);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // The first part warms up, and a collection that another test causes may empty the shared pools in any other.
        Assert.Contains(0, frames.Index().Chunk(frames.Length / 4).Select(Allocated).ToList());
        Assert.Equal(8000, sink.Messages);
    }

    [Fact]
    public void A_new_connection_with_whole_messages_costs_no_object()
    {
        byte[][] frames = [.. Enumerable.Range(1, 20_000).SelectMany(port => new[] { Segment(0, [], Syn, 0, port), Segment(1, Sip(1), Ack, 1, port) })];
        var decoder = new PacketDecoder(new CountingSink(), new SipFramer(), new CaptureCounters(), keepPackets: false);
        long allocated = 0;
        for (int index = 0; index < frames.Length; index++)
        {
            if (index == frames.Length / 2)
                allocated = GC.GetAllocatedBytesForCurrentThread();
            decoder.Decode(new FrameRef(0, index), Start + (index * 20 * Millisecond), LinkTypes.Ethernet, frames[index], frames[index].Length);
        }
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - allocated);
    }

    [Fact]
    public void A_long_message_sent_a_byte_at_a_time_is_scanned_once()
    {
        byte[] message = Sip(1, "body", $"INVITE sip:bob@example.net SIP/2.0\r\nSubject: {new string('x', 200_000)}");
        var framer = new MeteredFramer();
        var sink = new CountingSink();
        var decoder = new PacketDecoder(sink, framer, new CaptureCounters(), keepPackets: false);
        for (int index = 0; index < message.Length; index++)
            decoder.Decode(new FrameRef(0, index), Start, LinkTypes.Ethernet, Segment(index, [message[index]]), 55);
        Assert.Equal(1, sink.Messages);
        Assert.InRange(framer.Unscanned, message.Length / 2, 2 * message.Length);
    }

    [Fact]
    public void A_message_past_the_limit_is_refused_and_the_next_is_read()
    {
        byte[] stream = [.. Sip(1), .. Sip(2, new string('x', CaptureLimits.MessageBytes)), .. Sip(3)];
        var tap = Tap.Of(Segments(stream, 1, [.. Enumerable.Range(1, stream.Length / 9000).Select(index => index * 9000)])).Gave(Sip(1), Sip(3)).Lost(LossKind.Evicted);
        Assert.Equal(1, tap.Counters.LimitsHit["message-bytes"]);
    }

    [Fact]
    public void Too_many_bytes_behind_a_hole_end_the_wait()
    {
        byte[] message = Sip(1, new string('x', 50_000));
        var tap = new Tap().Send([.. Enumerable.Range(0, 100).Where(index => index != 1).Select(index => Segment(1 + (index * message.Length), message))]);
        Assert.Equal((99, 1), (tap.Lost(LossKind.Evicted).Messages.Count, tap.Counters.LimitsHit["bytes-per-flow"]));
    }

    [Fact]
    public void Unfinished_messages_past_the_total_are_evicted()
    {
        byte[] start = Sip(1, new string('x', 70_000))[..60_000];
        var tap = new Tap();
        for (int port = 1; port <= 1100; port++)
            tap.Send(Segment(0, [], Syn, 0, port), Segment(1, start, Ack, 1, port));
        Assert.InRange(tap.Lost(LossKind.Evicted).Counters.LimitsHit["stream-bytes"], 100, 600);
    }

    [Theory]
    [InlineData(Syn, "", CaptureLimits.QuietConnections, "quiet-connections")]
    [InlineData(Ack, "GET / HTTP/1.1\r\n\r\n", CaptureLimits.Connections, "connections")]
    public void A_flood_evicts_its_own_connections_and_not_signalling(byte flags, string payload, int limit, string name)
    {
        var parts = Segments([.. Sip(1), .. Sip(2)], 1, Sip(1).Length + 20);
        var tap = new Tap().Send(parts[0]);
        for (uint host = 0; host < limit + 1; host++)
            tap.Send(Ethernet(Ip(Address.FromV4(host), Bob, 6, Tcp(1000, 5060, 0, 0, flags, Text(payload)))));
        tap.Send(parts[1]).Complete().Gave(Sip(1), Sip(2)).LostNothing();
        Assert.Equal(limit / 4, tap.Counters.LimitsHit[name]);
    }

    /// <summary>Adds up the bytes that the framer has not yet passed when it is called.</summary>
    private sealed class MeteredFramer : IMessageFramer
    {
        public long Unscanned { get; private set; }

        public bool StartsMessage(ReadOnlySpan<byte> datagram) => SipFramer.Instance.StartsMessage(datagram);

        public bool MayStartMessage(ReadOnlySpan<byte> prefix) => SipFramer.Instance.MayStartMessage(prefix);

        public StreamPiece NextPiece(ReadOnlySpan<byte> stream, ref FramerState state, out int length)
        {
            Unscanned += stream.Length - state.Scanned;
            return SipFramer.Instance.NextPiece(stream, ref state, out length);
        }
    }

    private sealed class CountingSink : IPayloadSink
    {
        public int Messages { get; private set; }

        public void OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[] packets) => Messages++;

        public void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[] packets) => Assert.Fail("No DSS1 was sent.");

        public void OnLoss(in Loss loss) => Assert.Fail($"Nothing was lost, yet: {loss}");

        public void OnTime(long time)
        {
        }
    }
}
