using System.Text;
using EctTrace.Correlation;
using EctTrace.Oracle;
using EctTrace.Reporting.Data;

namespace EctTrace.Reporting.Html;

/// <summary>The interoperability matrices as HTML tables.</summary>
internal static class MatrixHtml
{
    public static void Write(Markup html, InteropMatrix matrix, IReadOnlyList<TestPurpose> selected)
    {
        const string Pair = "transferor ↓ transferee →";
        var csv = new MemoryStream();
        MatrixCsvReport.Write(csv, matrix);
        html.Add($"<section id=\"interop\"><h2>Interoperability <small>");
        string data = Uri.EscapeDataString(Encoding.UTF8.GetString(csv.ToArray()));
        html.Add($"<a id=\"save\" download=\"matrices.csv\" href=\"data:text/csv;charset=utf-8,{data}\">");
        html.Add($"Save as CSV</a></small></h2>");
        WriteTable(html, "Did the calls move?", Pair, matrix.ByPair, Moved, _ => null);
        WriteTable(html, "Conformance of those transfers", Pair, matrix.ByPair, Conformance, _ => null);
        WriteTable(html, "Test purposes against implementations", "test purpose", matrix.ByPurpose, Conformance,
            id => selected.FirstOrDefault(purpose => purpose.Id == id)?.Title);

        List<TestPurpose> unexercised = matrix.Unexercised(selected);
        html.Add($"<details class=\"card\"><summary>Selected test purposes that no transfer exercised <small>{unexercised.Count} of {selected.Count}</small></summary><table class=\"plain\">");
        foreach (TestPurpose purpose in unexercised.OrderBy(purpose => !matrix.Saw(purpose.Protocol)))
            html.Add($"<tr><th><code>{purpose.Id}</code></th><th>{Names.Of(purpose.Iut)}</th><td>{purpose.Title}</td></tr>");
        html.Add($"</table></details></section>\n");
    }

    private static (string Tone, string Text) Moved(MatrixCell cell) => (Names.Of(cell.Outcomes.Worst), $"{cell.Outcomes}");

    private static (string Tone, string Text) Conformance(MatrixCell cell) => (Names.Of(cell.Grades.Worst), $"{cell.Grades}");

    private static void WriteTable(
        Markup html, string title, string corner, MatrixTable table,
        Func<MatrixCell, (string Tone, string Text)> view, Func<string, string?> describe)
    {
        if (table.Rows.Count == 0)
            return;
        html.Add($"<details class=\"card\" open><summary>{title}</summary><div class=\"scroll\"><table class=\"matrix\"><thead><tr><td class=\"quiet\">{corner}</td>");
        foreach (string column in table.Columns)
            html.Add($"<th scope=\"col\">{column}</th>");
        html.Add($"</tr></thead>");
        foreach (string row in table.Rows)
        {
            html.Add($"<tr><th scope=\"row\">{row} <small>{describe(row)}</small></th>");
            foreach (string column in table.Columns)
            {
                if (table[row, column] is { } cell && view(cell) is var (tone, text))
                    html.Add($"<td class=\"{tone}\"><a href=\"#transfers\" data-tag=\"{cell.Tag}\">{text}</a></td>");
                else
                    html.Add($"<td></td>");
            }
            html.Add($"</tr>");
        }
        html.Add($"</table></div></details>");
    }
}
