using EctTrace.Capture;
using EctTrace.Oracle;
using EctTrace.Parser;

namespace EctTrace.Engine;

/// <summary>Captures in, a verdict for each transfer out.</summary>
public static class Analysis
{
    /// <summary>Analyses the inputs as one observation, merged by time.</summary>
    /// <param name="onTransfer">Takes each transfer once it is decided, one at a time, on any thread. What it throws ends the run and comes out of it.</param>
    /// <param name="progress">Is told the bytes read so far, of the sum of <see cref="CaptureInput.Length"/>.</param>
    /// <param name="cancellation">Ends the input early. The open transfers are still judged, as far as they were seen.</param>
    /// <exception cref="CaptureException">An input is missing, empty or no capture.</exception>
    public static Summary Run(
        IReadOnlyList<CaptureInput> inputs,
        AnalysisOptions options,
        Action<JudgedTransfer> onTransfer,
        IProgress<long>? progress = null,
        CancellationToken cancellation = default)
    {
        var counters = new CaptureCounters();
        var analyzer = new Analyzer(options, counters, onTransfer);
        var decoder = new PacketDecoder(analyzer, new SipFramer(), counters, options.KeepPackets);
        bool whole = new CaptureReader(inputs, decoder) { Progress = progress is null ? null : progress.Report }.Read(cancellation);
        analyzer.Complete();
        return analyzer.Snapshot() with { Interrupted = !whole };
    }
}
