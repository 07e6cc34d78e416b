using System.CommandLine;
using EctTrace.Reporting.Text;

namespace EctTrace.Cli;

/// <summary>A command's help, with its options in groups. System.CommandLine can only print them as one list.</summary>
internal static class CommandHelp
{
    /// <summary>So few options are easier to read as one list.</summary>
    private const int FewOptions = 8;

    private const int DescriptionColumn = 30;

    /// <summary>
    /// Options by their job, which is the same in every command. A name also stands for the longer names that go on
    /// from it with a dash.
    /// </summary>
    private static readonly (string Title, string[] Names)[] Groups =
    [
        ("Which transfer", ["--transfer"]),
        ("Input", ["--interface", "--filter", "--hep", "--separately", "--keylog", "--clock-offset"]),
        ("Output", ["--format", "--output", "--verbose", "--messages", "--title", "--matrix", "--time-zone", "--mask", "--fail-on"]),
        ("Evidence", ["--evidence", "--no-packets"]),
        ("History and web pages", ["--history", "--http"]),
        ("Filters",
            ["--outcome", "--cause", "--verdict", "--party", "--address", "--product", "--call-id",
             "--since", "--until", "--limit"]),
        ("Judging", ["--profile", "--suite", "--pics", "--nodes", "--waivers", "--hints", "--tp-dir", "--link-header"]),
        ("Cluster",
            ["--name", "--shard", "--forwarders", "--settle", "--silence", "--until-done", "--max-wait",
             "--stream-size", "--replicas"]),
        ("Connection to NATS", ["--nats"]),
        ("Speed and memory", ["--threads", "--memory", "--buffer", "--queue-size"]),
        ("Other options", []),
    ];

    public static void Write(TerminalWriter text, Command command)
    {
        string arguments = string.Concat(command.Arguments.Select(argument => $" {Spelling(argument)}"));
        text.Write("Usage:", Ink.Bold).Write($" ecttrace {command.Name}{arguments} [options]").Line().Line();
        text.Wrap(command.Description ?? "", 0).Line().Line();
        WriteGroup(text, "Arguments", command.Arguments.Select(argument => (argument.Name, argument.Description)));

        IEnumerable<Option> inherited = command.Parents.OfType<Command>()
            .SelectMany(parent => parent.Options)
            .Where(option => option.Recursive);
        Option[] options = [.. command.Options.Concat(inherited).Where(option => !option.Hidden)];
        var groups = options.GroupBy(option => options.Length > FewOptions ? GroupOf(option.Name) : -1);
        foreach (IGrouping<int, Option> group in groups.OrderBy(group => group.Key))
            WriteGroup(
                text,
                group.Key < 0 ? "Options" : Groups[group.Key].Title,
                group.Select(option => (Spelling(option), option.Description)));
    }

    private static int GroupOf(string name)
    {
        int group = Array.FindIndex(Groups, known => known.Names.Contains(name));
        return group >= 0 ? group : name.LastIndexOf('-') is > 1 and var dash ? GroupOf(name[..dash]) : Groups.Length - 1;
    }

    private static string Spelling(Argument argument)
    {
        string name = argument.Name + (argument.Arity.MaximumNumberOfValues > 1 ? "..." : "");
        return argument.Arity is { MinimumNumberOfValues: 0, MaximumNumberOfValues: 1 } ? $"[{name}]" : name;
    }

    private static string Spelling(Option option)
    {
        string names = string.Join(", ", option.Aliases.Where(alias => alias[0] == '-').Append(option.Name));
        bool takesNoValue = option.Arity.MaximumNumberOfValues == 0 || option.ValueType == typeof(bool);
        string value = takesNoValue ? "" : $" {option.HelpName ?? "VALUE"}";
        return names + value + (option.Required ? " (required)" : "");
    }

    private static void WriteGroup(TerminalWriter text, string title, IEnumerable<(string Name, string? Description)> entries)
    {
        (string Name, string? Description)[] rows = [.. entries];
        if (rows.Length == 0)
            return;
        text.Write($"{title}:", Ink.Bold).Line();
        foreach ((string name, string? description) in rows)
        {
            if (text.Tab(2).Write(name, Ink.Cyan).Column > DescriptionColumn - 2)
                text.Line();
            text.Tab(DescriptionColumn).Wrap(description ?? "", DescriptionColumn).Line();
        }

        text.Line();
    }
}
