using System.Net;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Correlation.Calls;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;
using static EctTrace.Oracle.Sip.Define;

namespace EctTrace.Oracle.Sip;

/// <summary>The fields of a SIP message that are not simply part of a header: what it is to its transaction, dialog and subscription.</summary>
internal static partial class SipFields
{
    private static readonly string[] DialogNames = ["own", "swapped-tags", "wrong-tags", "missing-tags", "other-leg", "other-call"];
    private static readonly string[] DialogStates = ["confirmed", "ringing-at-target", "ringing-at-transferor", "ended"];
    private static readonly string[] SubscriptionStates = ["live", "none", "ended", "overtaken", "expired"];
    private static readonly string[] UriParameters = ["transport", "user", "method", "maddr", "gr", "lr", "ttl", "phone-context"];

    public static (string Name, Field Field)[] All { get; } =
    [
        Value("status", "a response's status, or that of the final answer to a request", (_, m) => !m.IsRequest ? Number(m.Code) : m.Transaction.Final is null ? Field.Unknown : Number(m.Transaction.Status)),
        Value("method", "the method of the request, or of the one answered", (_, m) => m.Transaction.Method == SipMethod.Other ? Text(m.Message.MethodName) : Names.Of(m.Transaction.Method)),
        Value("start-line", "the message's first line", (_, m) => Text(m.Message.StartLine)),
        OwnValue("flaws", "the flaws of grammar outside the transfer's own fields", Flaws),
        Value("transport", "UDP, TCP, SCTP, TLS or WS", (_, m) => m.Message.Envelope.Transport == Transport.WebSocket ? "WS" : m.Message.Envelope.Transport.ToString().ToUpperInvariant()),
        Value("cseq-step", "how far CSeq rose since the sender's last request in the dialog", (_, m) => CSeqStep(m), "CSeq"),
        Test("in-dialog", "whether the request has a To tag", (_, m) => !m.Transaction.IsInitial, "To"),
        Test("challenged", "whether the answer calls for the request to be sent again", (_, m) => IsChallenged(m.Transaction)),
        Test("last-try", "whether a REFER asks for the transfer and was not challenged", IsLastTry),
        Test("tags-match", "whether a request in a dialog has the tags of that dialog", TagsMatch, "From"),
        Test("private", "whether it asks for privacy", (_, m) => m.Message.AsksPrivacy(), "Privacy"),
        Test("ignored", "whether a request was retransmitted more than once, or sent over a stream, and never answered", (_, m) => IsIgnored(m)),
        Test("call-over", "whether a BYE had been sent in its call by then", (_, m) => IsOver(m.Conversation, m.Time, m.IsRequest ? m.Transaction : null)),
        Test("crossed", "whether the call had ended in another way before this BYE was answered", (_, m) => IsCrossed(m)),
        Test("repeated", "whether the final answer was retransmitted more than once", (_, m) => m.Transaction.FinalRetransmissions > 1),
        Test("acknowledged", "whether the answer to an INVITE got its ACK on this hop", (_, m) => m.Transaction.Leg.Transactions.Exists(ack => ack.Method == SipMethod.Ack && (ack.CSeq, ack.From) == (m.Transaction.CSeq, m.Transaction.From) && ack.Time >= m.Time)),
        Test("cancelled", "whether the transferee had given the new call up", (scene, m) => scene.Transfer.New?.Transactions.Exists(request => request.From == 0 && (request.Method == SipMethod.Cancel || (request.Method == SipMethod.Bye && request.Time <= m.Time + Deadline.Settle))) == true),
        Test("before-answer", "whether the final answer to the new call was still to come", (scene, m) => SipFacts.NewAnswer(scene) is { } answer ? m.Time < answer.LastTime : null),
        Test("informed", "whether the transferor had been told the result by then", (scene, m) => scene.Transfer.ResultAt(0)?.Time <= m.Time ? true : scene.Transfer.LossSign is null ? false : null),
        Test("overdue", "whether an INVITE rang on past the Expires in Refer-To", IsOverdue),
        Test("to-contact", "whether the Request-URI is a Contact that the transferee gave", IsToContact),
        Test("routable", "whether its Contact could be reached from another host", (_, m) => IsRoutable(m.Message), "Contact"),
        Test("follows-route", "whether its Route is the route set of its dialog", FollowsRoute, "Route"),

        Value("asks-for", "what a REFER, or the REFER that a NOTIFY reports on, asks for", (_, m) => (m.Transaction.Refer ?? m.Transaction).IsAbort ? "abort" : "transfer", values: ["transfer", "abort"]),
        OwnValue("Refer-To.method", "the method that a REFER asks for", m => Text(m.ReferredMethod()), "Refer-To"),
        Test("Refer-To.needs-brackets", "whether Refer-To is a bare URI that loses part of itself", (_, m) => NeedsBrackets(m.Message.Header(SipHeader.ReferTo)), "Refer-To"),
        Test("Referred-By.needs-brackets", "the same for Referred-By", (_, m) => NeedsBrackets(m.Message.Header(SipHeader.ReferredBy)), "Referred-By"),
        Costly(Value("Refer-To.address", "which of the target's addresses in the consultation call Refer-To gives", AddressGiven, "Refer-To", ["public", "contact", "both", "other"])),
        Test("Refer-To.stranger", "whether Refer-To is a full number, and the party of the consultation call shows only others",
            IsStranger, "Refer-To"),
        Test("Refer-To.masked", "whether Refer-To holds the Contact that this server put in place of the target's", IsMasked, "Refer-To"),
        Costly(Value("Replaces.names", "how its Replaces, or that in Refer-To, fits the consultation call", ReplacesNames, "Replaces", DialogNames)),
        Test("Replaces.fits", "whether its Replaces is known to name the target's own leg of that call", (scene, m) => ReplacesNames(scene, m) == "own", "Replaces"),
        Costly(Value("Refer-To.names", "the same, for marking Refer-To", ReplacesNames, "Refer-To", DialogNames)),
        Value("Target-Dialog.names", "how its Target-Dialog fits the original call", TargetDialogNames, "Target-Dialog", DialogNames),
        Value("consultation.state", "the state of the consultation call at this message", ConsultationState, values: DialogStates),
        Test("consultation.kept", "whether the target's own leg of the consultation call stayed up when this INVITE was sent",
            IsConsultationKept),

        Value("sipfrag", "the status that a NOTIFY reports", (_, m) => m.Transaction.Sipfrag == 0 ? null : Number(m.Transaction.Sipfrag), "body"),
        Value("sipfrag.result", "what that status means", (_, m) => m.Transaction.Sipfrag switch { 0 => null, < 200 => "progress", < 300 => "success", _ => "failure" }, "body", ["progress", "success", "failure"]),
        OwnValue("sipfrag.flaw", "how the sipfrag breaks its grammar", SipfragFlaw, "body"),
        Test("needs-id", "whether a NOTIFY reports on a later REFER of its dialog", (_, m) => NeedsId(m), "Event"),
        Costly(Test("id-matches", "whether Event has no id, or one that names a REFER of the dialog", IdMatches, "Event")),
        Value("subscription", "the state of a NOTIFY's subscription when it was answered",
            SubscriptionState, values: SubscriptionStates),
        Costly(Test("matches-subscription", "whether a NOTIFY is well formed and its subscription is live", MatchesSubscription)),
        Test("extends-subscription", "whether a NOTIFY moves the expiry later though nobody asked", ExtendsSubscription, "Subscription-State"),
        Costly(Value("since-notify", "the seconds since the subscription's previous NOTIFY", (scene, m) => Since(scene, m, static earlier => earlier.Code == (int)SipMethod.Notify))),
        Value("since-refusal", "the seconds since a NOTIFY drew a status that ends the subscription", (scene, m) => Since(scene, m, IsFatalRefusal)),
        Value("since-end", "the seconds since the subscription's last NOTIFY was answered", (scene, m) => Since(scene, m, static earlier => earlier is { Code: >= 200, Transaction.Ends: true })),
    ];

