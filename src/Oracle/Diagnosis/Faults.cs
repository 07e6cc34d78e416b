using EctTrace.Correlation;
using static EctTrace.Correlation.CauseCodes;

namespace EctTrace.Oracle.Diagnosis;

/// <summary>
/// What is known of each kind of SIP fault. A fault is known by the field that its check read, or by the message that is
/// missing, so the same holds for the user's own test purposes.
/// </summary>
internal static class Faults
{
    /// <summary>The causes that follow from a fault in a field. A name that ends in <c>*</c> stands for all that start so.</summary>
    private static readonly Fit[] FieldFits =
    [
        new(["Refer-To.names", "Refer-To.untranslated", "Refer-To.uri.Replaces*"], [ReplacesUnmatched]),
        new(["Refer-To.names", "Refer-To.uri.Replaces*"], [ReferRefused, CallRefused, NotFound, Declined], [400, 404, 481, 603]),
        new(["consultation.state"], [ReplacesUnmatched]),
        new(["Replaces*"], [ReplacesUnmatched]),
        new(["Replaces.count", "Replaces.valid"], [CallRefused], [400]),
        new(["Refer-To.masked"], [ReplacesUnmatched, NotFound, NoResponse]),
        new(["Refer-To.count", "Refer-To.uri.valid", "Refer-To.needs-brackets"],
            [ReferRefused, CallRefused], [400, 403, 404, 416, 484]),
        new(["Refer-To.uri.valid", "Refer-To.needs-brackets"], [NotFound]),
        new(["Referred-By.count", "Referred-By.uri.valid", "Referred-By.needs-brackets", "Contact.count"], [ReferRefused], [400]),
        new(["Referred-By*"], [ReferRefused, CallRefused], [429]),
        new(["Target-Dialog.valid"], [ReferRefused], [400, 403, 481]),
        new(["Target-Dialog.names", "Target-Dialog.token"], [ReferRefused], [403, 481]),
        new(["to-contact"], [ReferRefused], [404]),
        new(["Request-URI", "Request-URI.headers"], [NotFound, NoResponse]),
    ];

    /// <summary>The causes that follow when the target is called afresh, because Replaces was left out.</summary>
    private static readonly string[] SecondCallCauses = [Busy, Declined, NoAnswer];

    /// <summary>Faults that do harm of their own, even when the peer takes the message and the call moves.</summary>
    private static readonly string[] NeverHarmless =
    [
        "sipfrag.result", "audio", "Replaces*", "Refer-To.names", "Refer-To.uri.Replaces*", "Request-URI", "Privacy",
        "original.emergency", "routable",
    ];

    private static readonly string[] CommonFields = ["Refer-To.method", "since-notify", "original.supported"];

    /// <summary>Whether the cause follows from a fault in this field of a message that came before it.</summary>
    public static bool Explains(Finding fault, string field, Cause cause, bool lacksReplaces) =>
        (lacksReplaces && Is(field, "Replaces*") && SecondCallCauses.Contains(cause.Code))
        || (fault.Missing is null && Array.Exists(FieldFits, fit => fit.Covers(field, cause)));

    public static bool MayBeHarmless(string field) => !IsAny(field, NeverHarmless);

    /// <summary>
    /// A deviation that nearly every product has: tdialog, method=invite, the rate of NOTIFY, 3GPP's rules outside IMS.
    /// </summary>
    public static bool IsCommon(Finding deviation, string field, Profile profile) =>
        CommonFields.Contains(field)
        || (field is "own.supported" or "Require" && deviation.Expected.Contains("tdialog", StringComparison.Ordinal))
        || (profile == Profile.Sip && deviation.Missing is null
            && deviation.Clause.StartsWith("TS ", StringComparison.Ordinal) && MayBeHarmless(field));

    /// <summary>The field without the step that it was read from: <c>$refer.Refer-To</c> is <c>Refer-To</c>.</summary>
    public static string FieldOf(Finding fault) => fault.Field switch
    {
        null => "",
        ['$', ..] and var bound => bound[Math.Max(bound.IndexOf('.') + 1, 1)..],
        var field => field,
    };

    private static bool IsAny(string field, string[] names)
    {
        foreach (string name in names)
        {
            if (Is(field, name))
                return true;
        }

        return false;
    }

    private static bool Is(string field, string name) =>
        name[^1] == '*' ? field.AsSpan().StartsWith(name.AsSpan(..^1)) : field == name;

    private sealed record Fit(string[] Fields, string[] Causes, int[]? Statuses = null)
    {
        public bool Covers(string field, Cause cause) =>
            Causes.Contains(cause.Code) && Statuses?.Contains(cause.Status ?? 0) != false && IsAny(field, Fields);
    }
}
