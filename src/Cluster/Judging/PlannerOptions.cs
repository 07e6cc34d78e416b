using EctTrace.Cluster.Format;

namespace EctTrace.Cluster.Judging;

/// <summary>How long the judge waits for forwarders, and how large its steps are.</summary>
internal sealed record PlannerOptions
{
    public static readonly TimeSpan DefaultSettle = TimeSpan.FromSeconds(5);

    /// <summary>An observation begins once no forwarder has joined for this long.</summary>
    public TimeSpan Settle { get; init; } = DefaultSettle;

    /// <summary>If set, an observation begins once this many forwarders have joined, and no sooner.</summary>
    public int? Forwarders { get; init; }

    /// <summary>A forwarder that sends no mark for this long is silent. Null leaves it to <see cref="SilenceOf"/>.</summary>
    public TimeSpan? Silence { get; init; }

    /// <summary>A step takes no further batch once it has this many bytes.</summary>
    public long StepBytes { get; init; } = 16 << 20;

    /// <summary>A silent forwarder of files is waited for, since it can go on where it was.</summary>
    public bool WaitsForFiles { get; init; }

    /// <summary>Replicated streams take no batch while they elect a leader, so a forwarder may be silent for longer.</summary>
    public bool AreStreamsReplicated { get; init; }

    /// <summary>A pipe has no clock of its own, so on a quiet link it sends no mark though all is well.</summary>
    public TimeSpan SilenceOf(Feed feed) => Silence ?? TimeSpan.FromSeconds(feed == Feed.Pipe || AreStreamsReplicated ? 30 : 10);
}
