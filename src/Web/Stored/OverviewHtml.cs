using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.History.Reading;
using EctTrace.Oracle;
using EctTrace.Reporting;
using EctTrace.Reporting.Html;

namespace EctTrace.Web.Stored;

/// <summary>The totals, the chart and the rankings of a search. Each bar is a link to the search for what it counts.</summary>
internal sealed class OverviewHtml(Markup html, Overview overview, Query query, TransferSelector filters)
{
    private static readonly Outcome[] FromTheTop =
        [Outcome.Completed, Outcome.Unknown, Outcome.Cancelled, Outcome.Rejected, Outcome.Failed];

    public void Write()
    {
        (OutcomeCounts outcomes, VerdictCounts verdicts) = (new(), new());
        foreach (Tally tally in overview.Tallies)
        {
            outcomes.Add(tally.Outcome, tally.Count);
            verdicts.Add(tally.Verdict, tally.Count);
        }

        OutcomeTiles.Write(html, outcomes, verdicts);
        if (overview.Total == 0)
            return;
        html.Add($"<div class=\"overview\">");
        WriteChart(outcomes);
        WriteRanking("causes", "Commonest causes", "", Query.Cause, overview.Causes, KnownCodes.MeaningOf);
        string sample = overview.Unmoved > Overview.TargetSample
            ? $"in the newest {Wording.Number(Overview.TargetSample)} that did not move"
            : "";
        WriteRanking("targets", "Targets not reached", sample, Query.Party, overview.Targets, _ => "");
        html.Add($"</div>");
    }

    private static string WidthOf(Bars bars) => TimeSpan.FromSeconds(bars.Width / CaptureTime.Second) switch
    {
        { Days: > 0 and var days } => Wording.Count(days, "day"),
        { Hours: > 0 and var hours } => Wording.Count(hours, "hour"),
        { Minutes: > 0 and var minutes } => Wording.Count(minutes, "minute"),
        var width => Wording.Count(width.Seconds, "second"),
    };

    private void WriteChart(OutcomeCounts outcomes)
    {
        Bars bars = overview.Bars;
        ILookup<long, Tally> byBar = overview.Tallies.ToLookup(tally => tally.Bar);
        long tallest = byBar.Max(bar => bar.Sum(tally => tally.Count));
        html.Add($"<section class=\"card\" id=\"chart\"><h2>Transfers over time ");
        html.Add($"<small>at most {Wording.Number(tallest)} in {WidthOf(bars)}; ");
        html.Add($"click a bar to narrow the range</small></h2><div class=\"bars\">");
        for (int index = 0; index < bars.Count; index++)
            WriteBar(bars.First + (index * bars.Width), byBar, tallest);
        html.Add($"</div><p class=\"axis\"><time>{Wording.DateAndTime(bars.First)}</time><span class=\"key\">");
        foreach (Outcome outcome in FromTheTop.Where(outcome => outcomes[outcome] > 0))
            html.Add($"<span><i class=\"{Names.Of(outcome)}\"></i>{Wording.Of(outcome)}</span>");
        html.Add($"</span><time>{Wording.DateAndTime(EndOf(bars.First + ((bars.Count - 1) * bars.Width)))}</time></p></section>");
    }

    private long EndOf(long bar) => bar + Math.Min(overview.Bars.Width, long.MaxValue - bar);

    private void WriteBar(long start, ILookup<long, Tally> byBar, long tallest)
    {
        var counts = new OutcomeCounts();
        foreach (Tally tally in byBar[start])
            counts.Add(tally.Outcome, tally.Count);
        if (!byBar.Contains(start))
        {
            html.Add($"<span></span>");
            return;
        }

        // The first and last bars may reach beyond the query's range, and a click must never widen it.
        List<(string, string)> range = [];
        if (!(filters.Since >= CaptureTime.ToUtc(start)))
            range.Add((Query.Since, Query.TimeText(start)));
        if (!(filters.Until <= CaptureTime.ToUtc(EndOf(start))))
            range.Add((Query.Until, Query.TimeText(EndOf(start))));
        html.Add($"<a href=\"{query.With([.. range])}\" title=\"{Wording.DateAndTime(start)}: {counts.ToString()}\">");
        foreach (Outcome outcome in FromTheTop.Where(outcome => counts[outcome] > 0))
            html.Add($"<i class=\"{Names.Of(outcome)}\" style=\"height:{100.0 * counts[outcome] / tallest}%\"></i>");
        html.Add($"</a>");
    }

    private void WriteRanking(
        string id, string title, string note, string parameter, IReadOnlyList<(string Name, long Count)> ranks,
        Func<string, string> explain)
    {
        if (ranks.Count == 0)
            return;
        html.Add($"<section class=\"card\" id=\"{id}\"><h2>{title} <small>{note}</small></h2>");
        foreach ((string name, long count) in ranks)
        {
            html.Add($"<a class=\"common failed\" href=\"{query.With((parameter, name))}\" ")
                .Add($"style=\"--share:{100.0 * count / ranks[0].Count}%\">");
            html.Add($"<b>{Wording.Number(count)}</b><span>{name} <small>{explain(name)}</small></span></a>");
        }
        html.Add($"</section>");
    }
}
