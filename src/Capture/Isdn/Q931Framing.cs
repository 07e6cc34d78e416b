namespace EctTrace.Capture.Isdn;

/// <summary>Tells a whole Q.931 message from a damaged one, and from other protocols that a D channel carries.</summary>
internal static class Q931Framing
{
    private const byte Discriminator = 0x08;
    private const byte SegmentType = 0x60;
    private const int LongestCallReference = 2;

    public static DChannelFrame Classify(ReadOnlySpan<byte> payload)
    {
        // GSM RSL also starts with 08, but its second octet is a message type above any call reference length.
        if (payload is not [Discriminator, ..] || payload is [_, > LongestCallReference, ..])
            return DChannelFrame.NotDss1;
        if (payload.Length < 3 || payload.Length < 3 + payload[1])
            return DChannelFrame.Malformed;

        int offset = 2 + payload[1];
        if (payload[offset++] == SegmentType)
            return DChannelFrame.Segment;
        while (offset < payload.Length)
        {
            if (payload[offset] >= 0x80)
                offset++;
            else if (offset + 1 < payload.Length)
                offset += 2 + payload[offset + 1];
            else
                return DChannelFrame.Malformed;
        }

        return offset == payload.Length ? DChannelFrame.Message : DChannelFrame.Malformed;
    }

    /// <summary>The loss that a frame stands for, if it may have held a message that cannot be read.</summary>
    public static LossKind? LossOf(DChannelFrame frame) => frame switch
    {
        DChannelFrame.Cut => LossKind.CutPacket,
        DChannelFrame.Malformed => LossKind.Malformed,
        DChannelFrame.Segment => LossKind.Undecoded,
        _ => null,
    };
}
