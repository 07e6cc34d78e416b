using System.Text;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Correlation.Calls;

namespace EctTrace.Engine.Tests;

/// <summary>A call store with a clock, and an observer that writes down what it hears.</summary>
internal sealed class StoreRig : ICallObserver
{
    private const long Epoch = 1_800_000_000 * CaptureTime.Second;

    public StoreRig(CallLimits limits = null, params string[] linkHeaders)
    {
        Keys = new LinkKeys(linkHeaders);
        Store = new CallStore(this, Keys, Losses, limits);
    }

    public LinkKeys Keys { get; }

    public LossLog Losses { get; } = new();

    public CallStore Store { get; }

    public List<string> Heard { get; } = [];

    public long Now { get; private set; } = Epoch;

    public static byte[] Bytes(string text) => Encoding.UTF8.GetBytes(text);

    /// <param name="what">A method, or a status and a method, such as <c>200 INVITE</c>.</param>
    public static byte[] Message(string what, string callId = "c", string branch = "1", string toTag = null, string more = "", string body = "")
    {
        string method = what.Split(' ')[^1];
        toTag ??= what == "INVITE" ? "" : "t";
        return Bytes(
            $"{(what == method ? $"{method} sip:bob@b SIP/2.0" : $"SIP/2.0 {what}")}\r\nVia: SIP/2.0/UDP a;branch=z9hG4bK{branch}\r\n"
            + $"From: <sip:ann@a>;tag=f\r\nTo: <sip:bob@b>{(toTag.Length > 0 ? ";tag=" + toTag : "")}\r\nCall-ID: {callId}\r\nCSeq: 1 {method}\r\n{more}\r\n{body}");
    }

    public void Add(string what, string callId = "c", string branch = "1", string toTag = null, string more = "", string body = "") =>
        Add(Message(what, callId, branch, toTag, more, body));

    public void Add(ReadOnlySpan<byte> message, long age = 0, RawFrame[] packets = null)
    {
        if (!Store.Add(new Envelope(Now - age, default, default, default, Transport.Udp), message, packets))
            Assert.Fail("The test's message is malformed.");
    }

    public void Wait(double seconds) => Store.Advance(Now += (long)(seconds * CaptureTime.Second));

    public bool Holds(string callId = "c") => Store.Holds(Bytes(callId));

    public CallRecord Watch(string callId = "c") => Store.Watch(Bytes(callId));

    public string[] CallsWith(LinkKey key)
    {
        List<CallRecord> calls = [];
        Store.Watch(key, 100, null, calls);
        calls.ForEach(Store.Release);
        return [.. calls.Select(call => call.CallId)];
    }

    public void OnMessage(CallRecord call, Sighting sighting) => Hear("message", call, sighting);

    public void OnWanted(CallRecord call, Sighting sighting) => Hear("wanted", call, sighting);

    private void Hear(string why, CallRecord call, Sighting sighting)
    {
        Assert.Same(call.Messages[^1], sighting);
        Heard.Add($"{why} {call.CallId} {sighting.Method} of {call.Messages.Count}");
    }
}
