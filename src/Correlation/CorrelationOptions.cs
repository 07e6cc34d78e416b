using EctTrace.Capture;

namespace EctTrace.Correlation;

/// <summary>What correlation needs to know beyond the messages.</summary>
internal sealed record CorrelationOptions
{
    /// <summary>64 times T1, the time that a SIP transaction may take.</summary>
    public const long TransactionTimeout = 32 * CaptureTime.Second;

    public NodeMap Nodes { get; init; } = NodeMap.Empty;

    /// <summary>Headers whose value is the same on all legs of one call.</summary>
    public IReadOnlyList<string> LinkHeaders { get; init; } = [];

    /// <summary>How long a SIP transfer stays open for a step that has not come: the longest timer of any test purpose.</summary>
    public long Patience { get; init; } = TransactionTimeout;
}
