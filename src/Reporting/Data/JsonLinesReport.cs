using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Data;

/// <summary>One transfer a line, each in a single write as soon as it is decided, and nothing else.</summary>
internal sealed class JsonLinesReport(Stream output, ReportOptions options) : IReportWriter
{
    private readonly JsonOutput _output = new(output);
    private readonly TransferJson _transfers = new(options);

    public void Write(JudgedTransfer judged)
    {
        _transfers.Write(_output.Json, judged);
        _output.Literal("\n"u8);
        _output.Flush();
    }

    public void Flush()
    {
    }

    public void Complete(Summary summary)
    {
    }

    public void Dispose() => _output.Dispose();
}
