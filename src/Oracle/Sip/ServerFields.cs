using EctTrace.Correlation;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;
using static EctTrace.Oracle.Sip.Define;

namespace EctTrace.Oracle.Sip;

/// <summary>What a server is seen to be, and what it did with a request.</summary>
internal static class ServerFields
{
    public static (string Name, Field Field)[] All { get; } =
    [
        Flag("back-to-back", "whether the server ends one dialog and starts another", scene => IsBackToBack(scene)),
        Flag("declared", "whether the node file gives the server this role", scene => scene.Server?.Node?.Role == scene.Iut),
        Flag("swaps-refer-to", "whether the server, or a node behind it, put a URI of its own in Refer-To",
            scene => scene.Server?.Swapped == true),
        Flag("restores-target", "whether the server sent the new call on to the URI that it had received in Refer-To", RestoresTarget),
        Fact("serves", "the party that P-Served-User names to the server in the original call", Served, ["transferor", "transferee"]),
        Flag("new.passes-here", "whether the new call goes through the server", scene => scene.PlaceIn(scene.Transfer.New) >= 0),

        Test("passed-on", "whether the server sent on the request that it received", IsPassedOn),
        Test("hidden-hops", "whether its Vias show nodes behind the server that the tap does not see",
            (_, m) => HasHiddenHops(m), "Via"),
        Test("returned", "whether the server sent it back to the node from which it came, as an AS does on ISC",
            (_, m) => IsReturned(m)),
        Test("Record-Route.reachable", "whether its neighbours could reach the addresses that the server recorded",
            (_, m) => Reach.RecordsReachableRoute(m), "Record-Route"),
        Test("Referred-By.masked", "whether the server put a URI of its own in Referred-By, as in Refer-To",
            MasksReferrer, "Referred-By"),
        Test("Replaces.untranslated",
            "whether its Replaces names the call on the transferor's side of the server, which has other identifiers beyond it",
            IsUntranslated, "Replaces"),
        Test("Refer-To.untranslated", "the same, for marking Refer-To", IsUntranslated, "Refer-To"),
    ];

    /// <summary>A proxy adds one Via, and a back-to-back server starts again with one.</summary>
    public static bool? HasHiddenHops(SipEvent sent) => sent is not { IsRequest: true, Answers: SipEvent received } ? null
        : sent.Message.Vias > 1 + (sent.Transaction.Leg == received.Transaction.Leg ? received.Message.Vias : 0);

    public static bool? IsReturned(SipEvent sent) => sent is not { IsRequest: true, Answers: SipEvent received } ? null
        : sent.Transaction.Destination.Address == received.Transaction.Source.Address;

    public static bool Splits(SipScene scene, Conversation call) =>
        scene.PlaceIn(call) is > 0 and int place && place < call.End && call.SplitsAt(place);

    private static bool IsBackToBack(SipScene scene) =>
        scene.Server is not null && (scene.Transfer.Conversations.Exists(call => Splits(scene, call)) || HidesVias(scene));

    /// <summary>
    /// A proxy adds a Via to those that it received. A server that does not is no proxy, even if it keeps the Call-ID
    /// and tags.
    /// </summary>
    private static bool HidesVias(SipScene scene) =>
        scene.Messages.Exists(static sent => sent is { IsRequest: true, Answers: SipEvent received }
        && sent.Transaction.Method is SipMethod.Refer or SipMethod.Invite && sent.Message.Vias <= received.Message.Vias);

    /// <summary>RFC 5502 6: the served user is the caller of an originating session, and the callee of a terminating one.</summary>
    private static string? Served(SipScene scene)
    {
        foreach (SipEvent invite in scene.Messages)
        {
            bool isArrivingCall = invite is { IsRequest: true, To: Role.Intermediary, Transaction.IsSetup: true };
            if (!isArrivingCall || invite.Conversation != scene.Transfer.Original)
                continue;
            ReadOnlySpan<byte> sessionCase = new NameAddress(invite.Message.Header(SipHeader.PServedUser)).Parameters.Get("sescase"u8);
            bool servesCaller = SipText.EqualsIgnoreCase(sessionCase, "orig"u8);
            if (servesCaller || SipText.EqualsIgnoreCase(sessionCase, "term"u8))
                return servesCaller == (invite.From == Role.Transferor) ? "transferor" : "transferee";
        }

        return null;
    }

    private static bool? RestoresTarget(SipScene scene) => scene.Refer?.Request is { } refer && scene.Messages.Exists(sent =>
        sent is { IsRequest: true, Transaction.IsSetup: true, Answers: SipEvent } && sent.Conversation == scene.Transfer.New
        && SipValues.SameParty(sent.Message.RequestUri, refer.Uri(SipHeader.ReferTo)));

    private static bool? IsPassedOn(SipScene scene, SipEvent request)
    {
        Transaction received = request.Transaction;
        if (received.Next is not null || IsReworded(scene, request))
            return true;

        // Only a back-to-back server can accept a request first, and send it on afterwards.
        bool mayFollow = received.Final is null
            || (received.Succeeded && IsBackToBack(scene) && scene.ObservedUntil - received.LastTime < Deadline.Settle);
        return mayFollow || LossSigns.Anywhere(scene.Transfer) is not null ? null : false;
    }

    /// <summary>Whether the server at once sent a request of that kind onward, which is not known to be a copy of any.</summary>
    private static bool IsReworded(SipScene scene, SipEvent request)
    {
        foreach (SipEvent sent in scene.Messages[request.Index..])
        {
            if (sent.Time - request.Time > CallFinder.RelayTime)
                break;
            bool isOwnOfThatKind = sent is { From: Role.Intermediary, Answers: null } && sent.Code == request.Code;
            if (isOwnOfThatKind && sent.Conversation == request.Conversation && sent.To != request.From)
                return true;
        }

        return false;
    }

    private static bool? MasksReferrer(SipScene scene, SipEvent sent)
    {
        if (scene.Server is not { Swapped: true } || sent.Answers is not SipEvent { Message: var received })
            return false;
        ReadOnlySpan<byte> referrer = sent.Message.Uri(SipHeader.ReferredBy);
        return !referrer.IsEmpty && !received.IsFrom(referrer) && !SipValues.SameParty(referrer, received.Uri(SipHeader.ReferredBy))
            && new SipUri(referrer).Host.SequenceEqual(new SipUri(sent.Message.Uri(SipHeader.ReferTo)).Host);
    }

    /// <summary>
    /// A server can translate only the identifiers of its own dialog, so what names a leg further back is not its
    /// fault.
    /// </summary>
    private static bool? IsUntranslated(SipScene scene, SipEvent sent)
    {
        if (scene.Transfer.Consultation is not { IsMixed: false } call || !Splits(scene, call))
            return false;
        var named = new Parameters(SipFields.ReplacesIn(sent));
        int place = scene.PlaceIn(call);
        return SipFields.IsNamed(call.Hops[place - 1].Member, named) && !SipFields.IsNamed(call.Hops[place].Member, named);
    }
}
