using System.Globalization;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;
using EctTrace.Reporting.Masking;

namespace EctTrace.Reporting;

/// <summary>Chooses the transfers to report, and masks them if asked. A transfer must pass every filter, and one value of each.</summary>
internal sealed record TransferSelector
{
    public IReadOnlyList<Verdict> Verdicts { get; init; } = [];

    public IReadOnlyList<Outcome> Outcomes { get; init; } = [];

    /// <summary>Codes of causes or troubles, or a cause's status such as <c>486</c>.</summary>
    public IReadOnlyList<string> Causes { get; init; } = [];

    /// <summary>Addresses or networks from or to which a message of the transfer went.</summary>
    public IReadOnlyList<NodeAddress> Addresses { get; init; } = [];

    /// <summary>Parts of the name of a product in any role, in any letter case.</summary>
    public IReadOnlyList<string> Products { get; init; } = [];

    /// <summary>Parts of a URI or number.</summary>
    public IReadOnlyList<string> Parties { get; init; } = [];

    /// <summary>Parts of a Call-ID.</summary>
    public IReadOnlyList<string> CallIds { get; init; } = [];

    public DateTime? Since { get; init; }

    public DateTime? Until { get; init; }

    /// <summary>The zone in which the user gave those times, and wants to read the report's.</summary>
    public TimeZoneInfo TimeZone { get; init; } = TimeZoneInfo.Utc;

    public Masker? Masker { get; init; }

    public bool Filters =>
        Verdicts.Count + Outcomes.Count + Causes.Count + Addresses.Count + Products.Count + Parties.Count + CallIds.Count > 0
        || Since is not null || Until is not null;

    /// <summary>The transfer as it is to be reported, or null if it is not to be.</summary>
    public JudgedTransfer? Apply(JudgedTransfer judged)
    {
        Masker?.Observe(judged.Transfer);
        return Filters && !Keeps(judged) ? null : Masker?.Apply(judged) ?? judged;
    }

    /// <summary>Whether a party has this text, or this number in any spelling.</summary>
    public static bool Mentions(string? party, string wanted) =>
        party is not null && (party.Contains(wanted, StringComparison.OrdinalIgnoreCase) || PhoneNumber.Matches(party, wanted));

    private static bool HasCause(Transfer transfer, string wanted) =>
        transfer.Cause?.Code == wanted
        || transfer.Cause?.Status?.ToString(CultureInfo.InvariantCulture) == wanted
        || transfer.Troubles.Any(trouble => trouble.Code == wanted);

    private bool IsWanted(Endpoint endpoint) => Addresses.Any(range => range.Covers(endpoint));

    private bool IsWanted(string product) => Products.Any(wanted => product.Contains(wanted, StringComparison.OrdinalIgnoreCase));

    private bool Keeps(JudgedTransfer judged)
    {
        Transfer transfer = judged.Transfer;
        DateTime start = CaptureTime.ToUtc(transfer.Start);
        (string? transferor, string? transferee, string? target) = transfer.Parties;
        return (Verdicts.Count == 0 || Verdicts.Contains(judged.Verdict))
            && (Outcomes.Count == 0 || Outcomes.Contains(transfer.Outcome))
            && (Causes.Count == 0 || Causes.Any(wanted => HasCause(transfer, wanted)))
            && !(start < Since || start >= Until)
            && (Parties.Count == 0 || Parties.Any(wanted => Mentions(transferor, wanted) || Mentions(transferee, wanted) || Mentions(target, wanted)))
            && (CallIds.Count == 0 || CallIds.Any(wanted =>
                transfer.Dialogs.Any(dialog => dialog.CallId.Contains(wanted, StringComparison.Ordinal))))
            && (Products.Count == 0 || transfer.Products().Any(IsWanted))
            && (Addresses.Count == 0 || AddressFilter.EndpointsOf(transfer).Any(IsWanted));
    }
}
