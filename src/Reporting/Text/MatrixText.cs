using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Text;

/// <summary>The interoperability matrices as text. Product names are long, so columns go by letter.</summary>
internal static class MatrixText
{
    private static readonly View Moved = new(
        "moved/all",
        cell => $"{cell.Outcomes[Outcome.Completed]}/{cell.Outcomes.Total}",
        cell => TerminalWriter.InkOf(cell.Outcomes.Worst));

    private static readonly View Conformance = new(
        string.Join('/', GradeCounts.InOrder.Select(Names.Of)),
        cell => string.Join('/', GradeCounts.InOrder.Select(grade => cell.Grades[grade])),
        cell => InkOf(cell.Grades.Worst));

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
        string PairRow(string row) => $"{Letter(row),-3} {SafeText.Shorten(row, 30)}";

        WriteTable(text, "Did the calls move? Transferors (rows) against transferees", Moved, matrix.ByPair, PairRow, Letter);
        WriteTable(text, "Conformance of those transfers", Conformance, matrix.ByPair, PairRow, Letter);
        WriteTable(text, "Test purposes against implementations", Conformance, matrix.ByPurpose, row => row, Letter);
        WriteUnexercised(text, matrix, matrix.Unexercised(selected));
    }

    private static Ink InkOf(Grade grade) => grade switch
    {
        Grade.Clean => Ink.Plain,
        Grade.Deviating => Ink.Cyan,
        Grade.Inconclusive => Ink.Yellow,
        _ => Ink.BoldMagenta,
    };

    private static void WriteTable(
        TerminalWriter text, string title, View view, MatrixTable table,
        Func<string, string> rowLabel, Func<string, string> letter)
    {
        if (table.Rows.Count == 0)
            return;
        string CellText(MatrixCell? cell) => cell is null ? "." : view.Text(cell);

        int left = 4 + table.Rows.Max(row => SafeText.ForTerminal(rowLabel(row)).Length);
        int step = 2 + table.Rows.Max(row => table.Columns.Max(column => CellText(table[row, column]).Length));
        int across = text.Width is { } width ? Math.Max(1, (width - left) / step) : table.Columns.Count;
        text.Wrap(title, 0, Ink.Bold).Wrap($" ({view.Legend})", 0, Ink.Dim).Line();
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
                    MatrixCell? cell = table[row, columns[index]];
                    text.Tab(left + (index * step)).Write(CellText(cell), cell is null ? Ink.Dim : view.Ink(cell));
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

    private sealed record View(string Legend, Func<MatrixCell, string> Text, Func<MatrixCell, Ink> Ink);
}
