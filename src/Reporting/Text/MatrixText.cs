using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Text;

/// <summary>The interoperability matrices as text. Product names are long, so columns go by letter.</summary>
internal static class MatrixText
{
    public static void Write(TerminalWriter text, InteropMatrix matrix, IReadOnlyList<TestPurpose> selected)
    {
        List<string> names = [.. matrix.ByPurpose.Columns.Union(matrix.ByPair.Rows).Union(matrix.ByPair.Columns).Order(StringComparer.Ordinal)];
        string Letter(string name) => Wording.Letter(names.IndexOf(name));

        if (names.Count > 0)
        {
            text.Write("Implementations", Ink.Bold).Line();
            foreach (string name in names)
                text.Tab(2).Write(Letter(name), Ink.Bold).Tab(6).Wrap(name, 6).Line();
            text.Line();
        }
        WriteTable(text, "Test purposes against implementations", matrix.ByPurpose, row => row, Letter);
        WriteTable(text, "Transferors (rows) against transferees", matrix.ByPair, row => $"{Letter(row),-3} {SafeText.Shorten(row, 30)}", Letter);
        WriteUnexercised(text, matrix, matrix.Unexercised(selected));
    }

    private static string CellText(VerdictCounts? cell) => cell is null ? "." : string.Join('/', VerdictCounts.InOrder.Select(verdict => cell[verdict]));

    private static void WriteTable(TerminalWriter text, string title, VerdictTable table, Func<string, string> rowLabel, Func<string, string> letter)
    {
        if (table.Rows.Count == 0)
            return;
        int left = 4 + table.Rows.Max(row => SafeText.ForTerminal(rowLabel(row)).Length);
        int step = 2 + table.Rows.Max(row => table.Columns.Max(column => CellText(table[row, column]).Length));
        int across = text.Width is { } width ? Math.Max(1, (width - left) / step) : table.Columns.Count;
        text.Wrap(title, 0, Ink.Bold).Wrap(" (pass/fail/inconclusive)", 0, Ink.Dim).Line();
        foreach (string[] columns in table.Columns.Chunk(across))
        {
            for (int index = 0; index < columns.Length; index++)
                text.Tab(left + (index * step)).Write(letter(columns[index]), Ink.Bold);
            text.Line();
            foreach (string row in table.Rows.Where(row => columns.Any(column => table[row, column] is not null)))
            {
                text.Tab(2).Write(rowLabel(row));
                for (int index = 0; index < columns.Length; index++)
                {
                    VerdictCounts? cell = table[row, columns[index]];
                    text.Tab(left + (index * step)).Write(CellText(cell), cell is null ? Ink.Dim : TerminalWriter.InkOf(cell.Worst));
                }
                text.Line();
            }
            text.Line();
        }
    }

    private static void WriteUnexercised(TerminalWriter text, InteropMatrix matrix, List<TestPurpose> purposes)
    {
        text.Wrap($"Selected test purposes that no transfer exercised: {purposes.Count}", 0, Ink.Bold).Line();
        foreach (IGrouping<string, TestPurpose> suite in purposes.GroupBy(purpose => purpose.Suite))
        {
            string list = suite.Any(purpose => matrix.Saw(purpose.Protocol))
                ? string.Join(", ", suite.Select(purpose => purpose.Id))
                : $"{suite.Key}: all {suite.Count()}, as there was no {Names.Of(suite.First().Protocol).ToUpperInvariant()} transfer";
            text.Tab(2).Wrap(list, 4).Line();
        }
        text.Line();
    }
}
