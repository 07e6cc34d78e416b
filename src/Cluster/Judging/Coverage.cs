using EctTrace.Capture;
using EctTrace.Cluster.Format;

namespace EctTrace.Cluster.Judging;

/// <summary>
/// Does for forwarders what <see cref="TapCoverage"/> does for files: while one is absent, silence on the paths that it alone saw
/// proves nothing. It learns the paths from the messages that reach the judge, which include all that a verdict can rest on.
/// </summary>
internal sealed class Coverage(Action<Loss> report)
{
    private const int MostPaths = 100_000;

    private readonly Dictionary<(Address, Address), List<int>> _sourcesOf = [];
    private Absence[] _absences = [];
    private long _now = long.MinValue;

    /// <summary>The next moment at which a forwarder is found to have ended.</summary>
    public long NextDue { get; private set; } = long.MaxValue;

    public void Expect(Absence[] absences)
    {
        _absences = absences;
        NextDue = absences.Where(absence => absence.IsAfterEnd && absence.From >= _now).Select(absence => absence.From + 1).Append(long.MaxValue).Min();
    }

    public void Advance(long time)
    {
        _now = Math.Max(_now, time);
        if (_now < NextDue)
            return;
        foreach (((Address, Address) path, List<int> sources) in _sourcesOf)
            ReportIfDeserted(path, sources);
        Expect(_absences);
    }

    public void See(in Envelope envelope)
    {
        (Address a, Address b) = (envelope.Source.Address, envelope.Destination.Address);
        (Address, Address) path = (a.High, a.Low).CompareTo((b.High, b.Low)) <= 0 ? (a, b) : (b, a);
        int source = envelope.Frame.Source;
        if (!_sourcesOf.TryGetValue(path, out List<int>? sources))
        {
            if (_sourcesOf.Count == MostPaths)
                _sourcesOf.Clear();
            _sourcesOf[path] = sources = [];
            if (Array.Find(_absences, absence => !absence.IsAfterEnd && absence.Covers(source)) is { } before)
                report(new Loss(LossKind.NotCapturing, before.From, before.Until, path));
        }

        if (sources.Contains(source))
            return;
        sources.Add(source);
        ReportIfDeserted(path, sources);
    }

    private void ReportIfDeserted((Address, Address) path, List<int> sources)
    {
        List<Absence?> ends = sources.ConvertAll(source => Array.Find(_absences, absence => absence.IsAfterEnd && absence.From < _now && absence.Covers(source)));
        if (!ends.Contains(null) && ends.MaxBy(end => end!.From) is { } last)
            report(new Loss(LossKind.NotCapturing, last.From, last.Until, path));
    }
}
