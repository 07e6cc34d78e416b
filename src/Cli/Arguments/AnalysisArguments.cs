using System.CommandLine;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Oracle.Settings;

namespace EctTrace.Cli.Arguments;

/// <summary>The options that say how transfers are found and judged.</summary>
internal sealed class AnalysisArguments
{
    private const int MostThreads = 1024;

    private readonly Option<Profile?> _profile = Choice.One<Profile>(
        "--profile", "What fails: RFC requirements (sip), also 3GPP's (ims), or also every 'should' (strict). auto, the default, takes ims where it sees IMS headers");

    private readonly Option<string> _nodes = new("--nodes") { HelpName = "FILE", Description = "Names, roles and vendors for addresses and identities" };
    private readonly Option<string[]> _linkHeaders = new("--link-header") { HelpName = "NAME", Description = "A header whose value is the same on all legs of one call" };
    private readonly Option<string> _threads = new("--threads") { HelpName = "N", Description = "Threads to use; by default it follows the processors. The results are the same" };
    private readonly Option<string[]> _hints = new("--hints")
    {
        HelpName = "FILE",
        Description = "Add your own hints, which explain why a call did not move",
    };
    private readonly Option<string[]> _waivers = new("--waivers")
    {
        HelpName = "FILE",
        Description = "Known faults of products, which are listed and do not fail",
    };
    private readonly List<string> _nodePicsFiles = [];
    private readonly CatalogArguments _catalog;

    public AnalysisArguments(Command command)
    {
        command.AddOptions(_profile);
        _catalog = new CatalogArguments(command);
        command.AddOptions(_nodes, _waivers, _hints, _linkHeaders, _threads);
    }

    public AnalysisOptions Read(ParseResult parse)
    {
        Catalog catalog = _catalog.LoadCatalog(parse);
        return new()
        {
            Profile = parse.GetValue(_profile) ?? Profile.Auto,
            Catalog = catalog,
            Pics = _catalog.LoadPics(parse, catalog),
            Nodes = parse.GetValue(_nodes) is { } path ? NodeFile.Load(path, catalog, _nodePicsFiles.Add) : NodeMap.Empty,
            Waivers = [.. (parse.GetValue(_waivers) ?? []).Distinct().SelectMany(file => WaiverFile.Load(file, catalog))],
            Hints = HintBook.Load(parse.GetValue(_hints) ?? []),
            LinkHeaders = Array.ConvertAll(parse.GetValue(_linkHeaders) ?? [], HeaderName),
            Threads = parse.GetValue(_threads) is { } count ? ThreadCount(count) : 0,
        };
    }

    /// <summary>The settings files that are read, and so must not be written.</summary>
    public IEnumerable<string> Files(ParseResult parse) => new[] { _catalog.PicsPath(parse), parse.GetValue(_nodes) }.OfType<string>()
        .Concat(parse.GetValue(_waivers) ?? []).Concat(parse.GetValue(_hints) ?? []).Concat(_nodePicsFiles);

    private static int ThreadCount(string text) => int.TryParse(text, out int count) && count is >= 1 and <= MostThreads
        ? count
        : throw new UsageException($"--threads takes a number from 1 to {MostThreads}, not '{text}'");

    private static string HeaderName(string text) =>
        text.TrimEnd(':') is { Length: > 0 } name && name.All(letter => char.IsAsciiLetterOrDigit(letter) || "-.!%*_+`'~".Contains(letter))
            ? name
            : throw new UsageException($"--link-header takes one header's name, such as X-Trace-Id, not '{text}'");
}
