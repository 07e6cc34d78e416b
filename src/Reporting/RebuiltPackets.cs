using EctTrace.Capture;
using EctTrace.Capture.Live;
using EctTrace.Correlation;

namespace EctTrace.Reporting;

/// <summary>Packets for evidence where the messages have none: from HEP, or from a history.</summary>
internal static class RebuiltPackets
{
    /// <summary>The captured packets, and made-up ones for the SIP messages that have none.</summary>
    public static List<RawFrame> Of(Ladder ladder)
    {
        var builder = new PacketBuilder();
        IEnumerable<RawFrame> built = ladder.Messages
            .Where(message => message.Packets.Count == 0 && message.Envelope.Transport is not (Transport.Lapd or Transport.Iua))
            .Select(message => builder.Build(message.Envelope, message.Text.Span));
        return [.. Evidence.PacketsOf(ladder), .. built];
    }
}
