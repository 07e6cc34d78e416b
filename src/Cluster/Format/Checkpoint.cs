using EctTrace.Correlation;

namespace EctTrace.Cluster.Format;

/// <summary>A place in the journal from which the engine's state can be rebuilt.</summary>
/// <param name="After">The sequence after which a replay reads the journal.</param>
/// <param name="Step">The last step before it.</param>
/// <param name="Time">The clock at that step's end, or <see cref="Mark.NoTime"/> between observations.</param>
/// <param name="FirstStep">The last step before the observation that it is in.</param>
internal sealed record ReplayPoint(ulong After, long Step, long Time, long FirstStep);

/// <summary>The judge's word that the verdicts up to a step are in its output, and where a restart must replay from.</summary>
/// <param name="OutputLength">The length of the output file at that moment.</param>
internal sealed record Checkpoint(long Step, string? OutputPath, long OutputLength, ReplayPoint Replay)
{
    /// <summary>Once every forwarder has finished and all is decided, the sequence of the last mark.</summary>
    public ulong? DoneAtMark { get; init; }

    /// <summary>The messages that have reached the judge. This and the next counts start again after all was done.</summary>
    public long Passed { get; init; }

    public long Calls { get; init; }

    public long OtherRefers { get; init; }

    public long OtherReplaces { get; init; }

    /// <summary>The transfers with each outcome, or null in a checkpoint of release 0.1.0.</summary>
    public Dictionary<Outcome, long>? Outcomes { get; init; }

    public long Pass { get; init; }

    public long Fail { get; init; }

    public long Inconclusive { get; init; }

    /// <summary>
    /// The first reason why some of what the forwarders read was not judged. It stands until the next job's first step.
    /// </summary>
    public string? Shortfall { get; init; }

    public static string Describe(string shortfall) => $"the job is not whole, so transfers may be missing: {shortfall}";
}

/// <summary>The names of one forwarder's sources, which frames cite by index.</summary>
internal sealed record SourceNames(int FirstSource, string[] Names);

/// <summary>Stands in the description of every stream.</summary>
/// <param name="Seed">Random. It seeds the hashes that the judge asks for, and tells these streams from any earlier ones.</param>
/// <param name="Size">The size limit of all partitions together.</param>
internal sealed record ClusterSettings(int Format, ulong Seed = 0, long Size = 0);
