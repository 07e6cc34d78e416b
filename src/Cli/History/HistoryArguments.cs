using System.CommandLine;
using System.Globalization;
using EctTrace.Cli.Arguments;
using EctTrace.Cli.Files;
using EctTrace.Cli.Monitor;
using EctTrace.History;
using EctTrace.Reporting.Masking;

namespace EctTrace.Cli.History;

/// <summary><c>--history</c> and its limits.</summary>
internal sealed class HistoryArguments
{
    private const int MostDays = 36_500;

    private readonly Option<string> _path = new("--history")
    {
        HelpName = "FILE",
        Description = "Keep every transfer in this file, whatever the filters, for 'ecttrace search' and the web site",
    };

    private readonly Option<string> _age = new("--history-age")
    {
        HelpName = "AGE",
        Description = "Delete transfers this long after they were stored, such as 12h or 90d. "
            + "The file remembers it; a new one has 30d",
    };

    private readonly Option<string> _size = new("--history-size")
    {
        HelpName = "SIZE",
        Description = "Past this size the oldest transfers are deleted. The file remembers it; a new one has 4G",
    };

    public HistoryArguments(Command command) => command.AddOptions(_path, _age, _size);

    /// <summary>Refuses an output that would overwrite the history, or a file that SQLite keeps beside it.</summary>
    public static void KeepApart(string history, IEnumerable<string?> outputs)
    {
        static string Place(string path) =>
            Path.Combine(
                Posix.RealPath(Path.GetDirectoryName(HistoryFile.Resolve(path)) ?? "/"),
                Path.GetFileName(HistoryFile.Resolve(path)));

        string[] parts = HistoryFile.Parts(Place(history));
        var existing = new InputFiles(parts.Where(File.Exists));
        bool Clashes(string? output) =>
            output is { Length: > 0 } && (parts.Contains(Place(output)) || existing.Contains(output));
        if (outputs.FirstOrDefault(Clashes) is { } clash)
            throw new UsageException($"'{clash}' is part of the history, and is never overwritten; choose another name");
    }

    /// <summary>Null if no history is asked for.</summary>
    /// <param name="outputs">The other files that the run writes.</param>
    public HistoryOptions? Read(ParseResult parse, Masker? masker, IEnumerable<string?> outputs)
    {
        if (parse.GetValue(_path) is not { } path)
        {
            return Array.Find([_age, _size], limit => parse.GetValue(limit) is not null) is { } given
                ? throw new UsageException($"{given.Name} needs --history")
                : null;
        }

        if (path is "" or ['-', ..])
            throw new UsageException($"--history takes the name of a file, such as transfers.db, not '{path}'");
        KeepApart(path, outputs);
        return new HistoryOptions(path)
        {
            Age = parse.GetValue(_age) is { } age ? Age(age) : null,
            Bytes = OptionValues.Bytes(parse, _size, HistoryOptions.LeastBytes),
            Masker = masker,
        };
    }

    /// <summary>A number needs its unit, since a wrong guess would delete transfers.</summary>
    private TimeSpan Age(string text)
    {
        string number = text.TrimEnd(['s', 'm', 'h', 'd', 'w', 'H', 'D', 'W']);
        double unit = text[number.Length..].ToLowerInvariant() switch
        {
            "s" => 1,
            "m" => 60,
            "h" => 3600,
            "d" => 86400,
            "w" => 7 * 86400,
            _ => 0,
        };
        return double.TryParse(number, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out double count)
            && count * unit is >= 1 and <= MostDays * 86400.0
            ? TimeSpan.FromSeconds(count * unit)
            : throw new UsageException(
                $"{_age.Name} takes a number and a unit (s, m, h, d or w), from 1s to {MostDays}d, not '{text}'");
    }
}
