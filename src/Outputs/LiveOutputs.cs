using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using EctTrace.Capture.Live;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Reporting;
using EctTrace.Reporting.Metrics;
using EctTrace.Web;
using EctTrace.Web.Stored;

namespace EctTrace.Outputs;

/// <summary>
/// Everything that a long run does with its verdicts: the file, the evidence, the history, the metrics and the page.
/// One thread drives it.
/// </summary>
internal sealed class LiveOutputs : IDisposable
{
    private static readonly TimeSpan PatienceAtTheEnd = TimeSpan.FromSeconds(3);

    private readonly LiveOutputOptions _options;
    private readonly ITerminal _terminal;
    private readonly Notices _notices;
    private readonly ReportOptions _reportOptions;
    private readonly MemoryStream _record = new();
    private readonly IReportWriter _writer;
    private readonly RecordQueue _records;
    private readonly LiveEvidence? _evidence;
    private readonly LiveState _state = new();
    private readonly TransferMetrics _transfers = new();
    private readonly HashSet<string> _said = [];
    private readonly PosixSignalRegistration? _hangUp;
    private LiveHistory? _history;
    private LivePage? _page;
    private Action? _stopServing;

    private LiveOutputs(LiveOutputOptions options, ITerminal terminal, IReadOnlyList<string> sources)
    {
        (_options, _terminal, _notices) = (options, terminal, new Notices(terminal.Warn));
        _reportOptions = new ReportOptions
        {
            Sources = sources,
            NameSources = true,
            Verbose = options.Verbose,
            Colour = options.Path is null && terminal.Colour,
            Width = options.Path is null ? terminal.Width : null,
            TimeZone = options.Selector.TimeZone,
            Filtered = options.Selector.Filters,
            Masked = options.Selector.Masker is not null,
        };
        _evidence = options.EvidenceFolder is { } folder
            ? new LiveEvidence(folder, options.EvidenceBytes, sources, _notices, options.EvidenceFor)
            : null;
        _writer = ReportWriter.Create(options.Format, _record, _reportOptions);
        _records = new RecordQueue(new RecordTarget(options.Path, terminal.Output), _notices);

        // On a terminal, SIGHUP keeps its first meaning: the terminal has gone. On Windows it has no other.
        if (!OperatingSystem.IsWindows() && (options.Path is not null || !terminal.OutputIsTerminal))
            _hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, OnHangUp);

