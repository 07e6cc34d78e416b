using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Html;

/// <summary>The cards that say what to mend first. Each bar is a button that lists its transfers.</summary>
internal static class RankingsHtml
{
    private const int MostBars = 6;

    public static string TagOf(CommonFindings.Kind kind) => $"f{kind.Index}";

    public static void Write(Markup html, CauseRanking causes)
    {
        foreach ((string title, Ranking ranking) in causes.Sections)
            WriteCard(html, title, "failed",
                [.. ranking.Entries.Select(entry => new Bar(entry.Tag, entry.Transfers, entry.Name, entry.Explanation))]);
    }

    public static void Write(Markup html, CommonFindings common)
    {
        List<CommonFindings.Kind> violations = common.Commonest(Severity.Violation);
        if (violations.Count > 0)
            WriteCard(html, "Violations", Names.Of(Severity.Violation), Bars(violations));
        else
            WriteCard(html, "No violations. Deviations", Names.Of(Severity.Deviation), Bars(common.Commonest(Severity.Deviation)));
        WriteCard(html, "Waived", Names.Of(Severity.Note), Bars(common.Commonest(Severity.Deviation, waived: true)));
    }

    private static List<Bar> Bars(List<CommonFindings.Kind> kinds) => kinds.ConvertAll(kind => new Bar(
        TagOf(kind), kind.Transfers, $"{kind.Party}, expected: {kind.Expected}",
        kind.Weight.Length > 0 ? $"{kind.Weight}; {kind.Clause}" : kind.Clause));

    private static void WriteCard(Markup html, string title, string tone, List<Bar> bars)
    {
        if (bars.Count == 0)
            return;
        long longest = bars.Max(bar => bar.Count);
        html.Add($"<section class=\"card\"><h2>{title} ");
        html.Add($"<small>{(bars.Count > MostBars ? $"{MostBars} of {Wording.Number(bars.Count)}" : "")}</small></h2>");
        foreach (Bar bar in bars.Take(MostBars))
        {
            html.Add($"<button type=\"button\" class=\"common {tone}\" data-tag=\"{bar.Tag}\"");
            html.Add($" aria-pressed=\"false\" style=\"--share:{100.0 * bar.Count / longest}%\">");
            html.Add($"<b>{Wording.Number(bar.Count)}</b><span>{bar.Name} <small>{bar.Detail}</small></span></button>");
        }
        html.Add($"</section>");
    }

    private sealed record Bar(string Tag, long Count, string Name, string Detail);
}
