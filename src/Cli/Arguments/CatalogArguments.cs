using System.CommandLine;
using EctTrace.Oracle;
using EctTrace.Oracle.Settings;

namespace EctTrace.Cli.Arguments;

/// <summary>The options that choose test purposes.</summary>
internal sealed class CatalogArguments
{
    private readonly Option<string[]> _suites = new("--suite")
    {
        HelpName = "NAME",
        Description = "Add a suite that is off by default (ts34229-1, ts34229-5), or judge by the named suites only; 'all' and 'default' stand for several",
    };

    private readonly Option<string[]> _folders = new("--tp-dir") { HelpName = "DIR", Description = "Add your own test purposes, from the YAML files in a folder" };
    private readonly Option<string> _pics = new("--pics") { HelpName = "FILE", Description = "The options that the implementation claims, which select test purposes" };

    public CatalogArguments(Command command) => command.AddOptions(_suites, _pics, _folders);

    public Catalog LoadCatalog(ParseResult parse) => (parse.GetValue(_suites) ?? [], parse.GetValue(_folders) ?? []) switch
    {
        ([], []) => Catalog.Default,
        var (suites, folders) => Catalog.Load(suites, folders),
    };

    public bool NamesSuites(ParseResult parse) => parse.GetValue(_suites) is [_, ..];

    public string? PicsPath(ParseResult parse) => parse.GetValue(_pics);

    public Pics? LoadPics(ParseResult parse, Catalog catalog) => PicsPath(parse) is { } path ? PicsFile.Load(path, catalog) : null;
}
