using EctTrace.Parser;

namespace EctTrace.Cluster.Format;

/// <summary>
/// What every role must agree on. A change to anything in this folder needs a new <see cref="Version"/>, except for a new JSON
/// property that may be absent, and a new kind of entry that only the judge writes and reads.
/// </summary>
internal static class StreamFormat
{
    /// <summary>Stands in the description of each stream, and first in every message.</summary>
    public const byte Version = 1;

    public const int Partitions = 32;

    /// <summary>A batch has a lane for each partition, and this one for what goes straight to the judge.</summary>
    public const int JudgeLane = Partitions;

    public const int Lanes = Partitions + 1;

    public const string AskSubject = "ecttrace.ask";
    public const string AnswerSubject = "ecttrace.answer";

    // A live forwarder sorts messages before it has reached the server, so this seed is fixed. No table is keyed by it.
    private static readonly WireHash Spread = new(0);

    public static int PartitionOf(ReadOnlySpan<byte> callId) => (int)(Spread.Of(callId) % Partitions);

    public static void Check(int version)
    {
        if (version != Version)
        {
            throw new ClusterException(
                $"the streams hold data in format {version}, and this ecttrace reads format {Version}. Run one version in all roles, and delete the ECTTRACE_ streams of the other.");
        }
    }

    public static ClusterException Damaged() =>
        new("a message in the streams is damaged or was not written by ecttrace. Delete the ECTTRACE_ streams and start again.");
}
