using System.Text;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Html;

/// <summary>One self-contained page. It is written at the end, from counts and a bounded amount of detail.</summary>
internal sealed class HtmlReport(Stream output, ReportOptions options, PageBudget? budget = null) : IReportWriter
{
    private readonly TransferList _list = new(options, budget ?? new PageBudget());
    private readonly VerdictCounts _counts = new();
    private readonly OutcomeCounts _outcomes = new();
    private readonly CauseRanking _causes = new();
    private readonly CommonFindings _common = new();
    private readonly InteropMatrix _matrix = new();
    private readonly Timeline _timeline = new(options.TimeZone);

    public void Write(JudgedTransfer judged)
    {
        IReadOnlyList<Remark> remarks = Remark.Of(judged);
        _counts.Add(judged.Verdict);
        _outcomes.Add(judged.Transfer.Outcome);
        _timeline.Add(judged.Transfer.Start, judged.Transfer.Outcome);
        IEnumerable<string> faults = Remark.Shown(remarks, options)
            .Select(remark => RankingsHtml.TagOf(_common.Add(judged.Transfer, remark)));
        _list.Add(judged, remarks, [.. _causes.Add(judged), .. faults, .. _matrix.Add(judged)]);
    }

    public void Flush()
    {
    }

    public void Complete(Summary summary)
    {
        var page = new BufferedStream(output, 64 * 1024);
        string sources = string.Join(", ", options.Sources.Take(3).Select(Path.GetFileName)) + (options.Sources.Count > 3 ? $" and {options.Sources.Count - 3} more" : "");
        page.Write(Head(options.Title ?? $"Call transfers in {sources}").ToUtf8());
        page.Write(Encoding.UTF8.GetBytes($"<style>\n{PageAssets.Style}</style>\n</head>\n<body>\n"));
        page.Write(Overview(summary, sources).ToUtf8());
        var rest = new Markup();
        if (_counts.Total > 0)
        {
            _list.Write(page);
            MatrixHtml.Write(rest, _matrix, options.SelectedPurposes());
        }
        WriteCapture(rest, summary);
        page.Write(rest.Add($"</main>\n").ToUtf8());
        string script = _counts.Total > 0 ? $"<script>\n{PageAssets.TransferScript}{PageAssets.ReportScript}</script>\n" : "";
        page.Write(Encoding.UTF8.GetBytes($"{script}</body>\n</html>\n"));
        page.Flush();
    }

    public void Dispose()
    {
    }

    private static Markup Head(string title) => new Markup().Add($$"""
        <!DOCTYPE html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
        <title>{{title}}</title>
        <noscript><style>details.row[hidden], .message[hidden] { display: block !important } .filters, #theme { display: none !important }</style></noscript>

        """);

    private Markup Overview(Summary summary, string sources)
    {
        var html = new Markup().Add($"<header><h1>{options.Title ?? "Call transfers"} <small>{sources}</small></h1>");
        if (_counts.Total > 0)
            html.Add($"<nav><a href=\"#transfers\">Transfers</a><a href=\"#interop\">Interoperability</a><a href=\"#capture\">Capture</a><button type=\"button\" id=\"theme\">Light or dark</button></nav>");
        html.Add($"</header>\n<main>");
        foreach (string notice in Totals.Caveats(summary, _counts.Total, options).Concat(summary.Warnings).Concat(summary.Advice))
            html.Add($"<p class=\"notice\">{notice}</p>");
        if (summary.Transfers == 0)
            html.Add($"<p class=\"notice\">{Totals.WhyNoTransfer(summary)}</p>");

        // A page about one transfer is that transfer, with no statistics before it.
        if (_counts.Total <= 1)
            return html;
        OutcomeTiles.Write(html, _outcomes, _counts);
        html.Add($"<div class=\"overview\">");
        RankingsHtml.Write(html, _causes);
        RankingsHtml.Write(html, _common);
        _timeline.Write(html);
        return html.Add($"</div>\n");
    }

    private void WriteCapture(Markup html, Summary summary)
    {
        html.Add($"<section id=\"capture\"><h2>Capture</h2><div class=\"card\"><table class=\"plain\">");
        for (int index = 0; index < options.Sources.Count; index++)
            html.Add($"<tr><th>File{(options.Sources.Count > 1 ? $" {index + 1}" : "")}</th><td>{options.Sources[index]}</td></tr>");
        foreach ((string label, string value) in Totals.Facts(summary, options.TimeZone).Concat(RunSetup.Facts(options)))
            html.Add($"<tr><th>{label}</th><td>{value}</td></tr>");
        html.Add($"</table></div><p class=\"quiet\">");
        html.Add($"Whether a call moved and whether the parties kept to the standards are separate answers. ");
        html.Add($"A <b>violation</b> gives the verdict fail. A <b>deviation</b> passes under the profile that was applied. ");
        html.Add($"Where the capture cannot tell, the verdict is inconclusive.</p></section>\n");
    }
}
