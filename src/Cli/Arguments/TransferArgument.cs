using System.CommandLine;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Reporting;

namespace EctTrace.Cli.Arguments;

/// <summary>One transfer out of a capture, as it was judged and as it is to be shown.</summary>
internal sealed record FoundTransfer(JudgedTransfer Judged, JudgedTransfer Shown, Summary Summary);

/// <summary><c>--transfer</c>, and the search for the transfer that it names.</summary>
internal sealed class TransferArgument
{
    private const int IdLength = 12;
    private const int MostListed = 5;

    private readonly Option<string> _id = new("--transfer", "-t")
    {
        HelpName = "ID",
        Description = "The transfer's id from 'analyze', or a unique start of it. Not needed when there is only one",
    };

    public TransferArgument(Command command) => command.AddOptions(_id);

    /// <param name="needsTotals">Whether to read on after a whole id has been found.</param>
    /// <exception cref="UsageException">No transfer matches, or several do.</exception>
    public FoundTransfer Find(ParseResult parse, CaptureJob job, bool needsTotals)
    {
        string prefix = (parse.GetValue(_id) ?? "").ToLowerInvariant();
        if (prefix.Length > IdLength || !prefix.All(char.IsAsciiHexDigit))
            throw new UsageException($"--transfer takes up to {IdLength} hex digits of an id from 'ecttrace analyze', not '{prefix}'; --call-id finds a transfer by its Call-ID");

        (JudgedTransfer Judged, JudgedTransfer Shown)? first = null;
        List<string> matches = [];
        List<string> others = [];
        Summary summary = job.Run((judged, shown) =>
        {
            string id = judged.Transfer.Id;
            bool isMatch = id.StartsWith(prefix, StringComparison.Ordinal);
            List<string> ids = isMatch ? matches : others;
            if (ids.Count <= MostListed && !ids.Contains(id))
                ids.Add(id);
            if (isMatch)
                first ??= (judged, shown);
            if (id == prefix && !needsTotals)
                job.Stop();
        });

        if (first is { } found && matches.Count == 1)
            return new FoundTransfer(found.Judged, found.Shown, summary);
        throw new UsageException((matches.Count, prefix) switch
        {
            (0, _) when summary.Transfers == 0 => Totals.WhyNoTransfer(summary),
            (0, _) when others.Count == 0 => $"the filters keep none of the capture's {Wording.Count(summary.Transfers, "transfer")}",
            (0, _) => $"no transfer's id starts with '{prefix}'; the capture has {List(others)}",
            (_, "") => $"there are several transfers, so choose one with --transfer: {List(matches)}",
            _ => $"'{prefix}' is ambiguous, so give more of the id: {List(matches)}",
        });
    }

    private static string List(List<string> ids) => string.Join(", ", ids.Take(MostListed)) + (ids.Count > MostListed ? " and more, which 'ecttrace analyze' lists" : "");
}