        Metrics.Add(WriteMetrics);
        Health.Add(() => _records.Trouble);
        Health.Add(() => _evidence?.Trouble);
    }

    /// <inheritdoc cref="LiveState.Metrics"/>
    public Registry<Action<MetricsText>> Metrics => _state.Metrics;

    /// <inheritdoc cref="LiveState.Health"/>
    public Registry<Func<string?>> Health => _state.Health;

    /// <inheritdoc cref="LiveState.Remarks"/>
    public Registry<Func<string?>> Remarks => _state.Remarks;

    public bool WantsPackets => _evidence is not null;

    /// <summary>The verdicts go to a pipe that has been closed, so there is no point in going on.</summary>
    public bool AreUnread => _options.Path is null && _terminal.OutputIsClosed;

    /// <summary>The worst verdict that passed the filters.</summary>
    public Concern Met { get; private set; }

    /// <exception cref="IOException">The file, the folder or the address cannot be had.</exception>
    public static LiveOutputs Open(LiveOutputOptions options, ITerminal terminal, IReadOnlyList<string> sources)
    {
        var outputs = new LiveOutputs(options, terminal, sources);
        try
        {
            if (options.History is { } history)
                outputs.Remember(history, sources);
            if (options.Http is not null)
                outputs.Serve();
            return outputs;
        }
        catch
        {
            outputs.Dispose();
            throw;
        }
    }

    /// <summary>
    /// The metrics and the history take every transfer. The filters choose what is written, kept as evidence and shown.
    /// </summary>
    public void Write(JudgedTransfer judged)
    {
        judged = LogWording.Apply(judged, _reportOptions.Sources);
        _transfers.Add(judged);
        Action? waitUntilStored = _history?.Add(judged);
        if (_options.Selector.Apply(judged) is not { } shown)
            return;
        Met |= Concerns.Of(judged);

        // First, so that whoever reads of a failure finds its evidence.
        _evidence?.Write(judged);
        _page?.Add(shown);
        _writer.Write(shown);
        _writer.Flush();
        SendRecord(waitUntilStored);
    }

    /// <summary>
    /// Takes the engine's latest totals, and says what has gone wrong since the last call. Call it several times a
    /// second.
    /// </summary>
    public void Update(Summary summary)
    {
        // The engine goes on changing its own table of limits.
        _state.Summary = summary with
        {
            Limits = new SortedDictionary<string,
            long>(summary.Limits.ToDictionary(), StringComparer.Ordinal),
        };
        _records.ReportTrouble();
        _history?.ReportTrouble();
        foreach (string advice in summary.Advice.Concat(summary.Warnings))
            SayOnce(advice);
        foreach (string limit in summary.Limits.Keys)
            SayOnce($"the limit '{limit}' was hit, and what lay beyond it is inconclusive");
    }

    /// <summary>Waits until every verdict so far is on the disk. False if one was lost, or none got out for that long.</summary>
    public bool Sync(TimeSpan patience) => _history?.Sync(patience) != false && _records.Sync(patience) && _records.Lost == 0;

    /// <summary>Writes the totals and whatever still waits.</summary>
    /// <exception cref="IOException">Verdicts were lost, or transfers did not reach the history.</exception>
    public void Complete(Summary summary)
    {
        Update(summary);
        _history?.Sync(PatienceAtTheEnd);
        _records.Sync(PatienceAtTheEnd);
        long lost = _records.Lost + _records.Waiting;
        if (lost > 0)
            throw new IOException($"{Wording.Count(lost, "verdict")} could not be written: "
                + (_records.Trouble ?? _history?.Trouble ?? "the output was too far behind"));

        _writer.Complete(summary);
        SendRecord();
        _records.Sync(PatienceAtTheEnd);
        if (!AreUnread && (_options.Path is not null || _options.Format != ReportFormat.Text))
            _terminal.Say($"{Totals.InOneLine(summary)}; {Wording.Count(summary.SipMessages + summary.Dss1Messages, "message")}");
        if (_history is { Missing: > 0 } history)
            throw new IOException($"{Wording.Count(history.Missing, "transfer")} could not be stored: "
                + (history.Trouble ?? "the history was too far behind"));
    }

    public void Dispose()
    {
        _hangUp?.Dispose();
        _stopServing?.Invoke();
        _records.Dispose();
        _history?.Dispose();
        _writer.Dispose();
    }

    private void Remember(History.HistoryOptions options, IReadOnlyList<string> sources)
    {
        LiveHistory history = _history = new LiveHistory(options, sources, _notices, _options.WaitsForHistory);
        Metrics.Add(history.WriteMetrics);
        Health.Add(() => history.Trouble);
        Remarks.Add(() => history.Remark);
    }

    // Were it inlined, compiling its caller would load Kestrel.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Serve()
    {
        _page = new LivePage(_state, _reportOptions);
        HistorySite? history = _options.History is { } kept ? new HistorySite(kept.Path, _state, _options.Verbose) : null;
        var server = WebServer.Start(_options.Http!, new WebSite(_page, history, _options.HttpToken).Answer);
        _stopServing = server.Dispose;
        _terminal.Say($"the live page, /metrics and /healthz are at {server.Url}");
    }

    private void OnHangUp(PosixSignalContext context)
    {
        context.Cancel = true;
        _records.Reopen();
    }

    private void SendRecord(Action? waitForTurn = null)
    {
        if (_record.Length > 0)
            _records.Add(_record.ToArray(), waitForTurn);
        _record.SetLength(0);
    }

    /// <summary>Advice holds a count that keeps growing, so its kind is told by how it starts without that.</summary>
    private void SayOnce(string message)
    {
        const int MostKinds = 1000, KindLength = 30;
        if (_said.Count < MostKinds
            && _said.Add(string.Concat(message.Replace("packets", "packet").Where(char.IsLetter).Take(KindLength))))
            _notices.Say(message);
    }

    private void WriteMetrics(MetricsText text)
    {
        _transfers.Write(text);
        _evidence?.WriteMetrics(text);
        text.Gauge("output_waiting_transfers", "Verdicts that wait for a slow reader or a full disk.").Sample(_records.Waiting);
        text.Counter("output_lost_transfers_total", "Verdicts that were not written, because too many were waiting.")
            .Sample(_records.Lost);
        text.Gauge("resident_memory_bytes", "The memory that the process holds.").Sample(Environment.WorkingSet);
    }
}
