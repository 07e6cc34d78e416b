using EctTrace.Cluster.Nats;
using EctTrace.Engine;

namespace EctTrace.Cluster.Judging;

/// <summary>How the judge reaches the streams, judges, and waits.</summary>
internal sealed record JudgeOptions(NatsSettings Nats, AnalysisOptions Analysis)
{
    public PlannerOptions Planning { get; init; } = new();

    /// <summary>The full path of the file to which verdicts are appended, if there is one.</summary>
    public string? OutputPath { get; init; }

    /// <summary>Whether to return once every forwarder has finished and all is decided.</summary>
    public bool UntilDone { get; init; }
}
