using System.CommandLine;
using System.Globalization;
using EctTrace.Capture;

namespace EctTrace.Cli.Arguments;

/// <summary><c>--clock-offset</c>, and the inputs that it names.</summary>
internal sealed class ClockOffsetArgument
{
    private const string Example = "as in --clock-offset sbc.pcap=-40";

    private readonly Option<string[]> _offsets = new("--clock-offset")
    {
        HelpName = "FILE=SECONDS",
        Description = "Add SECONDS to the times of a file, or of all in a folder or archive: "
            + "-40 for a clock that is 40 s ahead. May be repeated",
    };

    public ClockOffsetArgument(Command command) => command.AddOptions(_offsets);

    public bool IsGiven(ParseResult parse) => parse.GetValue(_offsets) is [_, ..];

    /// <summary>Gives the inputs with their offsets. Where several values name one input, the last counts.</summary>
    public IReadOnlyList<CaptureInput> Apply(ParseResult parse, IReadOnlyList<CaptureInput> inputs)
    {
        CaptureInput[] shifted = [.. inputs];
        foreach (string value in parse.GetValue(_offsets) ?? [])
        {
            (string name, TimeSpan offset) = Read(value);
            foreach (int index in Find(name, inputs))
                shifted[index] = inputs[index].WithClockOffset(offset);
        }
        return shifted;
    }

    private static (string Name, TimeSpan Offset) Read(string value)
    {
        int equals = value.LastIndexOf('=');
        if (equals <= 0)
            throw new UsageException($"--clock-offset takes FILE=SECONDS, {Example}, not '{value}'");
        string number = value[(equals + 1)..];
        const NumberStyles Plain = NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowLeadingWhite;
        if (!decimal.TryParse(number.EndsWith('s') ? number[..^1] : number, Plain, CultureInfo.InvariantCulture, out decimal seconds))
            throw new UsageException($"--clock-offset takes a number of seconds such as -40 or 0.25 after the '=', not '{number}'");
        if (Math.Abs(seconds) > CaptureLimits.LargestClockOffset)
            throw new UsageException($"--clock-offset takes at most a hundred years, not {number} seconds");
        return (value[..equals], TimeSpan.FromTicks((long)(seconds * TimeSpan.TicksPerSecond)));
    }

    /// <summary>A path names the input there, or all below it. The end of a path will do if only one input has it.</summary>
    private static int[] Find(string name, IReadOnlyList<CaptureInput> inputs)
    {
        string path = Path.TrimEndingDirectorySeparator(Path.GetFullPath(name));
        string below = path + Path.DirectorySeparatorChar;
        int[] found = Where(input =>
            Path.GetFullPath(input.Name) is var other && (other == path || other.StartsWith(below, StringComparison.Ordinal)));
        if (found.Length > 0)
            return found;
        return Where(input => input.Name.EndsWith($"/{name}", StringComparison.Ordinal) || Path.GetFileName(input.Name) == name) switch
        {
            [var only] => [only],
            [] => throw new UsageException($"--clock-offset names '{name}', which is not among the inputs"),
            [var first, var second, ..] => throw new UsageException(
                $"--clock-offset names '{name}', which may be '{inputs[first].Name}' or '{inputs[second].Name}'; "
                    + "give more of its path"),
        };

        int[] Where(Func<CaptureInput, bool> fits) => [.. Enumerable.Range(0, inputs.Count).Where(index => fits(inputs[index]))];
    }
}
