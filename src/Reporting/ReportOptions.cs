using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

public enum ReportFormat { Text, Json, Jsonl, Csv, Junit, Html, MatrixCsv }

/// <summary>What a report needs to know besides the transfers.</summary>
public sealed record ReportOptions
{
    /// <summary>The inputs' names, in the order in which frames refer to them.</summary>
    public IReadOnlyList<string> Sources { get; init; } = [];

    /// <summary>A title for the report, such as the name of an event.</summary>
    public string? Title { get; init; }

    /// <summary>JUnit: a call that is not seen to move is a failure too.</summary>
    public bool FailsIncomplete { get; init; }

    /// <summary>
    /// How the analysis was set up, so that a report can record that, and name the selected test purposes that no
    /// transfer exercised.
    /// </summary>
    public AnalysisOptions? Analysis { get; init; }

    /// <summary>Text: end with the interoperability matrices, which HTML always has.</summary>
    public bool Matrix { get; init; }

    /// <summary>
    /// Spell out every deviation and note in text, and show in text and HTML the deviations that nearly every product
    /// has.
    /// </summary>
    public bool Verbose { get; init; }

    /// <summary>Text and HTML: the zone in which times are shown. The other formats always use UTC.</summary>
    public TimeZoneInfo TimeZone { get; init; } = TimeZoneInfo.Utc;

    /// <summary>Text: use ANSI colours.</summary>
    public bool Colour { get; init; }

    /// <summary>Text: wrap lines at this many columns.</summary>
    public int? Width { get; init; }

    /// <summary>Not every transfer is passed to the writer, and the report should say so.</summary>
    public bool Filtered { get; init; }

    /// <summary>The transfers carry pseudonyms, and the report should say so.</summary>
    public bool Masked { get; init; }

    /// <summary>JSON: name the source in each frame, for a stream of transfers that has no list of sources.</summary>
    public bool NameSources { get; init; }

    /// <summary>The input that a transfer came from, when inputs are analysed separately.</summary>
    internal string? FileOf(JudgedTransfer judged) => judged.Transfer is RestatedTransfer { Source: { } source } ? Wording.Source(source, Sources) : null;

    /// <summary>The options for telling of one transfer: where its file has been named, its frames need not name it again.</summary>
    internal ReportOptions For(JudgedTransfer judged) => judged.Transfer is RestatedTransfer { Source: { } source }
        ? this with { Sources = new SourceNames([Wording.Source(source, Sources)], _ => SourceNames.IsLog(Sources, source)) }
        : this;

    /// <summary>Compiles the whole catalogue, so only the matrices ask for it.</summary>
    internal IReadOnlyList<TestPurpose> SelectedPurposes()
    {
        if (Analysis is null)
            return [];
        Pics?[] statements =
            [Analysis.Pics, .. Analysis.Nodes.Nodes.Where(node => node.Pics is not null).Select(node => new Pics(node.Pics!))];
        return [.. Analysis.Catalog.Purposes.Where(purpose => statements.Any(purpose.IsSelectedBy))];
    }
}
