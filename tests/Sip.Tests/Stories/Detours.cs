namespace EctTrace.Sip.Tests;

/// <summary>Conforming stories in which the transfer completes by a longer way.</summary>
internal static class Detours
{
    private const string Credentials = """Digest username="user", realm="example.net", nonce="4f2a", uri="sip:example.net", response="90c1" """;

    public static Trace ChallengedRefer(TransferFlow t)
    {
        Challenge(t).Respond(202);
        t.CarryOut();
        return t.Finish();
    }

    /// <summary>The proxy challenges the first REFER. Returns the second.</summary>
    public static Exchange Challenge(TransferFlow t)
    {
        Server proxy = t.Flow.Topology.Server;
        t.Establish();
        t.Flow.Drop("first-refer", proxy);
        t.Refer("first-refer").RespondFrom(proxy, 407, challenge => challenge["Proxy-Authenticate"] = "Digest realm=\"example.net\", nonce=\"4f2a\"");
        return t.Refer(edit: refer => refer["Proxy-Authorization"] = Credentials.Trim());
    }

    public static Trace Redirected(TransferFlow t)
    {
        Phone other = t.Flow.NewPhone("other");
        t.Begin();
        t.InviteTarget().Respond(302, moved => moved["Contact"] = $"<{other.Uri}>");

        DialogEnd first = t.NewCall;
        t.NewCall = t.Flow.Open(t.Transferee, other);
        (t.NewCall.CallId, t.NewCall.LocalTag, t.NewCall.RemoteUri, t.NewCall.CSeq) = (first.CallId, first.LocalTag, first.RemoteUri, first.CSeq);
        t.InviteAgain("invite-again").RingAndAnswer();
        t.Conclude();
        return t.Finish();
    }

    public static Trace InvitedAgain(TransferFlow t, int status)
    {
        t.Begin();
        t.InviteTarget().Respond(status);
        t.Flow.Wait(status == 491 ? 3 : 0);
        t.InviteAgain("invite-again").Answer();
        t.Conclude();
        return t.Finish();
    }

    /// <summary>The server forwards the new call to another number, and records that in the given header.</summary>
    public static Trace Diverted(TransferFlow t, string header)
    {
        string other = t.Flow.NewPhone("other").Uri;
        t.Flow.Alter(Steps.Invite, at: t.Flow.Topology.Server, edit: invite =>
        {
            invite[header] = header == "Diversion" ? $"<{invite.Uri}>;reason=unconditional" : $"<{invite.Uri}>;index=1, <{other};cause=302>;index=1.1;mp=1";
            invite.Uri = other;
        });
        return t.Play();
    }

    /// <summary>A registrar's proxy puts the device's own address, which need not show its number, into each Request-URI.</summary>
    public static Trace SentToRegisteredContact(TransferFlow t)
    {
        foreach (string step in new[] { Steps.Consult, Steps.Invite })
            t.Flow.Alter(step, invite => invite.Uri = $"sip:line7@{t.Target.HostPort}", t.Flow.Topology.Server);
        return t.Play();
    }

    /// <summary>Two devices ring; the one that does not answer ends with 487 after the other's 200.</summary>
    public static Trace Forked(TransferFlow t)
    {
        t.Begin();
        Exchange invite = t.InviteTarget();
        Action cancelOther = invite.Fork(new Phone("second-device", "192.0.2.77", t.Target.Number));
        invite.RingAndAnswer();
        cancelOther();
        t.Conclude();
        return t.Finish();
    }

    /// <summary>The target rings for far longer than any transaction timer, within a subscription that allows for it.</summary>
    public static Trace LongRinging(TransferFlow t)
    {
        t.Flow.Alter(Steps.Trying, notify => notify["Subscription-State"] = "active;expires=180");
        t.Begin();
        Exchange invite = t.InviteTarget();
        invite.Respond(180);
        t.Flow.Linger(75);
        t.Flow.Wait(75);
        invite.Answer();
        t.Conclude();
        return t.Finish();
    }

    /// <summary>The target placed the call that is replaced.</summary>
    public static Trace TargetCalled(TransferFlow t)
    {
        t.Original = t.Flow.Call(t.Transferor, t.Transferee);
        t.Original.Reinvite(Steps.Hold, "sendonly");
        t.Consultation = t.Flow.Call(t.Target, t.Transferor, Steps.Consult).Far;
        t.Flow.Wait(3);
        t.Transfer();
        return t.Finish();
    }

    /// <summary>The new INVITE has no SDP, so the 200 has the offer and the ACK the answer.</summary>
    public static Trace LateOffer(TransferFlow t)
    {
        t.Flow.Alter(Steps.Invite, invite => invite.SetBody(null, "")).Alter($"{Steps.Invite}/ack", ack => ack.SetBody(Media.Type, t.NewCall.Media.Answer("")));
        return t.Play();
    }

    public static void Anonymise(Message invite) => (invite["From"], invite["Privacy"]) = ($"<sip:anonymous@anonymous.invalid>;tag={invite.FromTag}", "id");

    /// <summary>The subscription is pending for 45 s, while the transferee asks its user.</summary>
    public static Trace AsksItsUser(TransferFlow t)
    {
        t.Flow.Alter(Steps.Trying, notify => notify["Subscription-State"] = "pending;expires=120");
        t.Begin();
        t.Flow.Linger(45);
        t.CallTarget();
        t.Conclude();
        return t.Finish();
    }

    public static Trace SilentForHours(TransferFlow t)
    {
        t.Establish();
        for (int hour = 0; hour < 3; hour++)
            t.Flow.Linger(3600);
        t.Transfer();
        return t.Finish();
    }
}
