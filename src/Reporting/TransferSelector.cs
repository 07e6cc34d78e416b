using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;
using EctTrace.Reporting.Masking;

namespace EctTrace.Reporting;

/// <summary>Chooses the transfers to report, and masks them if asked. A transfer must pass every filter, and one value of each.</summary>
internal sealed record TransferSelector
{
    public IReadOnlyList<Verdict> Verdicts { get; init; } = [];

    /// <summary>Parts of a URI or number.</summary>
    public IReadOnlyList<string> Parties { get; init; } = [];

    /// <summary>Parts of a Call-ID.</summary>
    public IReadOnlyList<string> CallIds { get; init; } = [];

    public DateTime? Since { get; init; }

    public DateTime? Until { get; init; }

    public Masker? Masker { get; init; }

    public bool Filters => Verdicts.Count + Parties.Count + CallIds.Count > 0 || Since is not null || Until is not null;

    /// <summary>The transfer as it is to be reported, or null if it is not to be.</summary>
    public JudgedTransfer? Apply(JudgedTransfer judged)
    {
        Masker?.Observe(judged.Transfer);
        return Filters && !Keeps(judged) ? null : Masker?.Apply(judged) ?? judged;
    }

    private static bool Mentions(string? party, string wanted) => party is not null
        && (party.Contains(wanted, StringComparison.OrdinalIgnoreCase)
            || (Dialled(wanted).TrimStart('+') is { Length: > 0 } digits && digits.All(char.IsAsciiDigit)
                && Dialled(party.Split('@')[0]).Contains(digits, StringComparison.Ordinal)));

    /// <summary>Without the visual separators of RFC 3966, or the spaces that people type.</summary>
    private static string Dialled(string number) => string.Concat(number.Where(letter => letter is not ('-' or '.' or '(' or ')' or ' ')));

    private bool Keeps(JudgedTransfer judged)
    {
        Transfer transfer = judged.Transfer;
        DateTime start = CaptureTime.ToUtc(transfer.Start);
        (string? transferor, string? transferee, string? target) = transfer.Parties;
        return (Verdicts.Count == 0 || Verdicts.Contains(judged.Verdict))
            && !(start < Since || start >= Until)
            && (Parties.Count == 0 || Parties.Any(wanted => Mentions(transferor, wanted) || Mentions(transferee, wanted) || Mentions(target, wanted)))
            && (CallIds.Count == 0 || CallIds.Any(wanted => transfer.Dialogs.Any(dialog => dialog.CallId.Contains(wanted, StringComparison.Ordinal))));
    }
}
