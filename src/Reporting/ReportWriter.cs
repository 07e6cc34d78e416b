using EctTrace.Reporting.Data;
using EctTrace.Reporting.Html;
using EctTrace.Reporting.Text;

namespace EctTrace.Reporting;

/// <summary>Makes the writer for a format.</summary>
public static class ReportWriter
{
    public static IReportWriter Create(ReportFormat format, Stream output, ReportOptions options) => format switch
    {
        ReportFormat.Text => new TextReport(output, options),
        ReportFormat.Json => new JsonReport(output, options),
        ReportFormat.Jsonl => new JsonLinesReport(output, options),
        ReportFormat.Csv => new CsvReport(output, options),
        ReportFormat.Junit => new JunitReport(output, options),
        ReportFormat.Html => new HtmlReport(output, options),
        ReportFormat.MatrixCsv => new MatrixCsvReport(output),
        _ => throw new ArgumentOutOfRangeException(nameof(format)),
    };
}
