using System.Net;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;

namespace EctTrace.Oracle.Sip;

/// <summary>The reasons for which a SIP capture cannot carry a fail.</summary>
internal static class SipDoubts
{
    /// <summary>One repeat is what a single lost datagram causes. Two show that the sender is still waiting.</summary>
    private const int ConvincingRetransmissions = 2;

    private const string TimingOnly = "only timing ties these dialogs together";

    public static string? OnSilence(SipScene scene, in Silence silence)
    {
        if (LogDoubts.OnSilence(scene.Transfer, silence) is { } ofLog)
            return ofLog;
        var anchor = (SipEvent?)silence.Anchor;
        int calls = silence.Calls;
        Conversation? call = calls == -1 ? anchor?.Conversation : scene.Transfer.Conversations.Find(conversation => ((int)conversation.Purpose & calls) != 0);
        if (silence.LooksBack)
            return call?.Setup is not { } setup ? "the capture starts after that call did" : LossSigns.Since(scene.Transfer, setup.Time) ?? Unheard(scene, silence, call);
        if ((scene.Transfer.LossSign ?? Unheard(scene, silence, call)) is { } doubt)
            return doubt;
        if (silence.Forbidden)
            return null;
        if (((anchor is null ? null : OnMessage(scene, anchor)) ?? (call is null ? null : OnLinks(scene, call))) is { } weak)
            return weak;
        if (Reach.DoubtOn(scene, silence, call) is { } unreached)
            return unreached;

        // A tap that loses packets does not make a sender repeat itself, so distant signs of loss weaken only a bare silence.
        if (Retransmitted(silence) is null
            && (LossSigns.Anywhere(scene.Transfer) ?? LossSigns.InOtherCalls(scene.Transfer)) is { } distant)
            return distant;

        return silence.Code switch
        {
            >= 100 when silence.IsAnswer && anchor!.Message.Envelope.Transport == Transport.Udp && anchor.Transaction.Retransmissions < ConvincingRetransmissions =>
                "the request was not retransmitted, so it was probably answered",
            >= 100 when silence.IsAnswer && anchor!.Message.Envelope.Transport != Transport.Udp && MayEndStream(scene, anchor) =>
                "nothing later came back on that connection, so a lost answer would leave no gap in it",
            >= 100 => null,
            (int)SipMethod.Invite when silence.To == Role.Target && anchor?.Transaction is { Others.IsEmpty: false } or { Final: not null } =>
                "the server's answers suggest that it went out where the tap did not see it",
            (int)SipMethod.Ack when anchor?.Transaction.FinalRetransmissions < ConvincingRetransmissions => "the response was not retransmitted, so it was probably acknowledged",
            (int)SipMethod.Notify when silence.To == Role.Transferor && scene.Refer?.Request is { } refer && !SipFields.IsRoutable(refer) =>
                $"the REFER's Contact, {Template.Shorten(SipText.Decode(refer.Uri(SipHeader.Contact)))}, leads nowhere",
            _ => call is not null && silence.From is { } sender && sender != Role.Intermediary && MayBypass(scene, call, sender)
                ? "the proxy did not record its route, so the request may have gone past the tap" : null,
        };
    }

    /// <summary>
    /// How often the message that called for the missing one was sent, if that shows that its sender went on waiting.
    /// </summary>
    public static string? Retransmitted(in Silence silence) => (SipEvent?)silence.Anchor switch
    {
        { IsRequest: true, Transaction.Retransmissions: >= ConvincingRetransmissions and int repeats } when silence.IsAnswer =>
            $"the request was sent {repeats + 1} times",
        { IsRequest: false, Transaction.FinalRetransmissions: >= ConvincingRetransmissions and int repeats }
            when silence.Code == (int)SipMethod.Ack =>
            $"the answer was sent {repeats + 1} times",
        _ => null,
    };

    public static string? OnMessage(SipScene scene, SipEvent message)
    {
        if (LogDoubts.OnContent(scene.Transfer, message) is { } ofLog)
            return ofLog;
        if (MayOnlyRelay(scene) && scene.Transfer.LossSign is { } loss)
            return $"{loss}, so the server may only have relayed the REFER";
        if (scene.Plays == Role.Transferee && message.Conversation.Purpose == Purpose.New && !IsFirstHand(scene, message.Transaction))
            return "the new call was not seen where it left the transferee";
        if (scene.Plays == Role.Transferor && message.Conversation.Purpose == Purpose.Refer && scene.Transfer.Original is { } original
            && Array.Exists(original.Servers, server => server?.Endpoint.Address == message.Conversation.Hops[0].Near.Address) && !original.IsAt(0, message.Conversation.Hops[0].Near.Address))
        {
            return "the REFER was not seen where it left the transferor";
        }

        if (scene.Plays == Role.Transferee && message.Conversation.Purpose == Purpose.New && MayBeServer(scene, message.Conversation))
            return "the capture does not show whether the transferee took the REFER, or a server that acts for it";
        return OnLinks(scene, message.Conversation);
    }

    /// <summary>
    /// The answer to a BYE is often the last thing on its stream, and so is that to a REFER which has a connection to itself.
    /// Nothing shows that the sender went on waiting, and the NOTIFYs suggest that it did not.
    /// </summary>
    private static bool MayEndStream(SipScene scene, SipEvent request)
    {
        bool wasCarriedOut = request.Code == (int)SipMethod.Refer
            && scene.Messages.Exists(static later => later.Code == (int)SipMethod.Notify);
        if (request.Code != (int)SipMethod.Bye && !wasCarriedOut)
            return false;
        Envelope sent = request.Message.Envelope;
        foreach (SipEvent later in scene.Messages[request.Index..])
        {
            if (later.Message.Envelope.Source == sent.Destination && later.Message.Envelope.Destination == sent.Source)
                return false;
        }

        return true;
    }