    public static bool IsRoutable(Sighting sighting)
    {
        ReadOnlySpan<byte> host = new SipUri(sighting.Uri(SipHeader.Contact)).Host;
        bool local = SipText.EqualsIgnoreCase(host, "localhost"u8) || host.StartsWith("127."u8) || host.SequenceEqual("[::1]"u8);
        return !host.SequenceEqual("0.0.0.0"u8) && (!local || IPAddress.IsLoopback(sighting.Envelope.Source.Address.ToIPAddress()));
    }

    /// <summary>A NOTIFY is sent again only with credentials. Any other failure, 491 too, loses its report (RFC 6665 4.2.2).</summary>
    private static bool IsChallenged(Transaction transaction) =>
        transaction.Method == SipMethod.Notify ? transaction.Status is 401 or 407 : SipValues.InvitesRetry(transaction.Status);

    private static bool? IsLastTry(SipScene scene, SipEvent refer) => refer.Transaction is { IsAbort: false } own && !SipValues.InvitesRetry(own.Status)
        && (own.Succeeded || !HasAcceptedTry(scene, own.From));

    private static bool HasAcceptedTry(SipScene scene, int from) => scene.Transfer.Refers.Exists(refer => refer is { Succeeded: true, IsAbort: false } && refer.From == from);

