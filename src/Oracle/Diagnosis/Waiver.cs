using EctTrace.Correlation;

namespace EctTrace.Oracle;

/// <summary>A known fault of one product, which is listed and does not fail.</summary>
/// <param name="Product">Part of the product's name, in any letter case.</param>
public sealed record Waiver(string Product, string Reason)
{
    /// <summary>The ids of the test purposes whose findings are waived. If there are none, those of any test purpose are.</summary>
    public IReadOnlyList<string> Checks { get; init; } = [];

    /// <summary>
    /// Text that the finding has in what was expected or observed, in any letter case. Without it, every finding of the
    /// checks is waived.
    /// </summary>
    public string? Finding { get; init; }

    /// <summary>
    /// Lists the faults that waivers cover as waived, and takes them out of the verdicts. The likely cause of a lost
    /// call is never waived.
    /// </summary>
    internal static void Apply(IReadOnlyList<Waiver> waivers, Transfer transfer, List<Result> results)
    {
        List<(Result Result, Finding Fault, string Reason)> covered = [];
        foreach (Result result in results.Where(result => result.Findings.Any(MayBeWaived)))
        {
            string product = transfer.ImplementationOf(result.Iut, result.Node) ?? "";
            foreach (Finding fault in result.Findings.Where(MayBeWaived))
            {
                if (waivers.FirstOrDefault(waiver => waiver.Covers(product, result, fault)) is { } found)
                    covered.Add((result, fault, found.Reason));
            }
        }

        // Several test purposes can find one fault, and it is enough to name one of them.
        string? ReasonFor(Result result, Finding fault) => !MayBeWaived(fault) ? null
            : covered.Find(
                known => (known.Result.Iut, known.Result.Node) == (result.Iut, result.Node) && IsSameFault(known.Fault, fault)).Reason;

        for (int index = 0; index < results.Count && covered.Count > 0; index++)
        {
            Result result = results[index];
            Finding[] findings = [.. result.Findings.Select(fault =>
                ReasonFor(result, fault) is { } reason ? fault with { Severity = Severity.Deviation, Waived = reason } : fault)];
            if (findings.Any(finding => finding.Waived is not null))
                results[index] = result with { Findings = findings, ByTheLetter = result.ByTheLetter, Verdict = VerdictOf(findings) };
        }
    }

    private static bool MayBeWaived(Finding finding) =>
        finding is { Severity: Severity.Violation or Severity.Deviation, Effect: not Effect.LikelyCause };

    private static bool IsSameFault(Finding one, Finding other) => ReferenceEquals(one, other)
        || (one.Frames.Take(1).SequenceEqual(other.Frames.Take(1))
            && (one.Field, one.Missing?.Label, one.Observed) == (other.Field, other.Missing?.Label, other.Observed));

    private static Verdict VerdictOf(Finding[] findings) =>
        findings.Any(finding => finding.Severity == Severity.Violation) ? Verdict.Fail
        : findings.Any(finding => finding.Severity == Severity.Gap) ? Verdict.Inconclusive
        : Verdict.Pass;

    /// <summary>Words copied from a report may have the section sign that it adds to a clause.</summary>
    private static bool Has(string text, string part) => text.Contains(part.Replace(" §", " "), StringComparison.OrdinalIgnoreCase);

    private bool Covers(string product, Result result, Finding fault) => Has(product, Product)
        && (Checks.Count == 0 || Checks.Contains(result.Purpose.Id))
        && (Finding is null || Has(fault.Expected, Finding) || Has(fault.Observed, Finding));
}