    /// <summary>Says so when a server answers for a request that came from, or went through, nodes behind it.</summary>
    public static string? RemarkOn(SipScene scene, SipEvent message)
    {
        bool isOwnRequest = message.IsRequest && message.From == (scene.Relays ? Role.Intermediary : scene.Plays);
        return scene.Server is { } server && isOwnRequest && (ServerFields.HasHiddenHops(message) ?? message.Message.Vias > 1)
            ? $"its Vias show a node behind {server.Name} that the tap does not see, and the fault may be that node's"
            : null;
    }

    /// <summary>
    /// A proxy passes for the transferor's AS when the tap misses the hop on which it sent the REFER on, or got it
    /// back.
    /// </summary>
    private static bool MayOnlyRelay(SipScene scene) =>
        scene is { Plays: not Role.Intermediary, Server: { Role: Role.TransferorAs } server }
        && server.Node?.Role != Role.TransferorAs
        && scene.Transfer.ReferPath.Transactions.Exists(hop =>
            hop is { Previous: { } before } && before.Leg == hop.Leg && hop.Source.Address == server.Endpoint.Address);

    /// <summary>
    /// A server whose leg to the transferee was not seen passes for the transferee, and is free to build the new call as it likes.
    /// Its signs are a part in the consultation call, and a call of its own that the tap missed. With a Contact under another name,
    /// a dial plan or an original call whose start was missed is enough.
    /// </summary>
    private static bool MayBeServer(SipScene scene, Conversation newCall)
    {
        if (scene.Server is not null || scene.Refer is not { Request: { } refer, Destination: var recipient })
            return false;
        IPAddress? host = Reach.AddressIn(refer.RequestUri);
        if (host?.Equals(recipient.Address.ToIPAddress()) == false)
            return false;

        bool hasConsultation = scene.Transfer.Consultation?.Hops.Exists(hop => hop.Far == recipient) == true;
        if (LossSigns.HidesCallOfRecipient(scene.Transfer) || (hasConsultation && host is not null))
            return true;
        return !SipValues.SameParty(refer.RequestUri, refer.Uri(SipHeader.To))
            && (hasConsultation || scene.Transfer.Original?.Setup is null
                || newCall.Hops[0].Member.LinkedBy == NewCallMatcher.ReferredBy);
    }

    private static string? OnLinks(SipScene scene, Conversation call)
    {
        int place = scene.PlaceIn(call);

        // What the REFER's recipient does in that dialog stands on its own, however the dialog was found.
        if (place < 0 || (scene.Plays == Role.Transferee && call.Purpose != Purpose.New))
            return null;
        return (place > 0 && call.Hops[place - 1].Member.IsWeak) || (place < call.End && call.Hops[place].Member.IsWeak) ? TimingOnly : null;
    }

    private static bool IsFirstHand(SipScene scene, Transaction transaction)
    {
        Endpoint own = transaction.From == 0 ? transaction.Source : transaction.Destination;
        Conversation path = scene.Transfer.ReferPath;
        int place = scene.PlaceIn(path);

        // With no REFER to show where the transferee is, only its single Via does.
        if (!scene.Transfer.HasRefer)
            return scene.Transfer.Request.Vias == 1;

        // On the transferor's access link, an INVITE with several Vias has come through hops that the tap does not see.
        if (path.End == 1 && scene.Transfer.Request.Vias == 1 && transaction.From == 0 && transaction.First.Vias > 1)
            return false;
        return path.IsAt(place, own.Address) && (own == path.EndpointAt(place) || !scene.Transfer.Servers.Exists(server => server != scene.Server && server.Endpoint == own));
    }

    private static string? Unheard(SipScene scene, in Silence silence, Conversation? call)
    {
        if (silence.From is not { } sender)
            return null;

        // A dialog that only just began has no past in which to have heard from the sender.
        bool anyCall = call is null || call.Purpose is Purpose.Refer or Purpose.New;
        foreach (SipEvent message in scene.Messages)
        {
            if (message.From == sender && (anyCall || (message.Conversation == call && (silence.To ?? message.To) == message.To)))
                return null;
        }

        return $"the tap saw nothing from the {Names.Of(sender == Role.Intermediary ? scene.Iut : sender)} on that path";
    }

    /// <summary>Whether a party's requests in a dialog could go straight to its peer, around the proxy at which the tap stands.</summary>
    private static bool MayBypass(SipScene scene, Conversation call, Role sender)
    {
        int place = scene.PlaceIn(call);
        if (place < 0 || scene.Messages.Exists(message => message is { IsRequest: true, Transaction.IsInitial: false } && message.Conversation == call && message.From == sender))
            return false;
        Member member = call.Hops[Math.Min(place, call.End - 1)].Member;
        bool proxied = call.Hops.Count(hop => hop.Member == member) > 1;
        return proxied && !member.Leg.Transactions.Exists(static transaction => transaction is { IsInitial: false, Next: not null, Method: not SipMethod.Refer }
            || transaction.First.Has(SipHeader.RecordRoute) || transaction.Final?.Has(SipHeader.RecordRoute) == true);
    }
}