    private static bool? TagsMatch(SipScene scene, SipEvent request)
    {
        Transaction own = request.Transaction;
        bool known = false;
        foreach (Transaction other in own.Leg.Transactions)
        {
            if (other.Method is not (SipMethod.Invite or SipMethod.Refer) || other.PeerTag == 0)
                continue;
            if (other.PeerTag == own.PeerTag)
                return true;
            known = true;
        }

        // A REFER outside a dialog may fork, and each branch then notifies under a tag of its own.
        return own.Refer?.IsInitial == true ? true : known && scene.Transfer.LossSign is null ? false : null;
    }

    /// <summary>A 481 or 408 to a re-INVITE ends the dialog too (RFC 3261 12.2.1.2).</summary>
    private static bool IsCrossed(SipEvent bye) => IsOver(bye.Conversation, (bye.Transaction.Final?.Envelope.Time ?? bye.Time) + Deadline.Settle, bye.Transaction)
        || bye.Conversation.Transactions.Exists(other => other is { Method: SipMethod.Invite or SipMethod.Update, IsInitial: false, Status: 481 or 408 } && other.Time <= bye.Time);

    private static bool IsIgnored(SipEvent request) =>
        !request.Transaction.HasResponse && (request.Transaction.Retransmissions > 1 || request.Message.Envelope.Transport != Transport.Udp);

    private static string? Flaws(Sighting message)
    {
        SipFlaws flaws = message.Flaws;
        if (message.Envelope.Transport == Transport.Udp)
            flaws &= ~SipFlaws.NoContentLength;
        return flaws == SipFlaws.None ? null : Describe(flaws);
    }

    private static string Describe(SipFlaws flaws) =>
        string.Join(", ", Enum.GetValues<SipFlaws>().Where(flaw => (flaws & flaw) != 0).Select(flaw => flaw switch
        {
            SipFlaws.BareLineFeed => "a line ends in LF alone",
            SipFlaws.NoContentLength => "Content-Length is missing",
            SipFlaws.WrongContentLength => "Content-Length is wrong",
            SipFlaws.Nul => "it holds a NUL",
            SipFlaws.NotUtf8 => "its headers are not UTF-8",
            SipFlaws.MalformedRequestUri => "the Request-URI is malformed",
            SipFlaws.NoEmptyLine => "no empty line ends the headers",
            SipFlaws.MalformedHeader => "a header line is malformed",
            SipFlaws.MissingHeader => "Via, From or To is missing",
            _ => "CSeq names another method",
        }));

    private static string? SipfragFlaw(SipMessage notify)
    {
        SipfragFlaws flaws = notify.Sipfrag().Flaws;
        return (flaws & SipfragFlaws.NoStatusLine) != 0 ? notify.Body.IsEmpty ? "there is no body" : "the body does not start with a status line"
            : (flaws & SipfragFlaws.BareLineFeed) != 0 ? "the status line ends in LF alone"
            : (flaws & SipfragFlaws.BadSpacing) != 0 ? "the status line has stray or missing spaces"
            : (flaws & SipfragFlaws.NoLineEnd) != 0 ? "the status line has no line end"
            : null;
    }

