using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Correlation.Calls;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;

namespace EctTrace.Oracle.Sip;

// How Refer-To, Replaces and Target-Dialog fit the calls that they are meant to name.
internal static partial class SipFields
{
    private static string AddressGiven(SipScene scene, SipEvent refer)
    {
        ReadOnlySpan<byte> given = new SipUri(refer.Message.Uri(SipHeader.ReferTo)).WithoutHeaders;
        if (scene.Transfer.Consultation is not { Setup: not null } call || scene.PlaceIn(call) is not (>= 0 and int place))
            return Field.Unknown;
        Member member = call.Hops[Math.Min(place, call.End - 1)].Member;
        if (member.Leg.Invite is null)
            return Field.Unknown;
        bool isPublic = SipValues.SameParty(given, member.Leg.UriOf(!member.NearIsOwner)), isContact = false;
        foreach (Transaction invite in member.Leg.Transactions)
        {
            SipMessage? fromTarget = invite.Method != SipMethod.Invite ? null
                : invite.FromOwner != member.NearIsOwner ? invite.Request
                : invite.Final ?? (invite.Others is [.., var last] ? last : null);
            if (fromTarget is null)
                continue;
            isPublic = isPublic || fromTarget.Names(SipHeader.PAssertedIdentity, given);
            var contact = new SipUri(fromTarget.Uri(SipHeader.Contact));
            isContact = isContact || (contact.HostPort.SequenceEqual(new SipUri(given).HostPort) && SipValues.SameParty(contact.Text, given));
        }

        return isPublic ? isContact ? "both" : "public" : isContact ? "contact" : "other";
    }

    /// <summary>
    /// An alias or a short number may stand for the target, so only another full number is known to be someone else.
    /// </summary>
    private static bool? IsStranger(SipScene scene, SipEvent refer)
    {
        ReadOnlySpan<byte> given = refer.Message.Uri(SipHeader.ReferTo);
        if (scene.Transfer.Consultation is not { Setup: not null, Hops: [{ Member: var member }, ..] } call
            || !TargetFields.AreOtherNumbers(given, member.Leg.UriOf(!member.NearIsOwner)))
        {
            return false;
        }

        // The party that answered may have shown its number in any header, after a diversion or a transfer of its own.
        ReadOnlySpan<byte> number = new SipUri(given).User[1..];
        foreach (Call.Entry entry in member.Leg.Call.Entries)
        {
            if (entry.Sighting.Bytes.Span.IndexOf(number[Math.Max(0, number.Length - LinkKeys.SignificantDigits)..]) >= 0)
                return false;
        }

        return AddressGiven(scene, refer) == "other" && LossSigns.Since(scene.Transfer, call.Setup.Time) is null;
    }

    /// <summary>A server that builds a new leg to the target releases the old one first, or at the same moment.</summary>
    private static bool? IsConsultationKept(SipScene scene, SipEvent invite)
    {
        if (scene.Transfer.Consultation?.Hops[^1].Member.Leg is not { Answered: { } answered } leg)
            return null;
        long until = Math.Min(invite.Time + CaptureTime.Second, invite.Transaction.Final?.Envelope.Time ?? long.MaxValue);
        if (answered.LastTime > invite.Time || leg.Transactions.Exists(bye => bye.Method == SipMethod.Bye && bye.Time <= until))
            return false;
        return scene.ObservedUntil >= until && LossSigns.Anywhere(scene.Transfer) is null ? true : null;
    }

    public static ReadOnlySpan<byte> ReplacesIn(SipEvent message) =>
        message.Transaction.Method == SipMethod.Refer
            ? message.Message.ReferredReplaces()
            : message.Message.Header(SipHeader.Replaces);

    /// <summary>Whether a Replaces value names this leg, as its far end knows it.</summary>
    public static bool IsNamed(Member member, Parameters replaces) => member.Leg.First.CallId.SequenceEqual(replaces.Token)
        && Fits(member, SipValues.Hash(replaces.Get("from-tag"u8)), SipValues.Hash(replaces.Get("to-tag"u8)));

    private static string? ReplacesNames(SipScene scene, SipEvent message)
    {
        ReadOnlySpan<byte> value = ReplacesIn(message);
        bool refused = scene.Transfer.New?.Transactions.Exists(static invite => invite is { IsSetup: true, Status: 481 }) == true;
        return value.IsEmpty ? null : Fit(scene, scene.Transfer.Consultation, new(value), "from-tag"u8, "to-tag"u8, refused);
    }

