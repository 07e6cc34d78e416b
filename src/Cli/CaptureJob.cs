using EctTrace.Capture;
using EctTrace.Cli.Files;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Reporting;
using EctTrace.Reporting.Masking;

namespace EctTrace.Cli;

/// <summary>One reading of the captures on a command line, with its progress bar, its warnings and Ctrl-C.</summary>
internal sealed class CaptureJob(
    Terminal terminal, IReadOnlyList<CaptureInput> inputs, AnalysisOptions analysis, TransferSelector selector,
    bool separately, IEnumerable<string> settingsFiles) : ITransferJob
{
    private readonly StopSignal _stop = new();
    private readonly string[] _names = [.. inputs.Select(input => input.Name)];
    private readonly InputFiles _files = new(inputs.Select(input => input.FilePath ?? "/dev/stdin").Concat(settingsFiles));

    public bool KeepPackets { get; set; }

    /// <inheritdoc cref="AnalysisOptions.OmitsSteps"/>
    public bool OmitsSteps { get; set; }

    /// <inheritdoc cref="AnalysisOptions.KeepsIsdnPackets"/>
    public bool KeepsIsdnPackets { get; set; }

    /// <summary>Takes each transfer before the filters do.</summary>
    public Action<JudgedTransfer>? OnEveryTransfer { get; set; }

    public Masker? Masker => selector.Masker;

    /// <summary>Redrawn on standard error while the job runs, if that is a terminal.</summary>
    public ProgressBar Progress { get; } = new(terminal, inputs.All(input => input.Length is not null) ? inputs.Sum(input => input.Length) : null);

    /// <summary>An input comes from a pipe, perhaps as it is captured, so each result should be passed on at once.</summary>
    public bool IsStreaming => inputs.Any(input => input.Length is null);

    /// <summary>Under <c>--separately</c>, a file could not be read and the others were.</summary>
    public bool MissedAnInput { get; private set; }

    public ReportOptions ReportOptions => new()
    {
        Sources = new SourceNames([.. selector.Masker is null ? _names : Masker.Sources(_names)], source => inputs[source].IsLog),
        Analysis = analysis,
        TimeZone = selector.TimeZone,
        Filtered = selector.Filters,
        Masked = selector.Masker is not null,
    };

    public bool Reads(string path) => _files.Contains(path);

    /// <summary>Opens an output file, unless it is one of the inputs.</summary>
    public ReplacedFile Create(string path) =>
        Reads(path) ? throw new UsageException($"'{path}' is an input, and is never overwritten; choose another name") : new ReplacedFile(path);

    /// <summary>Ends the reading early, because the rest is not needed.</summary>
    public void Stop() => _stop.Request();

    /// <param name="onTransfer">Takes each transfer that the filters keep: as it was judged, and as it is to be shown.</param>
    public Summary Run(Action<JudgedTransfer, JudgedTransfer> onTransfer)
    {
        void Deliver(JudgedTransfer judged)
        {
            OnEveryTransfer?.Invoke(judged);
            if (selector.Apply(judged) is { } shown)
                onTransfer(judged, shown);
        }

        AnalysisOptions options = analysis with
        {
            KeepPackets = KeepPackets,
            KeepsIsdnPackets = KeepsIsdnPackets,
            OmitsSteps = OmitsSteps,
        };
        Summary summary;
        using (Progress.Start())
        {
            IReadOnlyList<string> sources = ReportOptions.Sources;
            void Reword(JudgedTransfer judged) => Deliver(LogWording.Apply(judged, sources));
            summary = separately && inputs.Count > 1
                ? RunEach(options, Reword)
                : Analysis.Run(inputs, options, Reword, Progress, _stop.Token);
        }
        foreach (string warning in summary.Warnings)
            terminal.Warn(warning);
        if (_stop.WasSignalled && summary.Interrupted)
            terminal.Warn("interrupted: the results cover what was read");
        return selector.Masker is null ? summary : Masker.Apply(summary, _names);
    }

    public void Dispose() => _stop.Dispose();

    private static SortedDictionary<string, long> Sum(IEnumerable<IReadOnlyDictionary<string, long>> tables)
    {
        SortedDictionary<string, long> sum = new(StringComparer.Ordinal);
        foreach ((string name, long count) in tables.SelectMany(table => table))
            sum[name] = sum.GetValueOrDefault(name) + count;
        return sum;
    }

    private static Summary Sum(List<Summary> parts) => new()
    {
        Packets = parts.Sum(part => part.Packets),
        Bytes = parts.Sum(part => part.Bytes),
        FirstTime = parts.Min(part => part.FirstTime),
        LastTime = parts.Max(part => part.LastTime),
        SipMessages = parts.Sum(part => part.SipMessages),
        Dss1Messages = parts.Sum(part => part.Dss1Messages),
        Calls = parts.Sum(part => part.Calls),
        OpenDialogs = parts.Sum(part => part.OpenDialogs),
        Transfers = parts.Sum(part => part.Transfers),
        Pass = parts.Sum(part => part.Pass),
        Fail = parts.Sum(part => part.Fail),
        Inconclusive = parts.Sum(part => part.Inconclusive),
        Outcomes = parts.SelectMany(part => part.Outcomes).GroupBy(entry => entry.Key, entry => entry.Value)
            .ToDictionary(same => same.Key, same => same.Sum()),
        OtherRefers = parts.Sum(part => part.OtherRefers),
        OtherReplaces = parts.Sum(part => part.OtherReplaces),
        Unjudged = parts.Sum(part => part.Unjudged),
        Skipped = Sum(parts.Select(part => part.Skipped)),
        Limits = Sum(parts.Select(part => part.Limits)),
        Warnings = [.. parts.SelectMany(part => part.Warnings)],
        Advice = [.. parts.SelectMany(part => part.Advice)],
        Interrupted = parts.Exists(part => part.Interrupted),
    };

    private Summary RunEach(AnalysisOptions options, Action<JudgedTransfer> deliver)
    {
        List<Summary> parts = [];
        List<CaptureException> failures = [];
        foreach ((int source, CaptureInput input) in inputs.Index())
        {
            if (_stop.Token.IsCancellationRequested)
            {
                parts.Add(new Summary { Interrupted = true });
                break;
            }
            try
            {
                Summary part = Analysis.Run([input], options, judged => deliver(RenumberedTransfer.Of(judged, source)), Progress, _stop.Token);
                parts.Add(part with { Advice = [.. part.Advice.Select(advice => $"{input.Name}: {advice}")] });
            }
            catch (CaptureException unreadable)
            {
                failures.Add(unreadable);
                parts.Add(new Summary { Warnings = [unreadable.Message] });
                MissedAnInput |= !input.IsOptional;
            }
            Progress.Finished(input.Length ?? 0);
        }
        return failures.Count == inputs.Count ? throw failures[0] : Sum(parts);
    }
}
