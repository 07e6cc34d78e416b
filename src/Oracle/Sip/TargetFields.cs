using EctTrace.Correlation;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;
using static EctTrace.Oracle.Sip.Define;

namespace EctTrace.Oracle.Sip;

/// <summary>The ways in which a new INVITE may be for the target although its Request-URI is not the one in Refer-To.</summary>
internal static class TargetFields
{
    public static (string Name, Field Field)[] All { get; } =
    [
        Value("first-uri", "the Request-URI of its sender's first other try at this call", FirstUri),
        Test("to-device", "whether its Request-URI names a device by its address, as a registrar makes it",
            (_, m) => IsToDevice(m.Message)),
        Test("to-target-contact", "whether its Request-URI is a Contact that the target has registered", IsToTargetsContact),
        Test("by-dial-plan", "whether a dial plan leads from the number in Refer-To to its Request-URI", FollowsDialPlan),
        Test("retargeted",
            "whether the INVITE is for the target by History-Info, Diversion, P-Called-Party-ID or one of the four fields above",
            IsRetargeted),
    ];

    /// <summary>Whether two URIs hold full international numbers, and different ones. No alias or dial plan explains that.</summary>
    public static bool AreOtherNumbers(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b) =>
        new SipUri(a).User is [(byte)'+', ..] && new SipUri(b).User is [(byte)'+', ..] && !SipValues.SameParty(a, b);

    private static ReadOnlySpan<byte> TargetOf(SipScene scene) =>
        (scene.Refer?.Request ?? scene.Transfer.Request).Uri(SipHeader.ReferTo);

    private static string? FirstUri(SipScene scene, SipEvent invite)
    {
        foreach (Transaction other in invite.Conversation.Transactions)
        {
            if (other.IsSetup && other != invite.Transaction && other.From == invite.Transaction.From)
                return Text(other.Request!.RequestUri);
        }

        return LossSigns.Anywhere(scene.Transfer) is null ? null : Field.Unknown;
    }

    /// <summary>A browser has no address to give, and makes up a name under .invalid (RFC 7118 B.1).</summary>
    private static bool IsToDevice(SipMessage invite) =>
        Reach.AddressIn(invite.RequestUri) is not null || new SipUri(invite.RequestUri).Host.EndsWith(".invalid"u8);

    private static bool? IsToTargetsContact(SipScene scene, SipEvent invite)
    {
        ReadOnlySpan<byte> uri = invite.Message.RequestUri, target = TargetOf(scene);
        foreach (Transaction earlier in scene.Transfer.Consultation is { } call ? call.Transactions : [])
        {
            SipMessage? fromTarget = !earlier.IsSetup ? null : earlier.From < earlier.To ? earlier.Final : earlier.Request;
            if (fromTarget is not null && SipUri.Equivalent(fromTarget.Uri(SipHeader.Contact), uri))
                return true;
        }

        // An AS that hands the INVITE back to the core is no registrar. A tap does not follow registrations.
        bool mayBeRegistrar = ServerFields.HasHiddenHops(invite) == true || ServerFields.IsReturned(invite) != true;
        if (!IsToDevice(invite.Message) || !mayBeRegistrar || AreOtherNumbers(uri, target))
            return false;
        return invite.Transaction.Final?.Names(SipHeader.PAssertedIdentity, target) == true ? true : null;
    }

    /// <summary>What a local number or a short code stands for depends on a dial plan, which a tap cannot know.</summary>
    private static bool? FollowsDialPlan(SipScene scene, SipEvent invite)
    {
        ReadOnlySpan<byte> target = TargetOf(scene);
        if (new SipUri(target).User is [(byte)'+', ..]
            || Party.Of(target) is not { Length: > 0 } number || !number.All(char.IsAsciiDigit))
            return false;
        return Party.Of(invite.Message.RequestUri).EndsWith(number.TrimStart('0'), StringComparison.Ordinal) ? true : null;
    }

    private static bool? IsRetargeted(SipScene scene, SipEvent invite)
    {
        SipMessage message = invite.Message;
        ReadOnlySpan<byte> target = TargetOf(scene);
        bool isRecorded = message.Names(SipHeader.HistoryInfo, target) || message.Names(SipHeader.Diversion, target)
            || message.Names(SipHeader.PCalledPartyId, target)
            || (SipValues.SameParty(message.Uri(SipHeader.To), target) && IsToDevice(message));
        string? first = FirstUri(scene, invite);
        bool? wasTried = ReferenceEquals(first, Field.Unknown) ? null
            : first is not null && SipValues.SameParty(System.Text.Encoding.UTF8.GetBytes(first), target);
        return isRecorded | wasTried | FollowsDialPlan(scene, invite) | (scene.Relays ? IsToTargetsContact(scene, invite) : false);
    }
}
