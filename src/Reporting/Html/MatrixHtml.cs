using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Html;

/// <summary>The interoperability matrices as HTML tables.</summary>
internal static class MatrixHtml
{
    public static void Write(Markup html, InteropMatrix matrix, IReadOnlyList<TestPurpose> selected)
    {
        html.Add($"<section id=\"interop\"><h2>Interoperability</h2>");
        WriteTable(html, "Transferors against transferees", "transferor ↓ transferee →", matrix.ByPair, _ => null);
        WriteTable(html, "Test purposes against implementations", "test purpose", matrix.ByPurpose, id => selected.FirstOrDefault(purpose => purpose.Id == id)?.Title);

        List<TestPurpose> unexercised = matrix.Unexercised(selected);
        html.Add($"<details class=\"card\"><summary>Selected test purposes that no transfer exercised <small>{unexercised.Count} of {selected.Count}</small></summary><table class=\"plain\">");
        foreach (TestPurpose purpose in unexercised.OrderBy(purpose => !matrix.Saw(purpose.Protocol)))
            html.Add($"<tr><th><code>{purpose.Id}</code></th><th>{Names.Of(purpose.Iut)}</th><td>{purpose.Title}</td></tr>");
        html.Add($"</table></details></section>\n");
    }

    private static void WriteTable(Markup html, string title, string corner, VerdictTable table, Func<string, string?> describe)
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
                VerdictCounts? cell = table[row, column];
                html.Add($"<td class=\"{(cell is null ? "" : Names.Of(cell.Worst))}\">{cell?.ToString()}</td>");
            }
            html.Add($"</tr>");
        }
        html.Add($"</table></div></details>");
    }
}
