using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Data;

/// <summary>The interoperability matrices with a row for each cell, from which a spreadsheet can make any table.</summary>
internal sealed class MatrixCsvReport(Stream output) : IReportWriter
{
    private readonly InteropMatrix _matrix = new();

    public static void Write(Stream output, InteropMatrix matrix)
    {
        TextWriter text = Utf8.Writer(output);
        CsvText.WriteRow(text, [
            "matrix", "row", "column", "total", .. OutcomeCounts.InOrder.Select(Names.Of),
            .. GradeCounts.InOrder.Select(Names.Of),
        ]);
        var cells = from table in new[] { (Name: "pairs", Cells: matrix.ByPair), (Name: "test-purposes", Cells: matrix.ByPurpose) }
                    from row in table.Cells.Rows
                    from column in table.Cells.Columns
                    let cell = table.Cells[row, column]
                    where cell is not null
                    select (table.Name, row, column, cell);
        foreach ((string name, string row, string column, MatrixCell cell) in cells)
        {
            CsvText.WriteRow(text,
            [
                name, row, column, $"{cell.Outcomes.Total}",
                .. OutcomeCounts.InOrder.Select(outcome => $"{cell.Outcomes[outcome]}"),
                .. GradeCounts.InOrder.Select(grade => $"{cell.Grades[grade]}"),
            ]);
        }
        text.Flush();
    }

    public void Write(JudgedTransfer judged) => _matrix.Add(judged);

    public void Flush()
    {
    }

    public void Complete(Summary summary) => Write(output, _matrix);

    public void Dispose()
    {
    }
}
