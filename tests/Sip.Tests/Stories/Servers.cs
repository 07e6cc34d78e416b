namespace EctTrace.Sip.Tests;

/// <summary>Conforming stories of what back-to-back servers do besides relaying.</summary>
internal static class Servers
{
    public const string ShortCode = "204";

    /// <summary>An SBC maps the Replaces in Refer-To, so the transferee already names the dialog that the target knows.</summary>
    public static Trace MapsReferTo(TransferFlow t)
    {
        t.Flow.Alter(Steps.Refer, at: t.Flow.Topology.Server, edit: refer =>
            refer.Replace("Refer-To", Uri.EscapeDataString(t.Consultation!.Replaces), Uri.EscapeDataString(t.Consultation.Peer.Bridge!.Replaces)));
        return t.Play();
    }

    /// <summary>An SBC puts its own address in place of the domain in Referred-By.</summary>
    public static Trace HidesDomain(TransferFlow t)
    {
        Server server = t.Flow.Topology.Server;
        t.Flow.Alter(Steps.Refer, refer => refer.Replace("Referred-By", Host.Domain, server.Address), server);
        return t.Play();
    }

    /// <summary>The transferor dials a short code, which the server turns into the target's number.</summary>
    public static Trace ExpandsShortCode(TransferFlow t)
    {
        t.Flow.Alter(Steps.Refer, refer => refer.Replace("Refer-To", t.Target.Number, ShortCode));
        return t.PlayAtServer();
    }

    /// <summary>The server is the one that Replaces names, so it acts on it and only sends the target a re-INVITE.</summary>
    public static Trace ActsOnReplaces(TransferFlow t)
    {
        t.Begin();
        DialogEnd toTarget = t.Consultation!.Unbridge();
        t.NewCall = t.Flow.Open(t.Transferee, t.Target, ReferTo.Parse(t.Referral.Received["Refer-To"]!).Uri);
        t.NewCall.Unbridge();
        Exchange invite = t.InviteAgain(Steps.Invite);
        toTarget.Reinvite("reconnect-target", "sendrecv");
        invite.Answer();
        t.Conclude();
        t.HangUp(45);
        toTarget.Bye(Steps.End);
        return t.Stop();
    }

    /// <summary>The server answers each request on its own leg first, and then sends it on.</summary>
    public static Trace AnswersAhead(TransferFlow t)
    {
        Trace trace = t.Play();
        Server server = t.Flow.Topology.Server;
        return new Trace(trace.Packets.Select(packet =>
        {
            if (packet.From != server || packet.Message is not { IsRequest: false, Method: "REFER" or "NOTIFY" or "BYE" } response)
                return packet;
            Packet request = trace.Packets.First(earlier => earlier.To == server && earlier.Message["Via"] == response["Via"]);
            return packet with { Time = request.Time + 100 };
        }));
    }

    /// <summary>A PBX that anchors the media joins the two calls without a word to either party, and hangs up on the transferor.</summary>
    public static Trace JoinsSilently(TransferFlow t)
    {
        t.Holds = false;
        t.Establish();
        DialogEnd toTransferee = t.Original.Unbridge(), toTarget = t.Consultation!.Unbridge();
        t.Refer().Respond(202);
        t.Notify(200);
        t.Original.Far.Bye(Steps.Bye);
        t.Consultation.Far.Bye(Steps.TargetBye);
        t.Flow.Wait(45);
        toTransferee.Far.Bye(Steps.End);
        toTarget.Bye(Steps.End);
        return t.Stop();
    }

    /// <summary>The server calls the target anew, although the transferor has a call with it, and ends that call.</summary>
    public static Trace BuildsNewLeg(TransferFlow t)
    {
        t.Establish();
        DialogEnd toTransferee = t.Original.Unbridge(), consulted = t.Consultation!.Unbridge();
        t.Refer().Respond(202);
        t.Notify(100);
        consulted.Bye("release-target");
        DialogEnd toTarget = t.Flow.Open(toTransferee.Host, t.Target);
        toTarget.LocalUri = t.Transferee.Uri;
        toTarget.Invite(Steps.Invite).RingAndAnswer();
        toTransferee.Reinvite("reconnect-transferee", "sendrecv");
        t.Conclude();
        t.Flow.Wait(45);
        toTransferee.Far.Bye(Steps.End);
        toTarget.Bye(Steps.End);
        return t.Stop();
    }
}
