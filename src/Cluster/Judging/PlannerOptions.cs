namespace EctTrace.Cluster.Judging;

/// <summary>How long the judge waits for forwarders, and how large its steps are.</summary>
internal sealed record PlannerOptions
{
    /// <summary>An observation begins once no forwarder has joined for this long.</summary>
    public TimeSpan Settle { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>If set, an observation begins once this many forwarders have joined, and no sooner.</summary>
    public int? Forwarders { get; init; }

    /// <summary>A forwarder that sends no mark for this long is silent.</summary>
    public TimeSpan Silence { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>A step takes no further batch once it has this many bytes.</summary>
    public long StepBytes { get; init; } = 16 << 20;
}
