namespace EctTrace.Reporting.Data;

/// <summary>Writes rows as RFC 4180 has them, and so that no spreadsheet runs a cell.</summary>
internal static class CsvText
{
    public static void WriteRow(TextWriter text, params ReadOnlySpan<string?> cells)
    {
        for (int index = 0; index < cells.Length; index++)
        {
            string cell = Disarm(SafeText.ForTerminal(cells[index] ?? ""));
            text.Write(cell.AsSpan().ContainsAny(",;\"") ? $"\"{cell.Replace("\"", "\"\"")}\"" : cell);
            text.Write(index < cells.Length - 1 ? "," : "\r\n");
        }
    }

    /// <summary>
    /// A spreadsheet runs a cell that starts with one of four signs. Some locales split at semicolons and ignore the quotes,
    /// so the same goes for what follows a semicolon.
    /// </summary>
    private static string Disarm(string cell) => string.Join(';', cell.Split(';')
        .Select(part => part.AsSpan().TrimStart().TrimStart('"') is ['=' or '+' or '-' or '@', ..] ? "'" + part : part));
}
