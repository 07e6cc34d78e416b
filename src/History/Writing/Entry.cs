using EctTrace.History.Records;

namespace EctTrace.History.Writing;

/// <summary>All that is stored of one transfer, ready to be written. It holds nothing of the engine's.</summary>
/// <param name="Digest">Of its messages as they were sent, to know a replay by.</param>
internal sealed record Entry(string Id, long Start, string Outcome, string Verdict, int MessageCount, long Digest, Record Record)
{
    /// <summary>About what the other fields take.</summary>
    private const int Overhead = 1024;

    public required string Cause { get; init; }

    public required int Status { get; init; }

    public required string Troubles { get; init; }

    public required string Transferor { get; init; }

    public required string Transferee { get; init; }

    public required string Target { get; init; }

    public required string Numbers { get; init; }

    public required string CallIds { get; init; }

    public required string Products { get; init; }

    public required byte[] Endpoints { get; init; }

    public required string Sources { get; init; }

    public int Bytes => Record.Facts.Length + Record.Messages.Length + Overhead;
}
