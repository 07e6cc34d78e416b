using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>One SIP message as seen at one place and time.</summary>
internal sealed class Sighting
{
    public Envelope Envelope { get; init; }
}
