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

    public static string Script
    {
        get
        {
            using var reader = new StreamReader(typeof(LivePage).Assembly.GetManifestResourceStream("live.js")!);
            return PageAssets.TransferScript + reader.ReadToEnd();
        }
    }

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

    public string Whole() => $"""
        <!DOCTYPE html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>Live call transfers</title>
        <link rel="icon" href="data:,">
        <style>{PageAssets.Style}</style>
        <script src="live.js" defer></script>
        </head>
        <body>
        <header><h1>Live call transfers <small>{new Markup().Add($"{string.Join(", ", options.Sources.Take(4))}")}</small></h1>
        <nav><a href="metrics">Metrics</a><a href="healthz">Health</a></nav></header>
        <main>
        <p class="notice" id="offline" role="alert" hidden>The monitor does not answer, so this page is out of date.</p>
        {Status()}
        <h2>Recent transfers <small>the last {MostOfEachVerdict} of each verdict, newest first</small></h2>
        <div class="filters" role="search"><input id="search" type="search" aria-label="Search transfers" placeholder="Search by id, party, Call-ID, product or clause">
        <button type="button" id="pause" aria-pressed="false">Pause</button></div>
        <div class="list" id="list" data-most="{MostOfEachVerdict}">
        {TransferList.ColumnHeadingsIn(options.TimeZone)}{Rows(after: 0)}</div>
        </main>
        </body>
        </html>

        """;

    /// <summary>The totals, and the rows that a page does not have yet.</summary>
    public string News(long after) => Status() + Rows(after);

    /// <summary>A transfer's findings and ladder, or null once it is no longer kept.</summary>
    public string? Detail(long number) => Kept().Find(entry => entry.Number == number) is { } kept ? TransferView.Render(kept.Judged, options) : null;

    private List<Entry> Kept()
    {
        lock (_recent)
            return [.. _recent.SelectMany(alike => alike)];
    }

    private string Rows(long after) => string.Concat(Kept().Where(entry => entry.Number > after).OrderByDescending(entry => entry.Number).Select(entry =>
        new Markup().Add($"<details class=\"row\" id=\"{entry.Judged.Transfer.Id}\" data-number=\"{entry.Number}\"")
        + Encoding.UTF8.GetString(_rows.Row(entry.Judged, Remark.Of(entry.Judged), []))
        + "</details>\n"));

    private string Status()
    {
        Summary summary = state.Summary;
        var html = new Markup().Add($"<div id=\"status\" data-run=\"{_startedAt}\">");
        foreach (string notice in state.Troubles.Concat(state.Remarks.Select(remark => remark()).OfType<string>()).Concat(summary.Advice))
            html.Add($"<p class=\"notice\">{notice}</p>");
        OutcomeTiles.Write(html, summary);
        html.Add($"<p class=\"quiet\">{Wording.Count(summary.SipMessages + summary.Dss1Messages, "message")} and {Wording.Count(summary.Calls, "call")} ");
        html.Add($"since {options.TimeZone.DateTimeAndZone(_startedAt)}; {Wording.Count(summary.OpenDialogs, "dialog")} open. {(options.Masked ? Wording.MaskedNotice : "")}</p></div>");
        return html.ToString();
    }

    private sealed record Entry(long Number, JudgedTransfer Judged);
}
