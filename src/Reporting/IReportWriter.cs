using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>Writes one report as the transfers are decided. It leaves its stream open, and is for one thread at a time.</summary>
public interface IReportWriter : IDisposable
{
    void Write(JudgedTransfer judged);

    /// <summary>Passes on what has been written so far, as far as the format allows.</summary>
    void Flush();

    /// <summary>Writes the totals, ends the document and flushes it.</summary>
    void Complete(Summary summary);
}
