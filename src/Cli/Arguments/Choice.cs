using System.CommandLine;
using System.CommandLine.Parsing;
using EctTrace.Correlation;
using EctTrace.Reporting;

namespace EctTrace.Cli.Arguments;

/// <summary>Options with a closed set of values. Those of an enum are spelled as in JSON, or as in the text report.</summary>
internal static class Choice
{
    /// <summary>An option that takes no value, so that a file named <c>true</c> may follow it.</summary>
    public static Option<bool> Flag(string name, string description, params string[] aliases) => new(name, aliases) { Description = description, Arity = ArgumentArity.Zero };

    /// <summary>An option that takes one value, out of <paramref name="allowed"/> if any are given.</summary>
    public static Option<T?> One<T>(string name, string description, params T[] allowed) where T : struct, Enum => new(name)
    {
        Description = description,
        HelpName = string.Join('|', Spellings(allowed)),
        CustomParser = result => Parse(result, name, result.Tokens[0].Value, allowed),
    };

    /// <summary>An option that may be repeated, or take values with commas between them.</summary>
    public static Option<List<T>> Many<T>(string name, string description, params T[] allowed) where T : struct, Enum => new(name)
    {
        Description = description,
        HelpName = string.Join('|', Spellings(allowed)),
        Arity = ArgumentArity.OneOrMore,
        CustomParser = result =>
            [.. result.Tokens.SelectMany(token => token.Value.Split(',')).Select(text => Parse(result, name, text, allowed))],
    };

    private static IEnumerable<string> Spellings<T>(T[] allowed) where T : struct, Enum => allowed.Length == 0 ? Names.All<T>() : allowed.Select(Names.Of);

    private static T Parse<T>(ArgumentResult result, string name, string text, T[] allowed) where T : struct, Enum
    {
        if (!Wording.TryParse(text.Trim(), out T value) || (allowed.Length > 0 && !allowed.Contains(value)))
            result.AddError($"{name} takes one of {string.Join(", ", Spellings(allowed))}, not '{text}'");
        return value;
    }
}
