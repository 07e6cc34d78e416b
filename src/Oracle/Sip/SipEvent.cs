using EctTrace.Correlation.Calls;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;

namespace EctTrace.Oracle.Sip;

/// <summary>A request or a response in a party's scene. A request's code is its method, and a response's its status.</summary>
internal sealed class SipEvent : SceneEvent
{
    public Sighting Message { get; set; } = null!;

    public Transaction Transaction { get; set; } = null!;

    /// <summary>The number of its transaction in the <see cref="SipScript"/>.</summary>
    public int Part { get; set; }

    public Conversation Conversation => Transaction.Conversation;

    public bool IsRequest => Code < 100;

    public override string Describe() => Template.Shorten(IsRequest ? SipText.Decode(Message.MethodName) : $"{Code} {SipText.Decode(Message.Reason)}");
}