    private static string? TargetDialogNames(SipScene scene, SipEvent refer) => !refer.Message.Has(SipHeader.TargetDialog) ? null
        : Fit(scene, scene.Transfer.Original, new(refer.Message.Header(SipHeader.TargetDialog)), "remote-tag"u8, "local-tag"u8, refer.Transaction.Status >= 400);

    /// <summary>The transferor's own leg is the call's first. For anyone else it is the one on its far side.</summary>
    /// <param name="refused">Which leg is whose rests on inference, so only a refusal shows that the wrong one was named.</param>
    private static string Fit(SipScene scene, Conversation? call, Parameters named, ReadOnlySpan<byte> nearTag, ReadOnlySpan<byte> farTag, bool refused)
    {
        string otherLeg = refused ? "other-leg" : Field.Unknown;
        if (named.Count(nearTag) != 1 || named.Count(farTag) != 1 || named.Get(nearTag).IsEmpty || named.Get(farTag).IsEmpty)
            return "missing-tags";
        if (call is null)
            return IsCall(scene.Transfer.Original, named.Token) ? "other-call" : Field.Unknown;

        int place = scene.PlaceIn(call);
        Member own = call.Hops[place < 0 ? call.End - 1 : Math.Min(place, call.End - 1)].Member;
        ulong near = SipValues.Hash(named.Get(nearTag)), far = SipValues.Hash(named.Get(farTag));
        Member? match = null;
        foreach (Member member in call.Members)
        {
            if (member.Leg.First.CallId.SequenceEqual(named.Token) && Fits(member, near, far) && match != own)
                match = member;
        }

        if (match is not null)
            return match == own || call.IsMixed ? "own" : otherLeg;
        if (call.IsMixed)
            return Field.Unknown;
        if (!own.Leg.First.CallId.SequenceEqual(named.Token))
            return IsCall(call, named.Token) ? otherLeg : IsCall(scene.Transfer.Original, named.Token) ? "other-call" : Field.Unknown;
        if (Fits(own, far, near))
            return scene.Transfer.LossSign is null ? "swapped-tags" : Field.Unknown;

        // Unless the dialog was seen to be confirmed, the tag may be that of a response which the tap missed.
        bool tagsKnown = own.Leg.Answered is not null || own.Leg.Transactions.Exists(static transaction => transaction is { IsInitial: false, Request: not null, Method: not SipMethod.Prack });
        return tagsKnown || (own.NearIsOwner ? near : far) != own.Leg.Tag ? "wrong-tags" : Field.Unknown;
    }

    private static bool Fits(Member member, ulong near, ulong far) =>
        member.NearIsOwner ? member.Leg.Tag == near && member.Leg.HasPeer(far) : member.Leg.Tag == far && member.Leg.HasPeer(near);

    private static bool IsCall(Conversation? call, ReadOnlySpan<byte> callId)
    {
        foreach (Member member in call?.Members ?? [])
        {
            if (member.Leg.First.CallId.SequenceEqual(callId))
                return true;
        }

        return false;
    }

    private static string ConsultationState(SipScene scene, SipEvent message)
    {
        if (scene.Transfer.Consultation is not { } call || scene.PlaceIn(call) < 0)
            return Field.Unknown;
        string state = Field.Unknown;
        foreach (SipEvent earlier in scene.Messages[..message.Index])
        {
            if (earlier.Conversation != call || state == "ended")
                continue;
            state = earlier switch
            {
                { Transaction.Method: SipMethod.Bye or SipMethod.Cancel, Transaction.Status: not (401 or 407) } when state != "confirmed" || earlier.Transaction.Method == SipMethod.Bye => "ended",
                { Transaction.IsSetup: true, Code: >= 300 } => "ended",
                { Transaction.IsSetup: true, Code: >= 200 } or { Code: (int)SipMethod.Ack } => "confirmed",
                { Transaction.IsSetup: true, Code: >= 100 } when state != "confirmed" => earlier.From == Role.Target ? "ringing-at-target" : "ringing-at-transferor",
                _ => state,
            };
        }

        return state.StartsWith("ringing", StringComparison.Ordinal) && LossSigns.Since(scene.Transfer, call.Setup?.Time ?? 0) is not null ? Field.Unknown : state;
    }
}
