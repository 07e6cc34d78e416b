using EctTrace.Correlation;
using EctTrace.Oracle;
using EctTrace.Reporting;

namespace EctTrace.History.Reading;

/// <summary>A stored transfer as pcapng.</summary>
internal static class StoredEvidence
{
    /// <summary>Why the transfer cannot be had as packets, or null if it can.</summary>
    public static string? Obstacle(JudgedTransfer judged, bool isMasked)
    {
        if (isMasked)
            return "a masked history has no packets";
        bool lacksFrames = judged.Transfer.Protocol != Protocol.Sip && !Evidence.PacketsOf(judged.Transfer.Ladder).Any();
        return lacksFrames ? "its D channel frames were not kept" : null;
    }

    /// <returns>The number of packets written.</returns>
    public static int Write(Stream output, JudgedTransfer judged, IReadOnlyList<string> sources) =>
        Evidence.Write(output, judged, sources, RebuiltPackets.Of(judged.Transfer.Ladder));
}
