using System.Text;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Html;

/// <summary>One self-contained page. It is written at the end, from counts and a bounded amount of detail.</summary>
internal sealed class HtmlReport(Stream output, ReportOptions options, PageBudget? budget = null) : IReportWriter
{
    private const int MostKinds = 6;

    private readonly TransferList _list = new(options, budget ?? new PageBudget());
    private readonly VerdictCounts _counts = new();
    private readonly CommonFindings _common = new();
    private readonly InteropMatrix _matrix = new();
    private readonly Timeline _timeline = new();

    public void Write(JudgedTransfer judged)
    {
        IReadOnlyList<Remark> remarks = Remark.Of(judged);
        _counts.Add(judged.Verdict);
        _matrix.Add(judged);
        _timeline.Add(judged.Transfer.Start, judged.Verdict);
        _list.Add(judged, remarks, [.. remarks.Select(remark => _common.Add(judged.Transfer, remark).Index)]);
    }

    public void Flush()
    {
    }

    public void Complete(Summary summary)
    {
        var page = new BufferedStream(output, 64 * 1024);
        string sources = string.Join(", ", options.Sources.Take(3).Select(Path.GetFileName)) + (options.Sources.Count > 3 ? $" and {options.Sources.Count - 3} more" : "");
        page.Write(Head(sources).ToUtf8());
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

    private static Markup Head(string sources) => new Markup().Add($$"""
        <!DOCTYPE html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
        <title>Call transfers in {{sources}}</title>
        <noscript><style>details.row[hidden], .message[hidden] { display: block !important } .filters, #theme { display: none !important }</style></noscript>

        """);

    private Markup Overview(Summary summary, string sources)
    {
        var html = new Markup().Add($"<header><h1>Call transfers <small>{sources}</small></h1>");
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
        html.Add($"<div class=\"totals\"><button type=\"button\" data-verdict=\"\"><b>{Wording.Number(_counts.Total)}</b> transfers</button>");
        foreach (Verdict verdict in VerdictCounts.InOrder)
        {
            string name = Names.Of(verdict);
            html.Add($"<button type=\"button\" class=\"{(_counts[verdict] > 0 ? name : "")}\" data-verdict=\"{name}\"><b>{Wording.Number(_counts[verdict])}</b> {name}</button>");
        }
        html.Add($"</div><div class=\"overview\">");
        _timeline.Write(html);
        WriteCommonest(html);
        return html.Add($"</div>\n");
    }

    private void WriteCommonest(Markup html)
    {
        List<CommonFindings.Kind> kinds = _common.Commonest(Severity.Violation);
        List<CommonFindings.Kind> deviations = _common.Commonest(Severity.Deviation);
        bool onlyDeviations = kinds.Count == 0 && deviations.Count > 0;
        kinds = onlyDeviations ? deviations : kinds;
        html.Add($"<section class=\"card\"><h2>{(onlyDeviations ? "No failures. Commonest deviations" : "Commonest failures")}");
        html.Add($" <small>{(kinds.Count > MostKinds ? $"{MostKinds} of {kinds.Count} kinds" : "")}</small></h2>");
        if (kinds.Count == 0)
            html.Add($"<p class=\"quiet\">None.</p>");
        foreach (CommonFindings.Kind kind in kinds.Take(MostKinds))
        {
            html.Add($"<button type=\"button\" class=\"common {Names.Of(kind.Severity)}\" data-fault=\"{kind.Index}\" aria-pressed=\"false\" style=\"--share:{100.0 * kind.Transfers / kinds[0].Transfers}%\">");
            html.Add($"<b>{Wording.Number(kind.Transfers)}</b><span>{Names.Of(kind.Iut)}, <span class=\"quiet\">expected:</span> {kind.Expected} <small>{kind.Clause}</small></span></button>");
        }
        html.Add($"</section>");
    }

    private void WriteCapture(Markup html, Summary summary)
    {
        html.Add($"<section id=\"capture\"><h2>Capture</h2><div class=\"card\"><table class=\"plain\">");
        for (int index = 0; index < options.Sources.Count; index++)
            html.Add($"<tr><th>File{(options.Sources.Count > 1 ? $" {index + 1}" : "")}</th><td>{options.Sources[index]}</td></tr>");
        foreach ((string label, string value) in Totals.Facts(summary))
            html.Add($"<tr><th>{label}</th><td>{value}</td></tr>");
        html.Add($"</table></div><p class=\"quiet\">A <b>violation</b> fails. A <b>deviation</b> is reported and passes under the profile that was applied. ");
        html.Add($"Where the capture cannot tell, the verdict is inconclusive. Made by EctTrace {typeof(HtmlReport).Assembly.GetName().Version!.ToString(3)}.</p></section>\n");
    }
}
