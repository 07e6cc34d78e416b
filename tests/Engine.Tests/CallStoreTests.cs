using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;
using static EctTrace.Engine.Tests.StoreRig;

namespace EctTrace.Engine.Tests;

public class CallStoreTests
{
    private const string Sdp = "Content-Type: application/sdp\r\n";

    [Fact]
    public void A_dormant_call_gives_back_its_messages_byte_for_byte_with_their_packets()
    {
        var rig = new StoreRig();
        byte[][] messages = [.. Enumerable.Range(0, 1100).Select(i => Message("INFO", $"c{i % 11}", body: new string((char)('a' + i % 26), i * 3)))];
        RawFrame[] packets = [new(new FrameRef(0, 23), 0, 1, 0, default)];
        for (int i = 0; i < messages.Length; i++)
            rig.Add(messages[i], age: i, i == 23 ? packets : null);

        List<Sighting> history = rig.Watch("c1").Messages;

        Assert.Equal(messages.Where((_, i) => i % 11 == 1), history.Select(sighting => sighting.Bytes.ToArray()));
        Assert.Equal(rig.Now - 23, history.Single(sighting => sighting.Packets == packets).Envelope.Time);
        Assert.Equal([2, 13, 24], history.Take(3).Select(sighting => sighting.Sequence));
    }

    [Fact]
    public void The_observer_hears_of_REFERs_and_of_watched_calls_only()
    {
        var rig = new StoreRig();
        rig.Add("INVITE");
        rig.Add("REFER");
        rig.Add("202 REFER");
        CallRecord call = rig.Watch();
        Assert.Same(call, rig.Watch());
        rig.Store.Release(call);
        rig.Add("BYE");
        rig.Store.Release(call);
        rig.Add("200 BYE");

        Assert.Equal(["message c Refer of 2", "message c Bye of 4"], rig.Heard);
        Assert.Equal(5, rig.Watch().Messages.Count);
        Assert.Throws<InvalidOperationException>(() => rig.Store.Release(call));
    }

    [Fact]
    public void A_wanted_key_is_announced_once_for_each_call_that_gains_it()
    {
        var rig = new StoreRig();
        LinkKey bob = rig.Keys.OfParty(LinkKind.Callee, "sip:bob@elsewhere"u8);
        rig.Store.Want(bob);
        rig.Store.Want(bob);
        rig.Store.Want(rig.Keys.Of(LinkKind.CallId, "named"u8));

        rig.Add("INVITE", "first");
        rig.Add("INVITE", "first", branch: "2", more: "Session-ID: ab\r\n");
        rig.Store.Unwant(bob);
        rig.Add("INVITE", "second");
        rig.Store.Unwant(bob);
        rig.Add("INVITE", "third");
        rig.Add("BYE", "named");

        Assert.Equal(["wanted first Invite of 1", "wanted second Invite of 1", "wanted named Bye of 1"], rig.Heard);
    }

    [Fact]
    public void A_key_that_too_many_calls_share_watches_none()
    {
        var rig = new StoreRig();
        foreach (string callId in new[] { "a", "b", "c" })
            rig.Add("INVITE", callId);
        LinkKey key = rig.Keys.OfParties("sip:ann@x"u8, "sip:bob@y"u8);
        List<CallRecord> found = [];

        Assert.Equal(2, rig.Store.Watch(key, 1, null, found));
        Assert.Empty(found);
        Assert.Equal(3, rig.Store.Watch(key, 3, rig.Watch("b"), found));
        Assert.Equal(["a", "c"], found.Select(call => call.CallId));
    }

    [Theory]
    [InlineData("Icid", "P-Charging-Vector: icid-value=\"k1\";orig-ioi=x", "P-Charging-Vector: icid-value=k2; related-icid=k1", true)]
    [InlineData("Icid", "P-Charging-Vector: icid-value=k1;orig-ioi=x", "P-Charging-Vector: icid-value=k2;orig-ioi=x", false)]
    [InlineData("SessionId", "Session-ID: ab12;remote=0000", "Session-ID: cd34;remote=AB12", true)]
    [InlineData("SessionId", "Session-ID: ab12;remote=0000", "Session-ID: cd34;remote=0000", false)]
    [InlineData("NamedCallId", "X-Call-ID: x@h", "X-CID: other, x@h", true)]
    [InlineData("NamedHeader", "x-leg: 7", "X-Leg: 7", true)]
    [InlineData("RouteToken", "Route: <sip:as;lr>, <sip:scscf;lr;odi=4711>", "Route: <sip:scscf;lr;odi=4711>", true)]
    [InlineData("RouteToken", "Route: <sip:as;lr>\r\nRoute: <sip:tok81@scscf;lr>", "Route: <sip:tok81@scscf;lr>", true)]
    [InlineData("RouteToken", "Route: <sip:orig@scscf1:5060;lr>", "Route: <sip:orig@scscf1:5060;lr>", false)]
    [InlineData("Replaces", "Replaces: x@h;to-tag=1", "Replaces: x@h ;to-tag=2", true)]
    [InlineData("ReferredBy", "Referred-By: <tel:+1-23>", "b: sip:123@h;cid=\"x\"", true)]
    [InlineData("SdpOrigin", Sdp + "\r\nv=0\r\no=u 5 1 IN IP4 h", Sdp + "\r\nv=0\r\no=u 5 2 IN IP4 h", true)]
    [InlineData("SdpOrigin", Sdp + "\r\nv=0\r\no=u 5 1 IN IP4 h", Sdp + "\r\nv=0\r\no=u 6 1 IN IP4 h", false)]
    public void Legs_share_a_key_when_they_share_what_it_rests_on(string kind, string first, string second, bool shared)
    {
        var rig = new StoreRig(null, "X-Leg");
        rig.Add("INVITE", "a", more: first + "\r\n");
        rig.Add("INVITE", "b", more: second + "\r\n");

        Assert.Equal(shared, rig.Watch("a").Keys.ToArray().Intersect(rig.Watch("b").Keys.ToArray()).Any(key => key.Kind == Enum.Parse<LinkKind>(kind)));
    }

    [Fact]
    public void A_response_can_give_its_call_a_key()
    {
        var rig = new StoreRig(null, "X-Leg");
        rig.Add("INVITE", "a", more: "X-Leg: 7\r\n");
        rig.Add("INVITE", "b");
        rig.Add("200 INVITE", "b", more: "X-Leg: 7\r\n");

        Assert.Equal(["a", "b"], rig.CallsWith(rig.Keys.Of(LinkKind.NamedHeader, "7"u8)));
    }

    [Fact]
    public void Keys_are_the_same_only_under_the_same_seed()
    {
        SipView.Parse(Message("INVITE"), out _, out SipView invite);

        Assert.Equal(new LinkKeys(seed: 1).Of(invite), new LinkKeys(seed: 1).Of(invite));
        Assert.Empty(new LinkKeys(seed: 1).Of(invite).Intersect(new LinkKeys(seed: 2).Of(invite)));
    }
}
