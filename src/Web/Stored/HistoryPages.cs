using System.Net;
using System.Text;
using EctTrace.History.Reading;
using EctTrace.Reporting;
using EctTrace.Reporting.Html;

namespace EctTrace.Web.Stored;

/// <summary>The search page and the page of one transfer, with the HTML report's rows and ladders.</summary>
/// <param name="name">What the history is called in headings.</param>
/// <param name="state">That of the monitor or judge, if the site is served by one.</param>
internal sealed class HistoryPages(string name, LiveState? state, bool verbose)
{
    /// <summary>A page that is paused, or is being read, asks for the notices alone.</summary>
    private const string HeldEdition = "held";

    private const string ZoneChoice =
        "<select id=\"zone\" aria-label=\"Time zone\" hidden>"
        + "<option value=\"local\">Local time</option><option value=\"utc\">UTC</option></select>";

    public Reply Search(HistoryReader history, Query query)
    {
        var form = new Markup();
        form.Add($"<p class=\"notice\" id=\"offline\" role=\"alert\" hidden>")
            .Add($"The server does not answer, so this page is out of date.</p>");
        WriteNotices(form, history);
        new SearchForm(form, query).Write();
        (string results, HttpStatusCode status) = ResultsOf(history, query);
        string links = state is null
            ? ""
            : "<a href=\"live\">This run</a><a href=\"metrics\">Metrics</a><a href=\"healthz\">Health</a>";
        string navigation = $"{links}{ZoneChoice}<button type=\"button\" id=\"pause\" aria-pressed=\"false\" hidden>Pause</button>";
        return Reply.Html(PageFrame.Around(form + results, "Call transfers", name, navigation, "history.js"), status);
    }

    /// <summary>The notices, and the results if the history has changed since that edition.</summary>
    public Reply News(HistoryReader history, Query query, string? edition)
    {
        var notices = new Markup();
        WriteNotices(notices, history);
        return Reply.Html(notices + (edition == HeldEdition || edition == history.Edition ? "" : ResultsOf(history, query).Html));
    }

    public Reply Transfer(Found found)
    {
        string row = Row(found, link: found.Hit.Key, state: " open") + View(found, root: "../") + "</details>";
        string content = $"<div class=\"list\" id=\"list\">{TransferList.ColumnHeadings}{row}</div>";
        return Reply.Html(PageFrame.Around(
            content, $"Transfer {found.Hit.Key}", name, $"<a href=\"../\">Search</a>{ZoneChoice}", "../history.js"));
    }

    /// <summary>What a row shows when it is opened.</summary>
    /// <param name="root">The way from the page to the site's root.</param>
    public string View(Found found, string root)
    {
        string address = $"{root}api/transfers/{found.Hit.Key}";
        var html = new Markup().Add($"<p class=\"downloads\">");
        if (StoredEvidence.Obstacle(found.Judged, found.Options.Masked) is { } obstacle)
            html.Add($"<span class=\"quiet\">No pcapng: {obstacle}.</span>");
        else
            html.Add($"<a class=\"pcapng\" href=\"{address}.pcapng\" download>Download pcapng</a>");
        html.Add($"<a href=\"{address}\">JSON</a><span class=\"quiet\">From {string.Join(", ", found.Options.Sources)}</span></p>");
        return html + TransferView.Render(found.Judged, found.Options with { Verbose = verbose });
    }

    private void WriteNotices(Markup html, HistoryReader history)
    {
        html.Add($"<div id=\"notices\">");
        foreach (string notice in state?.Notices ?? [])
            html.Add($"<p class=\"notice\">{notice}</p>");
        if (history.IsMasked)
            html.Add($"<p class=\"quiet\">{Wording.MaskedNotice}</p>");
        html.Add($"</div>");
    }

    private (string Html, HttpStatusCode Status) ResultsOf(HistoryReader history, Query query)
    {
        // The edition is read first, so that what is added during the search brings another update.
        var html = new Markup().Add($"<div id=\"results\" data-edition=\"{history.Edition}\"><div id=\"summary\">");
        Results results;
        try
        {
            results = Results.Of(history, query);
        }
        catch (FilterException error)
        {
            html.Add($"<p class=\"notice\" role=\"alert\">{error.Message}</p></div><div id=\"found\"></div></div>");
            return (html.ToString(), HttpStatusCode.BadRequest);
        }

        new OverviewHtml(html, results.Overview, query, query.ReadFilters()).Write();
        return ($"{html}</div><div id=\"found\">{List(history, results)}</div></div>", HttpStatusCode.OK);
    }

    private string List(HistoryReader history, Results results)
    {
        var pages = new Markup().Add($"<p class=\"pages\">");
        if (results.Newer is { } newer)
            pages.Add($"<a rel=\"prev\" href=\"{newer}\">← Newer</a>");
        if (results.Older is { } older)
            pages.Add($"<a rel=\"next\" href=\"{older}\">Older →</a>");
        pages.Add($"</p>");
        if (results.Hits.Count == 0)
        {
            string why = history.Count is > 0 and var stored
                ? $"No transfer matches. The history holds {Wording.Count(stored, "transfer")}."
                : "The history is empty.";
            return new Markup().Add($"<p class=\"card\" id=\"none\">{why}</p>").ToString() + pages;
        }

        string rows = string.Concat(results.Hits.Select(hit => RowOrNotice(history, hit)));
        return "<h2>Transfers <small>newest first</small></h2>"
            + $"<div class=\"list\" id=\"list\">{TransferList.ColumnHeadings}{rows}</div>{pages}";
    }

    /// <summary>One damaged record must not take the page with it.</summary>
    private string RowOrNotice(HistoryReader history, Hit hit)
    {
        try
        {
            return history.ReadAlone(hit) is { } found ? Row(found, $"transfers/{hit.Key}", state: "") + "</details>\n" : "";
        }
        catch (IOException error)
        {
            return new Markup().Add($"<p class=\"notice\">{error.Message}</p>").ToString();
        }
    }

    private string Row(Found found, string link, string state)
    {
        var rows = new TransferList(found.Options with { Verbose = verbose }, new PageBudget());
        return new Markup().Add($"<details class=\"row\" id=\"{found.Hit.Key}\"{state}")
            + Encoding.UTF8.GetString(rows.Row(found.Judged, Remark.Of(found.Judged), [], link));
    }
}
