namespace EctTrace.Cluster.Format;

/// <summary>The last token of each subject in the streams. A mark's is its forwarder's run or origin.</summary>
internal static class Topics
{
    public const string Batch = "batch";
    public const string Plan = "plan";
    public const string Journal = "entry";
    public const string Context = "context";
    public const string Checkpoint = "checkpoint";
    public const string Sources = "sources";

    public static string Snapshot(int partition) => $"calls_{partition}";
}
