using EctTrace.Cluster.Judging;
using EctTrace.Oracle;
using EctTrace.Outputs;
using EctTrace.Reporting.Metrics;

namespace EctTrace.Cli.Cluster;

/// <summary>Gives the judge the outputs of <c>monitor</c>. Unlike a tap, the streams can wait, so a full disk holds the judge up and loses nothing.</summary>
internal sealed class JudgeOutput : IJudgeOutput
{
    /// <summary>Well below what the output's queue holds.</summary>
    private const int MostUnsynced = 1000;

    private static readonly TimeSpan SyncPatience = TimeSpan.FromMilliseconds(500);

    private readonly LiveOutputs _outputs;
    private readonly StopSignal _stop;
    private volatile JudgeStatus _status = new();
    private int _unsynced;

    public JudgeOutput(LiveOutputs outputs, ClusterJudge judge, StopSignal stop)
    {
        (_outputs, _stop) = (outputs, stop);
        outputs.Metrics.Add(WriteMetrics);
        outputs.Health.Add(() => judge.Trouble);
        outputs.Health.Add(() => _status.SilentForwarders is > 0 and int silent ? $"{silent} of the forwarders cannot be heard" : null);
    }

    public void Write(JudgedTransfer judged)
    {
        _outputs.Write(judged);
        if (++_unsynced == MostUnsynced)
            Sync();
    }

    public void Sync()
    {
        _unsynced = 0;
        while (!_outputs.Sync(SyncPatience))
        {
            _stop.Token.ThrowIfCancellationRequested();
            Update(_status);
        }

        // What a closed pipe dropped must not be taken as written.
        if (!_outputs.AreUnread)
            return;
        _stop.Request();
        _stop.Token.ThrowIfCancellationRequested();
    }

    public void Update(JudgeStatus status)
    {
        _status = status;
        _outputs.Update(status.ToSummary());
    }

    private void WriteMetrics(MetricsText text)
    {
        JudgeStatus status = _status;
        text.Gauge("cluster_forwarders", "Forwarders that are heard, and those that are missed.")
            .Sample(status.ActiveForwarders, ("state", "active"))
            .Sample(status.SilentForwarders, ("state", "silent"));
        text.Counter("cluster_dropped_total", "Packets that the forwarders' sources dropped, and messages that their buffers did.")
            .Sample(status.Forwarded.CaptureDrops, ("stage", "capture"))
            .Sample(status.Forwarded.Dropped, ("stage", "buffer"));
        text.Counter("cluster_judged_messages_total", "Messages that reached the judge.").Sample(status.Passed);
        text.Counter("cluster_asks_total", "Round trips to the workers.").Sample(status.Asks);
        text.Gauge("cluster_clock_seconds", "The capture time that the judge has reached, since 1970.").Sample(status.Clock / (double)Capture.CaptureTime.Second);
    }
}
