using System.Net;
using System.Runtime.InteropServices;
using System.Text;
using EctTrace.Capture;
using EctTrace.Capture.Live;
using EctTrace.Parser;
using EctTrace.Traffic;

namespace EctTrace.Live.Tests;

/// <summary>A timeline that is fed batches by hand, so that hours pass at once. Times are in seconds since it began.</summary>
internal sealed class Bench
{
    private const long Epoch = 1_800_000_000 * CaptureTime.Second;

    private readonly BatchQueue _queue;

    public Bench(long queueBytes = 1 << 30, TlsKeyLog keyLog = null)
    {
        _queue = new BatchQueue(queueBytes);
        var decoder = new PacketDecoder(Sink, new SipFramer(), new CaptureCounters(), keepPackets: false) { KeyLog = keyLog };
        Timeline = new Timeline(decoder, _queue, new Notices(Warnings.Add));
    }

    public Timeline Timeline { get; }

    public Recorder Sink { get; } = new();

    public List<string> Warnings { get; } = [];

    public double Clock => Seconds(Sink.Clock);

    public string[] Order => [.. Sink.Messages.Select(message => NameOf(message.Bytes))];

    public static long Time(double seconds) => Epoch + (long)Math.Round(seconds * 1e9);

    public static double Seconds(long time) => (time - Epoch) / 1e9;

    public double TimeOf(string name) => Seconds(Sink.Messages.Single(message => NameOf(message.Bytes) == name).Envelope.Time);

    public Lane OpenLane()
    {
        var lane = new Lane(new SourceStatus(0, "test"), new BatchQueue(0), Epoch);
        Timeline.Add(new Batch(lane, [], 0) { SentAt = Epoch, DrainedAt = Epoch });
        return lane;
    }

    /// <summary>The lane's reader finds nothing at this time.</summary>
    public void Idle(Lane lane, double at, LossKind? loss = null) => Add(new Batch(lane, [], 0) { SentAt = Time(at), DrainedAt = Time(at), Loss = loss });

    /// <summary>A message comes to a reader that keeps up.</summary>
    public void Arrive(Lane lane, string name, double at, double stamp, uint sender = 1)
    {
        Idle(lane, at - 0.0001);
        Backlog(lane, name, at, stamp, sender);
    }

    /// <summary>A message is read, and more may be waiting behind it.</summary>
    public void Backlog(Lane lane, string name, double readAt, double stamp, uint sender = 1)
    {
        var host = new IPEndPoint(IPAddress.Parse("192.0.2.1"), 5060);
        byte[] hep = new HepWriter().ToBytes(Time(stamp) / 1000, host, host, Encoding.ASCII.GetBytes($"OPTIONS sip:{name} SIP/2.0\r\n\r\n"));
        var arrival = new Arrival { ReadAt = Time(readAt), Stamp = Time(stamp), Length = hep.Length, LinkType = Batch.HepLinkType, AgentId = sender };
        byte[] bytes = [.. MemoryMarshal.AsBytes([arrival]), .. hep];
        Add(new Batch(lane, bytes, bytes.Length) { SentAt = Time(readAt) });
    }

    private static string NameOf(byte[] message) => Encoding.ASCII.GetString(message).Split(' ')[1]["sip:".Length..];

    private void Add(Batch batch)
    {
        Timeline.Add(batch);
        Timeline.Release();
    }
}