    /// <summary>A step of more than one may hide a request that the tap missed, so it is unknown.</summary>
    private static string CSeqStep(SipEvent request)
    {
        Transaction own = request.Transaction;
        long highest = own.Leg.Transactions.ToArray().Where(other => other != own && other.From == own.From && other.Time <= own.Time).Select(other => other.CSeq).DefaultIfEmpty(-1).Max();
        return highest < 0 || own.CSeq - highest > 1 ? Field.Unknown : Number(own.CSeq - highest);
    }

    /// <param name="own">A BYE whose own copies on other hops do not count.</param>
    private static bool IsOver(Conversation call, long time, Transaction? own)
    {
        Transaction? head = own?.Head();
        foreach (Transaction bye in call.Transactions)
        {
            if (bye is { Method: SipMethod.Bye, IsAside: false } && bye.Time <= time && bye.Head() != head && bye.Status is not (401 or 407))
                return true;
        }

        return false;
    }

    private static bool? IsToContact(SipScene scene, SipEvent request)
    {
        bool seen = false;
        foreach (SipEvent earlier in scene.Messages[..request.Index])
        {
            if (earlier.From != Role.Transferee || earlier.Code >= 300 || !earlier.Message.Has(SipHeader.Contact))
                continue;
            if (SipUri.Equivalent(earlier.Message.Uri(SipHeader.Contact), request.Message.RequestUri))
                return true;
            seen = true;
        }

        return seen && scene.Transfer.Original?.Setup is { } setup && LossSigns.Since(scene.Transfer, setup.Time) is null ? false : null;
    }

    /// <summary>RFC 3261 12.1: the Record-Route that started the dialog, which the caller takes in reverse.</summary>
    private static bool? FollowsRoute(SipScene scene, SipEvent request)
    {
        SipEvent? opening = scene.Messages.Find(message => message.Transaction is { IsSetup: true, Succeeded: true } setup
            && setup.Leg == request.Transaction.Leg && message.To == request.From && message.Code is < 100 or >= 200);
        if (opening is null)
            return null;
        List<byte[]> recorded = UrisIn(opening.Message, SipHeader.RecordRoute), route = UrisIn(request.Message, SipHeader.Route);
        if (!opening.IsRequest)
            recorded.Reverse();
        return recorded.Count == route.Count && recorded.Zip(route).All(pair => SipUri.Equivalent(pair.First, pair.Second));
    }

    private static List<byte[]> UrisIn(SipMessage message, SipHeader header)
    {
        List<byte[]> uris = [];
        foreach (ReadOnlySpan<byte> value in message.Values(header))
            uris.Add(new NameAddress(value).Uri.ToArray());
        return uris;
    }

    private static bool? IsOverdue(SipScene scene, SipEvent invite)
    {
        if (scene.Refer?.Request is not { } refer || !SipText.TryNumber(new SipUri(refer.Uri(SipHeader.ReferTo)).Header("Expires"u8), out long seconds))
            return false;
        long due = invite.Time + (Math.Min(seconds, 1_000_000) * CaptureTime.Second) + Deadline.ExpiryGrace;
        bool ended = invite.Transaction.Final?.Envelope.Time <= due || invite.Conversation.Transactions.Exists(cancel => cancel.Method == SipMethod.Cancel && cancel.Time <= due);
        return !ended && scene.ObservedUntil > due && scene.Transfer.LossSign is null;
    }

    private static bool? IsMasked(SipScene scene, SipEvent refer)
    {
        var given = new SipUri(refer.Message.Uri(SipHeader.ReferTo));
        bool shown = false, real = false;
        foreach (SipEvent message in scene.Messages)
        {
            var contact = new SipUri(message.Message.Uri(SipHeader.Contact));
            if (message.Conversation == scene.Transfer.Consultation && contact.HostPort.SequenceEqual(given.HostPort) && contact.User.SequenceEqual(given.User))
                (shown, real) = (shown || message.To == Role.Transferor, real || message.From == Role.Target);
        }

        return shown && !real && scene.Transfer.LossSign is null;
    }

    private static bool NeedsBrackets(ReadOnlySpan<byte> value)
    {
        var address = new NameAddress(value);
        if (address.IsBracketed)
            return false;
        foreach (Parameter parameter in address.Parameters)
        {
            if (UriParameters.Contains(SipText.Decode(parameter.Name), StringComparer.OrdinalIgnoreCase))
                return true;
        }

        return value.Contains((byte)'?');
    }
}
