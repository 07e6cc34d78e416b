using System.CommandLine;

namespace EctTrace.Cli.Arguments;

internal static class CommandExtensions
{
    /// <summary>Adds options. One that may be repeated needs a value each time, or a forgotten value would quietly mean none.</summary>
    public static void AddOptions(this Command command, params ReadOnlySpan<Option> options)
    {
        foreach (Option option in options)
        {
            if (option is Option<string[]>)
                option.Arity = ArgumentArity.OneOrMore;
            command.Options.Add(option);
        }
    }
}
