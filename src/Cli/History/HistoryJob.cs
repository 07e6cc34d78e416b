using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.History;
using EctTrace.History.Reading;
using EctTrace.Oracle;
using EctTrace.Reporting;
using EctTrace.Reporting.Masking;

namespace EctTrace.Cli.History;

/// <summary>One search of a history from a command line. It gives the transfers oldest first, as a capture does.</summary>
internal sealed class HistoryJob : ITransferJob
{
    private readonly Terminal _terminal;
    private readonly string _path;
    private readonly HistoryReader _history;
    private readonly List<Hit> _hits;
    private readonly SourceList _sources;
    private readonly Masker? _masker;
    private bool _isStopped;

    /// <param name="idPrefix">Only transfers whose id starts so, or the one with this <see cref="Hit.Key"/>.</param>
    /// <param name="most">Only this many of the newest.</param>
    /// <exception cref="IOException">The file is no history, or cannot be read.</exception>
    public HistoryJob(Terminal terminal, string path, TransferSelector selector, string idPrefix = "", int most = int.MaxValue)
    {
        HistoryFile.CheckForReading(path);
        (_terminal, _path, _history) = (terminal, path, new HistoryReader(path));
        (Progress, IsFiltered) = (new ProgressBar(terminal, total: null), selector.Filters);
        try
        {
            _hits = [.. Find(selector, idPrefix, most).OrderBy(hit => (hit.Cursor.Start, hit.Cursor.Seq))];
            _sources = _history.SourcesOf(_hits);
        }
        catch
        {
            _history.Dispose();
            throw;
        }

        if (_history.IsMasked && _hits.Count == 0 && selector.Parties.Count + selector.CallIds.Count + selector.Addresses.Count > 0)
            terminal.Warn("the history is masked, so only pseudonyms can be found in it");
        _masker = _history.IsMasked ? null : selector.Masker;
        ReportOptions options = _sources.ReportOptions;
        ReportOptions = options with
        {
            Sources = _masker is null
                ? options.Sources
                : new SourceNames([.. Masker.Sources(options.Sources)], source => SourceNames.IsLog(options.Sources, source)),
            Masked = _history.IsMasked || _masker is not null,
            TimeZone = selector.TimeZone,
        };
    }

    public ReportOptions ReportOptions { get; }

    public ProgressBar Progress { get; }

    public bool IsStreaming => false;

    /// <summary>The history itself holds pseudonyms.</summary>
    public bool IsMasked => _history.IsMasked;

    public bool IsFiltered { get; }

    /// <summary>What names each transfer that was found. Where several have one id, each has its number.</summary>
    public IReadOnlyList<string> Keys =>
        _hits.ConvertAll(hit => _hits.Count(other => other.Id == hit.Id) > 1 ? $"{hit.Id}-{hit.Copy}" : hit.Key);

    /// <summary>A record was damaged, and the others were given.</summary>
    public bool MissedATransfer { get; private set; }

    public ReplacedFile Create(string path)
    {
        HistoryArguments.KeepApart(_path, [path]);
        return new ReplacedFile(path);
    }

    public Summary Run(Action<JudgedTransfer, JudgedTransfer> onTransfer)
    {
        var verdicts = new VerdictCounts();
        SortedDictionary<Outcome, long> outcomes = [];
        List<string> warnings = [];
        foreach (Hit hit in _hits.TakeWhile(_ => !_isStopped))
        {
            if (Read(hit, warnings) is not { } judged)
                continue;
            verdicts.Add(judged.Verdict);
            outcomes[judged.Transfer.Outcome] = outcomes.GetValueOrDefault(judged.Transfer.Outcome) + 1;
            onTransfer(judged, _masker?.Apply(judged) ?? judged);
        }

        return new Summary
        {
            Transfers = verdicts.Total,
            Pass = verdicts[Verdict.Pass],
            Fail = verdicts[Verdict.Fail],
            Inconclusive = verdicts[Verdict.Inconclusive],
            Outcomes = outcomes,
            Warnings = _masker is null ? warnings : [.. warnings.Select(warning => warning.Replace(_path, "history"))],
            InHistory = _history.Count,
        };
    }

    public void Stop() => _isStopped = true;

    public void Dispose() => _history.Dispose();

    private IEnumerable<Hit> Find(TransferSelector selector, string idPrefix, int most)
    {
        if (idPrefix.Length == 0)
            return _history.Search(selector, search => search.Before(null, most));
        List<Hit> named = !idPrefix.Contains('-')
            ? _history.WithPrefix(idPrefix)
            : _history.WithKey(idPrefix) is { } copy ? [copy] : [];
        return (selector.Filters ? named.Intersect(Find(selector, "", int.MaxValue)) : named).Take(most);
    }

    private JudgedTransfer? Read(Hit hit, List<string> warnings)
    {
        try
        {
            JudgedTransfer? judged = _history.Read(hit, _sources);

            // Damage in the messages must show here, and not half way through a report.
            _ = judged?.Transfer.Ladder;

            // Among several sources, a transfer that came from one is listed under it, as with --separately.
            return judged is not null && _sources.Count > 1 && _sources.PlacesOf(hit) is [int source]
                ? RenumberedTransfer.Of(judged, source)
                : judged;
        }
        catch (IOException error) when (_hits.Count > 1)
        {
            MissedATransfer = true;
            warnings.Add(error.Message);
            _terminal.Warn(error.Message);
            return null;
        }
    }
}
