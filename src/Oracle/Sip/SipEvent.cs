using EctTrace.Correlation.Calls;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;

namespace EctTrace.Oracle.Sip;

/// <summary>A request or a response in a party's scene. A request's code is its method, and a response's its status.</summary>
internal sealed class SipEvent : SceneEvent
{
    public required Sighting Sighting { get; init; }

    public required Transaction Transaction { get; init; }

    public required Conversation Conversation { get; init; }

    public Sighting Message => Sighting;

    public bool IsRequest => Code < 100;

    public override string Describe() => Template.Shorten(IsRequest ? SipText.Decode(Message.MethodName) : $"{Code} {SipText.Decode(Message.Reason)}");
}
