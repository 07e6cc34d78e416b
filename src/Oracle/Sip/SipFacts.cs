using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Correlation.Calls;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;
using static EctTrace.Oracle.Sip.Define;

namespace EctTrace.Oracle.Sip;

/// <summary>The facts of a SIP transfer. Each is as the party under test could know it, on its own hops.</summary>
internal static class SipFacts
{
    private static readonly string[] Sides = ["transferor", "transferee"];

    public static (string Name, Field Field)[] All { get; } =
    [
        Fact("kind", "the kind of transfer", scene => scene.Transfer.Kind == TransferKind.Unknown ? Field.Unknown : Names.Of(scene.Transfer.Kind), ["blind", "assured", "consultative"]),
        Fact("outcome", "whether the call moved", scene => scene.Transfer.Outcome == Outcome.Unknown ? Field.Unknown : Names.Of(scene.Transfer.Outcome), ["completed", "failed", "rejected", "cancelled"]),
        Flag("refer.seen", "whether the REFER is in the capture; if not, the transfer is seen from the target's side",
            scene => scene.Transfer.HasRefer),
        Flag("accepted", "whether the REFER was accepted", Accepted),
        Flag("subscribed", "whether the REFER was accepted and made a subscription", Subscribed),
        Flag("aborted", "whether the transferor sent a REFER to cancel the attempt", scene => scene.Transfer.Abort is not null),
        Flag("third-party", "whether the party is a server that took the REFER as its own", scene => scene.Server is not null && scene.Refer == scene.Transfer.Delivered),
        Fact("role", "the role of the party under test", scene => Names.Of(scene.Iut), Names.All<Role>()),
        Flag("reported", "whether a NOTIFY gave a result", scene => scene.Transfer.ResultAt(scene.PlaceIn(scene.Transfer.ReferPath)) is not null),
        Flag("loss-suspected", "whether the tap seems to have missed something since the REFER", scene => scene.Transfer.LossSign is not null),

        Flag("original.found", "whether any of the original call is in the capture", scene => scene.Transfer.Original is not null),
        Flag("original.established", "whether the original call was seen to be set up", scene => Answer(scene, scene.Transfer.Original) is not null),
        Flag("original.released", "whether the original call was seen to be released",
            scene => IsReleased(scene, scene.Transfer.Original)),
        Fact("original.call-id", "the Call-ID of the transferor's original call",
            scene => Answer(scene, scene.Transfer.Original) is { } answer ? Text(answer.Message.CallId) : Field.Unknown,
            evidence: OriginalFrame),
        Fact("original.placed-by", "who placed the original call", scene => scene.Transfer.Original?.Setup is { } setup ? Sides[setup.From < setup.To ? 0 : 1] : Field.Unknown, Sides),
        Flag("original.held", "whether the transferor had the transferee on hold at the REFER", scene => SdpFields.IsHeld(scene, scene.Transfer.Original)),
        Flag("original.emergency", "whether the transferor placed the original call as an emergency call", scene => OwnSetup(scene) is { } invite && IsEmergency(invite.Message), scene => OwnSetup(scene)?.Frame),
        Flag("original.private", "whether the transferor asked for privacy on the original call", scene => OwnIntroduction(scene) is { } own && own.Message.AsksPrivacy(), scene => OwnIntroduction(scene)?.Frame),
        Flag("original.gruu", "whether the transferee's Contact is a GRUU", IsGruu, scene => PeerContact(scene)?.Frame),
        Fact("original.contact", "the transferee's Contact URI", scene => PeerContact(scene) is { } message ? Text(message.Message.Uri(SipHeader.Contact)) : Field.Unknown, evidence: scene => PeerContact(scene)?.Frame),
        Fact("original.transferor", "the transferor's URI in the original call",
            scene => UriIn(scene, scene.Transfer.Original, near: true), evidence: OriginalFrame),
        Fact("original.transferee", "the transferee's URI in the original call",
            scene => UriIn(scene, scene.Transfer.Original, near: false), evidence: OriginalFrame),
        Listed("original.supported", "what the transferee listed in Supported", Role.Transferee, SipHeader.Supported),
        Fact("original.security", "the Security-Verify with which the transferor placed the original call", scene => OwnSetup(scene) is { } invite ? Text(invite.Message.Field(SipHeader.SecurityVerify)) : Field.Unknown),

        Flag("consultation.established", "whether the consultation call was seen to be set up", scene => Answer(scene, scene.Transfer.Consultation) is not null),
        Flag("consultation.released", "whether the consultation call was seen to be released",
            scene => IsReleased(scene, scene.Transfer.Consultation)),
        Fact("consultation.call-id", "the Call-ID of the transferor's consultation call",
            scene => scene.Transfer.Consultation?.Hops[0].Member.Leg.Call.Record.CallId ?? Field.Unknown,
            evidence: ConsultationFrame),
        Fact("consultation.dialog", "that call as Replaces would name it", ConsultationDialog, evidence: ConsultationFrame),
        Fact("consultation.target", "the target's URI in the consultation call",
            scene => UriIn(scene, scene.Transfer.Consultation, near: false), evidence: ConsultationFrame),
        Flag("consultation.held", "whether the transferor had the target on hold at the REFER", scene => SdpFields.IsHeld(scene, scene.Transfer.Consultation)),
        Flag("consultation.left-out", "whether the transferor has a call with the target that the REFER does not name", scene => scene.Transfer.LeftConsultationOut),
        Flag("consultation.split-here", "whether the server is the last that gives the consultation call new identifiers", IsLastSplit),
        Fact("consultation.onward-id", "the Call-ID of the consultation call on the target's side of the server",
            scene => OnwardSetup(scene) is { } invite ? Text(invite.Message.CallId) : Field.Unknown,
            evidence: scene => OnwardSetup(scene)?.Frame),
        Flag("consultation.same-node", "whether the consultation call and the new call end at the same address", EndAtSameNode),

        Flag("new.seen", "whether the new call is in the capture", scene => scene.Transfer.New is not null),
        Fact("new.status", "the final answer to the new call", scene => NewAnswer(scene) is { } answer ? Number(answer.Status) : Field.Unknown, evidence: scene => NewAnswer(scene)?.Final!.Envelope.Frame),
        Flag("new.fell-back", "whether voicemail or the transferor answered in the target's place", FellBack),
        Flag("new.elsewhere", "whether a call that the tap missed was a further try at the new call", MayBeElsewhere),
        Flag("new.by-caller-alone", "whether only the caller's name ties a server's new call to the REFER", IsByCallerAlone),
        Flag("new.unmatched", "whether the new call drew 481 while the consultation call was up, as seen or as reported",
            IsUnmatched, scene => Unmatched(scene.Transfer)?.Envelope.Frame),

        Flag("subscription.refused", "whether the transferor refused a NOTIFY", scene => scene.Messages.Exists(IsRefusedNotify)),
        Flag("subscription.dropped", "whether a NOTIFY was refused or went unanswered, which ends the subscription", IsDropped),
        Flag("unsubscribed", "whether the transferor sent a SUBSCRIBE, which sets the expiry itself", scene => scene.Messages.Exists(static message => message.Transaction.Method == SipMethod.Subscribe)),
        Flag("subscription.cut-short", "whether the subscription ended before it had a result to report", scene => IsDropped(scene) == true || scene.Messages.Exists(EndsWithoutResult)),
        Fact("subscription.lifetime", "the seconds from the REFER to the subscription's expiry, plus five of grace", Lifetime),

        Listed("own.allow", "what the party listed in Allow", null, SipHeader.Allow),
        Listed("own.supported", "what the party listed in Supported", null, SipHeader.Supported),
    ];

