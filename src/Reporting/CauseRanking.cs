using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>Counts why calls did not move: by cause, by target and by product. It holds a bounded number of each.</summary>
internal sealed class CauseRanking
{
    private const int FewTargets = 5;

    public Ranking Causes { get; } = new('c');

    /// <summary>Each entry's details are its causes.</summary>
    public Ranking Targets { get; } = new('t');

    /// <summary>The product with the fault that is the likely cause, or else the one that sent the deciding message.</summary>
    public Ranking Products { get; } = new('p');

    public Ranking Troubles { get; } = new('r');

    /// <summary>The rankings that have entries, under their titles.</summary>
    public IEnumerable<(string Title, Ranking Ranking)> Sections => new[]
    {
        ("Why calls did not move", Causes),
        ("By target", Targets),
        ("By the product that decided or caused it", Products),
        ("Troubles", Troubles),
    }.Where(section => section.Item2.Count > 0 && (section.Item2 != Targets || SomeTargetStandsOut));

    /// <summary>Of many targets that each failed once, any few would be shown by chance.</summary>
    private bool SomeTargetStandsOut => Targets.Count <= FewTargets || Targets.Entries.First().Transfers > 1;

    /// <returns>The tags of the entries that count this transfer.</returns>
    public IReadOnlyList<string> Add(JudgedTransfer judged)
    {
        Transfer transfer = judged.Transfer;
        if (transfer.Cause is null && transfer.Troubles.Count == 0)
            return [];
        List<string> tags = [];
        if (transfer.Cause is { } cause)
        {
            string name = cause.Status is { } status ? $"{cause.Code} {status}" : cause.Code;
            Result? likelyCause = judged.Results
                .FirstOrDefault(result => result.Findings.Any(finding => finding.Effect == Effect.LikelyCause));
            string? product = likelyCause is { } faulty
                ? transfer.ImplementationOf(faulty.Iut, faulty.Node)
                : Answer.ProductOfCause(transfer);
            tags.Add(Causes.Add(name, judged.HintFor(cause.Code)?.Id, transfer.Id, KnownCodes.MeaningOf(cause.Code)));

            // A capture that ends early says nothing about a target or a product.
            if (cause.Code != CauseCodes.NotSeen && transfer.Parties.Target is { } target)
                tags.Add(Targets.Add(WithoutParameters(target), name, transfer.Id));
            if (cause.Code != CauseCodes.NotSeen && product is not null)
                tags.Add(Products.Add(product, name, transfer.Id));
        }

        foreach (Trouble trouble in transfer.Troubles.DistinctBy(trouble => trouble.Code))
            tags.Add(Troubles.Add(trouble.Code, judged.HintFor(trouble.Code)?.Id, transfer.Id, KnownCodes.MeaningOf(trouble.Code)));
        return tags;
    }

    /// <summary>A URI with no user keeps its parameters, since they may be all that names the target.</summary>
    private static string WithoutParameters(string uri) =>
        uri.IndexOf('@') is > 0 and var host && uri.IndexOfAny([';', '?'], host) is > 0 and var end ? uri[..end] : uri;
}
