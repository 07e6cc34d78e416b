using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.Runtime.CompilerServices;
using EctTrace.Oracle.Language;
using EctTrace.Reporting.Text;

namespace EctTrace.Cli;

/// <summary>Help with examples, the version, and plain words for a command line that does not parse.</summary>
internal static class Usage
{
    private static readonly ConditionalWeakTable<Command, string[]> Examples = [];

    /// <summary>Ends the command's help with these lines.</summary>
    public static T WithExamples<T>(this T command, params string[] examples) where T : Command
    {
        Examples.Add(command, examples);
        return command;
    }

    public static RootCommand AddHelpAndVersion(RootCommand root, Terminal terminal)
    {
        root.Directives.Clear();
        foreach (Option option in root.Options)
        {
            if (option.Action is HelpAction help)
                option.Action = new HelpWithExamples(help, terminal);
            else if (option is VersionOption)
                option.Action = new ShowVersion();
        }
        return root.WithExamples(
            "ecttrace analyze calls.pcap                              a verdict for each transfer",
            "ecttrace show calls.pcap --transfer 7f3a                 its ladder and findings",
            "ecttrace extract calls.pcap --transfer 7f3a -o t.pcapng  its packets, for the vendor",
            "ecttrace analyze --help                                  a command's options");
    }

    /// <summary>The first mistake on a command line, and where to read more.</summary>
    public static string Explain(ParseResult parse)
    {
        Command command = parse.CommandResult.Command;
        string? stray = parse.UnmatchedTokens.Count > 0 ? parse.UnmatchedTokens[0] : null;
        string mistake = stray switch
        {
            null => parse.Errors[0].Message.TrimEnd('.'),
            ['-', _, ..] => UnknownOption(stray, command),
            _ when command is not RootCommand => $"unexpected argument '{stray}'",
            _ when Path.Exists(stray) => $"a command comes first, as in 'ecttrace analyze {stray}'",
            _ => $"unknown command '{stray}'{Suggest(stray, command.Subcommands.Select(known => known.Name))}",
        };
        return $"{mistake}; see 'ecttrace {(command is RootCommand ? "" : command.Name + " ")}--help'";
    }

    public static string UnknownOption(string text, Command command) =>
        $"unknown option '{text}'{Suggest(text.Split('=')[0], command.Options.Select(known => known.Name))}";

    private static string Suggest(string typed, IEnumerable<string> known) => Spelling.Nearest(typed, known) is { } nearest ? $" (did you mean '{nearest}'?)" : "";

    private sealed class HelpWithExamples(HelpAction help, Terminal terminal) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            help.MaxWidth = Math.Max(terminal.Width ?? 120, 60);
            Command command = parseResult.CommandResult.Command;
            if (command is RootCommand)
            {
                help.Invoke(parseResult);
            }
            else
            {
                var text = new TerminalWriter(terminal.Output, terminal.Colour, help.MaxWidth);
                CommandHelp.Write(text, command);
                text.Flush();
            }

            if (Examples.TryGetValue(command, out string[]? examples))
                parseResult.InvocationConfiguration.Output.WriteLine(string.Join("\n  ", ["Examples:", .. examples]));
            return ExitStatus.Success;
        }
    }

    private sealed class ShowVersion : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            parseResult.InvocationConfiguration.Output.WriteLine($"ecttrace {typeof(Usage).Assembly.GetName().Version!.ToString(3)}");
            return ExitStatus.Success;
        }
    }
}
