using EctTrace.Capture.Live;
using EctTrace.Correlation;
using EctTrace.Oracle;
using EctTrace.Reporting;
using EctTrace.Reporting.Metrics;

namespace EctTrace.Outputs;

/// <summary>The evidence folder of a long run, which goes on when a file cannot be written.</summary>
internal sealed class LiveEvidence(
    string path, long maxBytes, IReadOnlyList<string> sources, Notices notices, Concern wanted = Concern.Fail)
{
    private readonly EvidenceFolder _folder = new(path, maxBytes, RebuiltPackets.Of) { Sources = sources, Wanted = wanted };
    private long _failures;

    /// <summary>Why the latest file could not be written, or null if it could.</summary>
    public string? Trouble { get; private set; }

    public void Write(JudgedTransfer judged)
    {
        if ((Concerns.Of(judged) & wanted) == 0)
            return;
        try
        {
            if (judged.Transfer.Protocol != Protocol.Sip && judged.Transfer.Ladder.Messages.All(message => message.Packets.Count == 0))
                throw new IOException("its D channel frames were not kept");
            _folder.Write(judged);
            Trouble = null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            _failures++;
            Trouble = error.Message;
            notices.Recurring("evidence",
                () => $"no evidence for {judged.Transfer.Id}: {error.Message} (files not written so far: {_failures:N0})");
        }

        if (_folder.Deleted > 0 && _folder.Bytes == 0)
            notices.Recurring("evidence size",
                () => $"the evidence for {judged.Transfer.Id} is larger than --evidence-size, and was not kept");
    }

    public void WriteMetrics(MetricsText text)
    {
        text.Counter("evidence_files_total",
                "Evidence files that were written, deleted to stay under the cap, or could not be written.")
            .Sample(_folder.Written, ("fate", "written"))
            .Sample(_folder.Deleted, ("fate", "deleted"))
            .Sample(_failures, ("fate", "failed"));
        text.Gauge("evidence_bytes", "The size of the evidence that is kept.").Sample(_folder.Bytes);
    }
}
