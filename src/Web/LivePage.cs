using System.Text;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Reporting;
using EctTrace.Reporting.Html;

namespace EctTrace.Web;

/// <summary>The page of recent transfers, with the HTML report's rows and ladders. Nothing is drawn until a browser asks.</summary>
internal sealed class LivePage(LiveState state, ReportOptions options)
{
    /// <summary>Kept of each verdict, so that a stream of passes does not push out the failures.</summary>
    public const int MostOfEachVerdict = 100;

    private readonly Queue<Entry>[] _recent = [[], [], []];
    private readonly TransferList _rows = new(options, new PageBudget());
    private readonly long _startedAt = Capture.CaptureTime.FromUtc(DateTime.UtcNow);
    private long _count;

    public LiveState State => state;

    public void Add(JudgedTransfer judged)
    {
        lock (_recent)
        {
            Queue<Entry> alike = _recent[(int)judged.Verdict];
            alike.Enqueue(new Entry(++_count, judged));
            if (alike.Count > MostOfEachVerdict)
                alike.Dequeue();
        }
    }

    /// <param name="hasHistory">The site's first page is then the history's, and this one links to it.</param>
    public string Whole(bool hasHistory) => PageFrame.Around(
        Content(),
        "Live call transfers",
        string.Join(", ", options.Sources.Take(4)),
        (hasHistory ? "<a href=\".\">Search</a>" : "") + "<a href=\"metrics\">Metrics</a><a href=\"healthz\">Health</a>",
        "live.js");

    /// <summary>The totals, and the rows that a page does not have yet.</summary>
    public string News(long after) => Status() + Rows(after);

    /// <summary>A transfer's findings and ladder, or null once it is no longer kept.</summary>
    public string? Detail(long number) =>
        Kept().Find(entry => entry.Number == number) is { } kept ? TransferView.Render(kept.Judged, options) : null;

    private string Content() => $"""
        <p class="notice" id="offline" role="alert" hidden>The monitor does not answer, so this page is out of date.</p>
        {Status()}
        <h2>Recent transfers <small>the last {MostOfEachVerdict} of each verdict, newest first</small></h2>
        <div class="filters" role="search"><input id="search" type="search" aria-label="Search transfers" placeholder="Search by number, address, Call-ID, cause or any word">
        <button type="button" id="pause" aria-pressed="false">Pause</button></div>
        <div class="list" id="list" data-most="{MostOfEachVerdict}">
        {TransferList.ColumnHeadingsIn(options.TimeZone)}{Rows(after: 0)}</div>
        """;

    private List<Entry> Kept()
    {
        lock (_recent)
            return [.. _recent.SelectMany(alike => alike)];
    }

    private string Rows(long after) => string.Concat(Kept()
        .Where(entry => entry.Number > after).OrderByDescending(entry => entry.Number).Select(entry =>
        new Markup().Add($"<details class=\"row\" id=\"{entry.Judged.Transfer.Id}\" data-number=\"{entry.Number}\"")
        + Encoding.UTF8.GetString(_rows.Row(entry.Judged, Remark.Of(entry.Judged), []))
        + "</details>\n"));

    private string Status()
    {
        Summary summary = state.Summary;
        var html = new Markup().Add($"<div id=\"status\" data-run=\"{_startedAt}\">");
        foreach (string notice in state.Notices)
            html.Add($"<p class=\"notice\">{notice}</p>");
        OutcomeTiles.Write(html, summary);
        html.Add($"<p class=\"quiet\">{Wording.Count(summary.SipMessages + summary.Dss1Messages, "message")} ");
        html.Add($"and {Wording.Count(summary.Calls, "call")} ");
        html.Add($"since {options.TimeZone.DateTimeAndZone(_startedAt)}; ");
        html.Add($"{Wording.Count(summary.OpenDialogs, "dialog")} open. ");
        html.Add($"{(options.Masked ? Wording.MaskedNotice : "")}</p></div>");
        return html.ToString();
    }

    private sealed record Entry(long Number, JudgedTransfer Judged);
}
