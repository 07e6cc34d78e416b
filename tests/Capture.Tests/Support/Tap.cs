using System.Text;
using EctTrace.Parser;

namespace EctTrace.Capture.Tests;

internal sealed record Seen(Envelope Envelope, string Text, RawFrame[] Packets);

/// <summary>A decoder, and everything that it told its sink.</summary>
internal sealed class Tap : IPayloadSink
{
    private long _frames;

    public Tap(bool keepPackets = false, TlsKeyLog keyLog = null) =>
        Decoder = new PacketDecoder(this, new SipFramer(), Counters, keepPackets) { KeyLog = keyLog };

    public PacketDecoder Decoder { get; }

    public CaptureCounters Counters { get; } = new();

    public List<Seen> Messages { get; } = [];

    public List<Loss> Losses { get; } = [];

    public List<long> Ticks { get; } = [];

    public int Dss1Messages { get; private set; }

    public int MessagesBeforeLoss { get; private set; }

    public long Now { get; private set; } = Start;

    public IEnumerable<long> Times => Messages.Select(message => message.Envelope.Time);

    public static Tap Of(IEnumerable<byte[]> frames, bool keepPackets = false) => new Tap(keepPackets).Send([.. frames]).Complete();

    public static Tap Read(params byte[][] files) => Read([.. files.Select((file, index) => CaptureInput.FromStream($"file{index}", new MemoryStream(file)))]);

    public static Tap Read(IReadOnlyList<CaptureInput> inputs, bool keepPackets = false, TlsKeyLog keyLog = null)
    {
        var tap = new Tap(keepPackets, keyLog);
        Assert.True(new CaptureReader(inputs, tap.Decoder).Read());
        return tap;
    }

    /// <summary>Decodes Ethernet frames, ten microseconds apart.</summary>
    public Tap Send(params byte[][] frames)
    {
        foreach (byte[] frame in frames)
            Send(LinkTypes.Ethernet, frame);
        return this;
    }

    public Tap Send(int linkType, byte[] frame, int snapLength = int.MaxValue)
    {
        Decoder.Decode(new FrameRef(0, ++_frames), Now += 10_000, linkType, frame.AsSpan(0, Math.Min(snapLength, frame.Length)), frame.Length);
        return this;
    }

    public Tap Wait(double seconds)
    {
        Decoder.Advance(Now += (long)(seconds * Second));
        return this;
    }

    public Tap Complete()
    {
        Decoder.Complete();
        return this;
    }

    public Tap Gave(params byte[][] messages)
    {
        Assert.Equal(messages.Select(Encoding.Latin1.GetString), Messages.Select(message => message.Text));
        return this;
    }

    public Tap LostNothing()
    {
        Assert.Empty(Losses);
        return this;
    }

    /// <summary>Asserts a loss of this kind between Alice and Bob, and none on any other path.</summary>
    public Tap Lost(LossKind kind)
    {
        Assert.Contains(Losses, loss => loss.Kind == kind);
        Assert.All(Losses, loss => Assert.Equal((Alice, Bob), loss.Path));
        return this;
    }

    public Tap Counted(SkipReason reason, long packets = 1)
    {
        Assert.Contains(KeyValuePair.Create(reason, packets), Counters.Skipped);
        return this;
    }

    public Tap Advised(string words)
    {
        Assert.Contains(Counters.Advice, advice => advice.Contains(words, StringComparison.Ordinal));
        return this;
    }

    void IPayloadSink.OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[] packets) =>
        Messages.Add(new Seen(envelope, Encoding.Latin1.GetString(message), packets));

    void IPayloadSink.OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[] packets) => Dss1Messages += message.IsEmpty ? 0 : 1;

    void IPayloadSink.OnLoss(in Loss loss)
    {
        if (Losses.Count == 0)
            MessagesBeforeLoss = Messages.Count;
        Losses.Add(loss);
    }

    void IPayloadSink.OnTime(long time) => Ticks.Add(time);
}