    /// <summary>The 2xx that set a call up, on the party's hop that faces the transferor.</summary>
    private static SipEvent? Answer(SipScene scene, Conversation? call)
    {
        foreach (SipEvent message in scene.Messages)
        {
            if (message.Conversation == call && message.Code is >= 200 and < 300 && message.Transaction.IsSetup)
                return message;
        }

        return null;
    }

    private static FrameRef? OriginalFrame(SipScene scene) => Answer(scene, scene.Transfer.Original)?.Frame;

    private static FrameRef? ConsultationFrame(SipScene scene) => Answer(scene, scene.Transfer.Consultation)?.Frame;

    private static SipEvent? OnwardSetup(SipScene scene) => !scene.Relays ? null : scene.Messages.Find(message =>
        message.Conversation == scene.Transfer.Consultation && message.Transaction.IsSetup
        && (message.From == Role.Target || message.To == Role.Target));

    private static bool? EndAtSameNode(SipScene scene) => scene.Transfer is { Consultation: { } old, New: { } call }
        ? old.EndpointAt(old.End).Address == call.EndpointAt(call.End).Address
        : null;

    /// <summary>The first 481 to the new call, or else a NOTIFY that reports one.</summary>
    private static Sighting? Unmatched(SipTransfer transfer)
    {
        Transaction? refused = transfer.New?.Setup;
        while (refused?.Next is { Status: 481 } further)
            refused = further;
        return refused is { Final: not null } ? refused.Status == 481 ? refused.Final : null
            : transfer.ResultAt(transfer.Delivered.To) is { Sipfrag: 481 } report ? report.Request : null;
    }

