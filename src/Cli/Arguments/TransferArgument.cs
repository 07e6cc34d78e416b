using System.CommandLine;
using EctTrace.Cli.History;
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

    /// <summary>The captures on the command line, or those transfers of a history that may be the one.</summary>
    public ITransferJob Open(ParseResult parse, CaptureArguments captures, Terminal terminal) =>
        captures.ReadHistory(parse, terminal, Key(parse), most: MostListed + 1) ?? (ITransferJob)captures.Read(parse, terminal);

    /// <param name="needsTotals">Whether to read on after a whole id has been found.</param>
    /// <exception cref="UsageException">No transfer matches, or several do.</exception>
    public FoundTransfer Find(ParseResult parse, ITransferJob job, bool needsTotals)
    {
        string prefix = Key(parse);
        if (job is HistoryJob history)
            return FindStored(history, prefix);
        if (prefix.Contains('-'))
            throw new UsageException($"only a history has ids such as '{prefix}'; in a capture, give the part before the dash");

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
            _ => Ambiguous(prefix, List(matches)),
        });
    }

    private static FoundTransfer FindStored(HistoryJob history, string prefix)
    {
        (JudgedTransfer Judged, JudgedTransfer Shown)? only = null;
        if (history.Keys.Count > 1)
            throw new UsageException(Ambiguous(prefix, List(history.Keys, "search")));
        Summary summary = history.Run((judged, shown) => only = (judged, shown));
        if (only is { } found)
            return new FoundTransfer(found.Judged, found.Shown, summary);
        throw new UsageException(prefix == "" || summary.InHistory == 0
            ? Totals.WhyNoTransfer(summary)
            : $"no transfer in the history has an id that starts with '{prefix}'"
                + $"{(history.IsFiltered ? " and passes the filters" : "")}");
    }

    private static string Ambiguous(string prefix, string ids) => prefix == ""
        ? $"there are several transfers, so choose one with --transfer: {ids}"
        : $"'{prefix}' is ambiguous, so give more of the id: {ids}";

    private static string List(IReadOnlyList<string> ids, string command = "analyze") =>
        string.Join(", ", ids.Take(MostListed)) + (ids.Count > MostListed ? $" and more, which 'ecttrace {command}' lists" : "");

    /// <summary>The start of an id. In a history, a whole id may be followed by a dash and the number of a copy.</summary>
    private string Key(ParseResult parse)
    {
        string key = (parse.GetValue(_id) ?? "").ToLowerInvariant();
        string id = key.Split('-') is [{ Length: IdLength } whole, [_, ..] copy] && copy.All(char.IsAsciiDigit) ? whole : key;
        return id.Length <= IdLength && id.All(char.IsAsciiHexDigit)
            ? key
            : throw new UsageException(
                $"--transfer takes up to {IdLength} hex digits of an id from 'ecttrace analyze', not '{key}'; "
                    + "--call-id finds a transfer by its Call-ID");
    }
}
