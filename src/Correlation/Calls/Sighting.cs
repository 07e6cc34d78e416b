using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation.Calls;

/// <summary>One SIP message as seen at one place and time.</summary>
internal sealed class Sighting(in Envelope envelope, SipMessage message, RawFrame[]? packets = null, long sequence = 0)
{
    public Envelope Envelope { get; } = envelope;

    public SipMessage Message { get; } = message;

    /// <summary>The frames that carried it, when packets are being kept.</summary>
    public RawFrame[]? Packets { get; } = packets;

    /// <summary>Its place in the order of arrival, across all calls of one store.</summary>
    public long Sequence { get; } = sequence;
}