    private static bool? IsUnmatched(SipScene scene)
    {
        if (Unmatched(scene.Transfer) is not { } refusal || scene.Transfer.Consultation is not { Setup.Succeeded: true } call)
            return false;
        return call.Transactions.Exists(bye => bye.Method == SipMethod.Bye && bye.Time <= refusal.Envelope.Time) ? false
            : LossSigns.Anywhere(scene.Transfer) is null ? true : null;
    }

    private static bool? FellBack(SipScene scene) =>
        scene.Transfer.Members.Exists(static member => member is { IsFallback: true, Leg.IsEstablished: true });

    /// <summary>Never known to be so. A server has too many calls for a missed one to mean anything.</summary>
    private static bool? MayBeElsewhere(SipScene scene) =>
        scene.Server is null && LossSigns.HidesCallOfRecipient(scene.Transfer) ? null : false;

    private static bool? IsByCallerAlone(SipScene scene) => scene.Transfer.New?.Hops[0].Member.LinkedBy == CallFit.ServerAndCaller;

    /// <summary>Whether the party sent or received a BYE in that call.</summary>
    private static bool IsReleased(SipScene scene, Conversation? call)
    {
        foreach (SipEvent message in scene.Messages)
        {
            if (message.Conversation == call && message.Transaction.Method == SipMethod.Bye)
                return true;
        }

        return false;
    }

    private static bool IsRefusedNotify(SipEvent message) =>
        message is { Code: >= 300 and not (401 or 407), From: Role.Transferor, Transaction.Method: SipMethod.Notify };

    private static string ConsultationDialog(SipScene scene)
    {
        if (Answer(scene, scene.Transfer.Consultation) is not { Message: var answer } message)
            return Field.Unknown;
        var (target, transferor) = message.From == Role.Target ? (Text(answer.ToTag), Text(answer.FromTag)) : (Text(answer.FromTag), Text(answer.ToTag));
        return $"{Text(answer.CallId)};to-tag={target};from-tag={transferor}";
    }

    private static bool? Accepted(SipScene scene) => scene.Refer switch
    {
        null => null,
        { Final: not null } refer => refer.Succeeded,
        _ => scene.Messages.Exists(static message => message.Code == (int)SipMethod.Notify) ? true : null,
    };

    private static bool? Subscribed(SipScene scene) => Accepted(scene) & (scene.Refer is not { } refer ? null : refer.Subscribes && (refer.Request is not null || scene.Transfer.Refer.Subscribes));

    private static bool? IsLastSplit(SipScene scene) => scene.Transfer.Consultation is { } call && ServerFields.Splits(scene, call)
        && call.Hops[scene.PlaceIn(call)].Member == call.Hops[^1].Member;

    private static SipEvent? OwnSetup(SipScene scene) => OwnIntroduction(scene) is { IsRequest: true } invite ? invite : null;

    /// <summary>The INVITE or the 2xx with which the transferor entered the original call.</summary>
    private static SipEvent? OwnIntroduction(SipScene scene)
    {
        foreach (SipEvent message in scene.Messages)
        {
            if (message.Conversation == scene.Transfer.Original && message.Transaction.IsSetup && message.From == Role.Transferor && message.Code is < 100 or >= 200)
                return message;
        }

        return null;
    }

    private static bool IsEmergency(SipMessage invite) => IsSos(invite.RequestUri) || IsSos(invite.Uri(SipHeader.To));

    private static bool IsSos(ReadOnlySpan<byte> uri) => uri.Length >= 15 && SipText.EqualsIgnoreCase(uri[..15], "urn:service:sos"u8);

    /// <summary>The transferee's last message before the REFER that gave a Contact.</summary>
    private static SipEvent? PeerContact(SipScene scene)
    {
        SipEvent? last = null;
        foreach (SipEvent message in scene.Messages)
        {
            if (message.Time > scene.Transfer.Start)
                break;
            if (message.Conversation == scene.Transfer.Original && message.From == Role.Transferee && message.Code is < 100 or (>= 200 and < 300)
                && message.Transaction.Method is SipMethod.Invite or SipMethod.Update && message.Message.Has(SipHeader.Contact))
            {
                last = message;
            }
        }

        return last;
    }

