using EctTrace.Capture;

namespace EctTrace.Live.Tests;

/// <summary>A sink that keeps what it is given, and checks that its clock never goes back.</summary>
internal sealed class Recorder : IPayloadSink
{
    public List<(Envelope Envelope, byte[] Bytes)> Messages { get; } = [];

    /// <summary>Each loss, with where the clock stood when it was reported.</summary>
    public List<(Loss Loss, long Clock)> Losses { get; } = [];

    public long Clock { get; private set; }

    /// <summary>Files may hold frames that are slightly out of order.</summary>
    public bool IsStrict { get; init; } = true;

    public void OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[] packets)
    {
        OnTime(envelope.Time);
        Messages.Add((envelope, message.ToArray()));
    }

    public void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[] packets) => OnTime(envelope.Time);

    public void OnLoss(in Loss loss) => Losses.Add((loss, Clock));

    public void OnTime(long time)
    {
        Assert.True(time >= Clock || !IsStrict, $"The clock went back by {Clock - time} ns.");
        Clock = time;
    }
}
