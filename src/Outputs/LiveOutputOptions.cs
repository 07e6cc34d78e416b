using System.Net;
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

    public IPEndPoint? Http { get; init; }

    public string? HttpToken { get; init; }
}