    private static bool? IsGruu(SipScene scene) => PeerContact(scene) is { } message ? new SipUri(message.Message.Uri(SipHeader.Contact)).HasParameter("gr"u8) : null;

    private static string? UriIn(SipScene scene, Conversation? call, bool near)
    {
        int place = scene.PlaceIn(call);
        return place >= 0 && call!.Hops[Math.Max(0, place - 1)].Member is { Leg.Invite: not null } member ? Text(member.Leg.UriOf(member.NearIsOwner == near)) : Field.Unknown;
    }

    /// <summary>The last answer to the new call, unless the call may have been tried again unseen.</summary>
    public static Transaction? NewAnswer(SipScene scene)
    {
        int place = scene.PlaceIn(scene.Transfer.New);
        Transaction? invite = scene.Transfer.New?.Setup;
        while (place > 0 && invite?.Next is { } next && invite.From < place)
            invite = next;
        if (invite?.Final is null || (scene.Plays == Role.Transferee && place < 0) || scene.Transfer.New!.Hops[0].Member.IsWeak)
            return null;
        return invite.Succeeded || (!SipValues.InvitesRetry(invite.Status) && scene.Transfer.LossSign is null) ? invite : null;
    }

    /// <summary>Unknown when the tap missed the answer to a NOTIFY, which may have been a refusal.</summary>
    private static bool? IsDropped(SipScene scene)
    {
        bool? dropped = false;
        foreach (SipEvent message in scene.Messages)
        {
            if (message is not { Code: (int)SipMethod.Notify, To: Role.Transferor, Transaction: { Ends: false, Refer.IsAbort: false } notify })
                continue;
            if (notify.Status is >= 300 and not (401 or 407) || (notify.Final is null && notify.Retransmissions > 1))
                return true;
            if (notify.Final is null)
                dropped = null;
        }

        return dropped;
    }

    private static bool EndsWithoutResult(SipEvent message) => message is { Code: (int)SipMethod.Notify, Transaction: { Ends: true, Sipfrag: > 0 and < 200 } };

    private static string Lifetime(SipScene scene)
    {
        long? expiry = null;
        foreach (SipEvent message in scene.Messages)
        {
            if (message is { IsRequest: true, Transaction.Refer.IsAbort: false })
                expiry = message.Transaction.Expiry ?? expiry;
        }

        return expiry is { } time && scene.Refer is { } refer ? Seconds(time + Deadline.ExpiryGrace - refer.Time) : Field.Unknown;
    }

    /// <summary>
    /// A fact that is all that a party listed in a header. A finding quotes and cites the first message that has it.
    /// </summary>
    private static (string, Field) Listed(string name, string meaning, Role? party, SipHeader header)
    {
        Field fact = Fact(
            name, meaning, scene => Advertised(scene, party ?? scene.Plays, header), evidence: scene => First(scene)?.Frame).Item2;
        return (name, fact with
        {
            Header = SipHeaders.NameOf(header),
            Quote = scene => First((SipScene)scene) is { } first ? HeaderPath.Joined(first.Message, header) : null,
        });

        SipEvent? First(SipScene scene) =>
            scene.Messages.Find(message => Advertises(message, party ?? scene.Plays) && message.Message.Has(header));
    }

    private static bool Advertises(SipEvent message, Role party) =>
        message.From == party && message.Transaction.Method is SipMethod.Invite or SipMethod.Refer or SipMethod.Update
        && message.Code < 300;

    /// <summary>All that a party listed in a header of its INVITEs and their answers. Unknown unless one that starts a call was seen.</summary>
    private static string? Advertised(SipScene scene, Role party, SipHeader header)
    {
        string? listed = null;
        bool introduced = false;
        ReadOnlySpan<byte> last = default;
        foreach (SipEvent message in scene.Messages)
        {
            if (!Advertises(message, party))
                continue;
            introduced |= message.Transaction.IsSetup && message.Code is < 100 or >= 200;
            Sighting sighting = message.Message;
            if (!sighting.Has(header) || (listed is not null && sighting.Field(header).SequenceEqual(last)))
                continue;
            last = sighting.Field(header);
            string values = HeaderPath.Joined(sighting, header)!;
            listed = listed is null ? values : $"{listed}, {values}";
        }

        return introduced ? listed : Field.Unknown;
    }
}
