using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Correlation.Calls;
using EctTrace.Engine;
using EctTrace.Parser;
using EctTrace.Traffic;

namespace EctTrace.Micro;

/// <summary>The first messages of a generated load, held in memory.</summary>
internal sealed class Messages
{
    public const int Count = 20_000;

    /// <summary>Longer than the load and than any call's life, so that each round finds the store empty and its pools warm.</summary>
    private const long RoundLength = 24 * 3600 * CaptureTime.Second;

    private long _roundStart;

    public Messages(double transferShare)
    {
        new Load { Messages = Count, CallsPerSecond = 5, TransferShare = transferShare }.Play((time, from, to, bytes) =>
        {
            if (All.Count < Count)
                All.Add((new Envelope(time * 1000, new FrameRef(0, All.Count + 1), Host(from), Host(to), Capture.Transport.Udp), bytes.ToArray()));
        });
    }

    public List<(Envelope Envelope, byte[] Bytes)> All { get; } = [];

    /// <summary>Plays the messages into a tracker, and lets all their calls and transfers end.</summary>
    public void Play(Tracker tracker)
    {
        var digest = default(MessageDigest);
        foreach ((Envelope envelope, byte[] bytes) in All)
        {
            SipError error = digest.Read(envelope, bytes, tracker.Keys);
            tracker.OnSip(envelope with { Time = _roundStart + envelope.Time }, bytes, error, digest, null, default);
        }
        tracker.OnTime(_roundStart += RoundLength);
    }

    public List<Transfer> Transfers()
    {
        List<Transfer> transfers = [];
        Play(new Tracker(new AnalysisOptions(), build => transfers.Add(build())));
        return transfers;
    }

    private static Endpoint Host(uint address) => new(Address.FromV4(address), 5060);
}
