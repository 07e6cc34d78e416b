using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Html;

/// <summary>The totals at the top of a page, as buttons that filter: outcomes in large, and verdicts under them.</summary>
internal static class OutcomeTiles
{
    public static void Write(Markup html, Summary summary) =>
        Write(html, OutcomeCounts.Of(summary.Outcomes), Totals.Conformance(summary));

    public static void Write(Markup html, OutcomeCounts outcomes, VerdictCounts verdicts)
    {
        html.Add($"<div class=\"totals\"><div class=\"tiles\"><button type=\"button\" data-outcome=\"\" data-verdict=\"\">");
        html.Add($"<b>{Wording.Number(verdicts.Total)}</b> transfers</button>");
        bool IsShown(Outcome outcome) => outcomes[outcome] > 0 || outcome is Outcome.Completed or Outcome.Failed;
        foreach (Outcome outcome in OutcomeCounts.InOrder.Where(IsShown))
        {
            string name = Names.Of(outcome);
            html.Add($"<button type=\"button\" class=\"{(outcomes[outcome] > 0 ? name : "")}\" data-outcome=\"{name}\">");
            html.Add($"<b>{Wording.Number(outcomes[outcome])}</b> {Wording.Of(outcome)}</button>");
        }
        html.Add($"</div><p class=\"verdicts\">Against the standards:");
        foreach (Verdict verdict in VerdictCounts.InOrder)
        {
            string name = Names.Of(verdict);
            html.Add($" <button type=\"button\" class=\"{(verdicts[verdict] > 0 ? name : "")}\" data-verdict=\"{name}\">");
            html.Add($"<b>{Wording.Number(verdicts[verdict])}</b> {Wording.Of(verdict)}</button>");
        }
        html.Add($"</p></div>");
    }
}
