using System.CommandLine;
using System.Globalization;

namespace EctTrace.Cli.Cluster;

/// <summary>Reads the numbers of the cluster's options. Each is null if its option was not given.</summary>
internal static class Amount
{
    private const double MostSeconds = 86_400;

    public static TimeSpan? Seconds(ParseResult parse, Option<string> option, double least = 0) => parse.GetValue(option) switch
    {
        null => null,
        var text when double.TryParse(text.TrimEnd('s'), NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out double seconds)
            && seconds >= least && seconds <= MostSeconds => TimeSpan.FromSeconds(seconds),
        var text => throw new UsageException($"{option.Name} takes a number of seconds from {least} to {MostSeconds}, not '{text}'"),
    };

    public static int? Count(ParseResult parse, Option<string> option) => parse.GetValue(option) switch
    {
        null => null,
        var text when int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int count) && count > 0 => count,
        var text => throw new UsageException($"{option.Name} takes a number from 1 up, not '{text}'"),
    };
}
