using EctTrace.Capture;
using EctTrace.Oracle;

namespace EctTrace.Engine;

/// <summary>Captures in, a verdict for each transfer out.</summary>
public static class Analysis
{
    // Beyond this the stages that run in order are the limit, and more threads would only wait.
    private const int MostThreadsByDefault = 8;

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
        ArgumentOutOfRangeException.ThrowIfNegative(options.Threads);
        var ids = new UniqueIds();
        var analyzer = new Analyzer(options, new CaptureCounters(), judged =>
        {
            ids.Assign(judged.Transfer);
            onTransfer(judged);
        });
        int threads = options.Threads > 0 ? options.Threads : Math.Min(Environment.ProcessorCount, MostThreadsByDefault);
        using var pipeline = new Pipeline(inputs, analyzer, threads, options, progress is null ? null : progress.Report, cancellation);
        bool whole = pipeline.Run();
        Summary summary = analyzer.Snapshot();
        return summary with { Interrupted = !whole, Warnings = [.. summary.Warnings, .. ids.Warnings] };
    }
}
