using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Reporting;

namespace EctTrace.Cli;

/// <summary>Where a command's transfers come from: captures, or a history.</summary>
internal interface ITransferJob : IDisposable
{
    ReportOptions ReportOptions { get; }

    ProgressBar Progress { get; }

    /// <summary>Each result should be passed on at once.</summary>
    bool IsStreaming { get; }

    /// <summary>Opens an output file, unless it is one of the inputs.</summary>
    ReplacedFile Create(string path);

    /// <param name="onTransfer">Takes each transfer that the filters keep: as it was judged, and as it is to be shown.</param>
    Summary Run(Action<JudgedTransfer, JudgedTransfer> onTransfer);

    /// <summary>Ends the run early, because the rest is not needed.</summary>
    void Stop();
}
