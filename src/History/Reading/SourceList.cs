using EctTrace.History.Records;
using EctTrace.Reporting;

namespace EctTrace.History.Reading;

/// <summary>The sources of the transfers in one report. Those of different runs that have one name are listed once.</summary>
internal sealed class SourceList
{
    private readonly List<Source> _sources = [];
    private readonly Dictionary<(Source Source, int Repeat), int> _places = [];
    private readonly Dictionary<string, int[]> _placesByJson = [];

    public int Count => _sources.Count;

    /// <summary>The options of a report that cites these sources.</summary>
    public ReportOptions ReportOptions => new()
    {
        Sources = new SourceNames([.. _sources.Select(source => source.Name)], index => _sources[index].IsLog),
    };

    public IReadOnlyList<int> PlacesOf(Hit hit) => _placesByJson[hit.Sources];

    /// <summary>One transfer may have two sources of one name, and their frames must not be mixed up.</summary>
    public void Add(string json, Source[] sources) => _placesByJson[json] =
        [.. sources.Select((source, index) => PlaceOf(source, repeat: sources.Take(index).Count(earlier => earlier == source)))];

    private int PlaceOf(Source source, int repeat)
    {
        if (_places.TryAdd((source, repeat), _sources.Count))
            _sources.Add(source);
        return _places[(source, repeat)];
    }
}
