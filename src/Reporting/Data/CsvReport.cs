using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Data;

/// <summary>A row for each transfer, as RFC 4180 has it.</summary>
internal sealed class CsvReport : IReportWriter
{
    private readonly TextWriter _text;
    private readonly ReportOptions _options;

    public CsvReport(Stream output, ReportOptions options)
    {
        _text = Utf8.Writer(output);
        _options = options;
        WriteRow("id", "start", "duration_s", "protocol", "profile", "kind", "outcome", "verdict", "transferor", "transferee", "target",
            "call_ids", "at_fault", "failed_test_purposes", "deviations", "reason", "file");
    }

    public void Write(JudgedTransfer judged)
    {
        Transfer transfer = judged.Transfer;
        IReadOnlyList<Remark> remarks = Remark.Of(judged);
        List<Result> failed = [.. judged.Results.Where(result => result.Verdict == Verdict.Fail)];
        WriteRow(
            transfer.Id, Wording.Timestamp(transfer.Start), Wording.Seconds(transfer.Finish - transfer.Start), Names.Of(transfer.Protocol),
            Names.Of(judged.Profile), Names.Of(transfer.Kind), Names.Of(transfer.Outcome), Names.Of(judged.Verdict),
            transfer.Parties.Transferor, transfer.Parties.Transferee, transfer.Parties.Target,
            string.Join(' ', transfer.Dialogs.Select(dialog => dialog.CallId).Distinct()),
            string.Join(' ', failed.Select(result => Names.Of(result.Iut)).Distinct()),
            string.Join(' ', failed.Select(result => result.Purpose.Id).Distinct()),
            $"{remarks.Count(remark => remark.Severity == Severity.Deviation)}",
            Remark.Reason(judged, remarks, _options.For(judged).Sources),
            _options.For(judged).Sources is [var only] ? only : null);
    }

    public void Flush() => _text.Flush();

    public void Complete(Summary summary) => Flush();

    public void Dispose()
    {
    }

    /// <summary>
    /// A spreadsheet runs a cell that starts with one of four signs. Some locales split at semicolons and ignore the quotes,
    /// so the same goes for what follows a semicolon.
    /// </summary>
    private static string Disarm(string cell) => string.Join(';', cell.Split(';')
        .Select(part => part.AsSpan().TrimStart().TrimStart('"') is ['=' or '+' or '-' or '@', ..] ? "'" + part : part));

    private void WriteRow(params ReadOnlySpan<string?> cells)
    {
        for (int index = 0; index < cells.Length; index++)
        {
            string cell = Disarm(SafeText.ForTerminal(cells[index] ?? ""));
            _text.Write(cell.AsSpan().ContainsAny(",;\"") ? $"\"{cell.Replace("\"", "\"\"")}\"" : cell);
            _text.Write(index < cells.Length - 1 ? "," : "\r\n");
        }
    }
}
