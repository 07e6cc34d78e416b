using EctTrace.Capture;
using EctTrace.Capture.Live;
using EctTrace.Engine;

namespace EctTrace.Reporting.Metrics;

/// <summary>The metrics of what the engine has been fed, and of what it has missed.</summary>
internal static class TrafficMetrics
{
    public static void Write(MetricsText text, Summary summary)
    {
        text.Counter("messages_total", "Signalling messages, with retransmissions and each hop.")
            .Sample(summary.SipMessages, ("protocol", "sip"))
            .Sample(summary.Dss1Messages, ("protocol", "dss1"));
        text.Counter("calls_total", "SIP calls seen, counting each Call-ID.").Sample(summary.Calls);
        text.Gauge("open_dialogs", "SIP calls that are answered and have not ended.").Sample(summary.OpenDialogs);
        text.Counter("skipped_packets_total", "Packets that gave no message.").Samples(summary.Skipped, "reason", entry => entry.Key, entry => entry.Value);
        text.Counter("limit_hits_total", "Times that a stated limit was hit.").Samples(summary.Limits, "limit", entry => entry.Key, entry => entry.Value);
    }

    public static void Write(MetricsText text, LiveFeed feed)
    {
        text.Counter("dropped_packets_total", "Packets lost for want of room, in the kernel or in the queue to the engine.");
        foreach (SourceStatus source in feed.Sources)
            text.Sample(source.KernelDrops, ("source", source.Name), ("stage", "kernel")).Sample(source.QueueDrops, ("source", source.Name), ("stage", "queue"));
        EachSource(text.Counter("received_packets_total", "Packets read from a source."), source => source.Received);
        EachSource(text.Counter("rejected_packets_total", "What came to a HEP port and was not HEP 3, or lacked the key."), source => source.Rejected);
        EachSource(text.Counter("source_outages_total", "Times that an interface went down or a HEP connection ended."), source => source.Outages);
        EachSource(text.Gauge("source_up", "1 while the source captures, 0 while its link is down or a TCP sender is away."), source => source.Trouble is null ? 1 : 0);
        text.Gauge("queue_bytes", "What waits for the engine.").Sample(feed.QueuedBytes);
        text.Gauge("lag_seconds", "How far the engine is behind the wire.").Sample(feed.Lag / (double)CaptureTime.Second);

        void EachSource(MetricsText family, Func<SourceStatus, double> valueOf) => family.Samples(feed.Sources, "source", source => source.Name, valueOf);
    }
}
