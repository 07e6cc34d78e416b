using System.Net;
using EctTrace.History;
using EctTrace.Reporting;

namespace EctTrace.Outputs;

/// <summary>Where a long run's verdicts go.</summary>
internal sealed record LiveOutputOptions
{
    public const long DefaultEvidenceBytes = 1L << 30;

    /// <summary>Null for standard output.</summary>
    public string? Path { get; init; }

    public ReportFormat Format { get; init; }

    public bool Verbose { get; init; }

    public TransferSelector Selector { get; init; } = new();

    public string? EvidenceFolder { get; init; }

    public long EvidenceBytes { get; init; } = DefaultEvidenceBytes;

    /// <summary>The transfers that get an evidence file.</summary>
    public Concern EvidenceFor { get; init; } = Concern.Fail;

    public HistoryOptions? History { get; init; }

    /// <summary>The input can wait, so no verdict is written before its transfer is in the history, however long that takes.</summary>
    public bool WaitsForHistory { get; init; }

    /// <summary>A history builds SIP's packets from the messages. It cannot build ISDN's, and a masked one keeps none.</summary>
    public bool WantsIsdnPackets => History is { Masker: null };

    public IPEndPoint? Http { get; init; }

    public string? HttpToken { get; init; }
}
