using System.CommandLine;
using EctTrace.Correlation;
using EctTrace.Oracle;
using EctTrace.Reporting;
using EctTrace.Reporting.Masking;

namespace EctTrace.Cli.Arguments;

/// <summary>The filters, <c>--time-zone</c> and <c>--mask</c>.</summary>
internal sealed class SelectionArguments
{
    private readonly Option<List<Verdict>> _verdicts = Choice.Many<Verdict>("--verdict", "Report only transfers with this verdict");
    private readonly Option<List<Outcome>> _outcomes = Choice.Many<Outcome>("--outcome", "Only transfers with this outcome");
    private readonly Option<string[]> _causes = new("--cause")
    {
        HelpName = "CODE",
        Description = "Only transfers with this cause, trouble or status, such as busy, no-audio or 481",
    };

    private readonly Option<string[]> _addresses = new("--address")
    {
        HelpName = "ADDRESS",
        Description = "Only transfers with a message from or to this address, address:port or network",
    };

    private readonly Option<string[]> _products = new("--product")
    {
        HelpName = "TEXT",
        Description = "Only transfers with this in the name of a product",
    };
    private readonly Option<string[]> _parties = new("--party") { HelpName = "TEXT", Description = "Only transfers with this in a party's URI or number" };
    private readonly Option<string[]> _callIds = new("--call-id") { HelpName = "TEXT", Description = "Only transfers with this in a Call-ID" };
    private readonly Option<string> _since = new("--since")
    {
        HelpName = "TIME",
        Description = "Only transfers that start at or after this time, such as 2026-09-21T14:00, "
            + "in the zone of --time-zone",
    };
    private readonly Option<string> _until = new("--until") { HelpName = "TIME", Description = "Only transfers that start before this time" };
    private readonly Option<string> _zone = new("--time-zone")
    {
        HelpName = "ZONE",
        Description = "Give times in text and HTML in this zone, and not in UTC: "
            + "local, a name such as Europe/Berlin, or an offset such as +02:00",
    };

    private readonly Option<bool> _mask = Choice.Flag("--mask", "Replace identities, Call-IDs, addresses and file names in reports with pseudonyms. Packets are never masked");

    public SelectionArguments(Command command) =>
        command.AddOptions(_outcomes, _causes, _verdicts, _parties, _addresses, _products, _callIds, _since, _until, _zone, _mask);

    public TransferSelector Read(ParseResult parse)
    {
        TimeZoneInfo zone = FilterValues.Zone(_zone.Name, parse.GetValue(_zone));
        var selector = new TransferSelector
        {
            Verdicts = parse.GetValue(_verdicts) ?? [],
            Outcomes = parse.GetValue(_outcomes) ?? [],
            Causes = [.. Listed(parse, _causes).Select(text => FilterValues.Cause(_causes.Name, text))],
            Addresses = [.. Listed(parse, _addresses).Select(text => FilterValues.Address(_addresses.Name, text))],
            Products = parse.GetValue(_products) ?? [],
            Parties = parse.GetValue(_parties) ?? [],
            CallIds = parse.GetValue(_callIds) ?? [],
            Since = FilterValues.Time(_since.Name, parse.GetValue(_since), zone),
            Until = FilterValues.Time(_until.Name, parse.GetValue(_until), zone),
            TimeZone = zone,
            Masker = parse.GetValue(_mask) ? new Masker(Environment.GetEnvironmentVariable("ECTTRACE_MASK_KEY")) : null,
        };
        return selector.Since >= selector.Until ? throw new UsageException("--since must be earlier than --until") : selector;
    }

    private static IEnumerable<string> Listed(ParseResult parse, Option<string[]> option) =>
        (parse.GetValue(option) ?? []).SelectMany(value => value.Split(',', StringSplitOptions.TrimEntries));
}
