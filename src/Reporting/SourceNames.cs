using System.Collections.ObjectModel;

namespace EctTrace.Reporting;

/// <summary>The inputs' names, which also know the text logs among them. A log has lines where a capture has frames.</summary>
/// <param name="isLog">Is asked late, since an input's kind is known only once it has been opened.</param>
internal sealed class SourceNames(IList<string> names, Func<int, bool> isLog) : ReadOnlyCollection<string>(names)
{
    /// <summary>Ends the name of a log where only names can be passed on, as from a forwarder to the judge.</summary>
    public const string LogSuffix = " (text log)";

    /// <summary>A list of one name stands for a transfer's only input, whatever its number.</summary>
    public static bool IsLog(IReadOnlyList<string> sources, int source)
    {
        int index = sources.Count == 1 ? 0 : source;
        return index < sources.Count
            && (sources is SourceNames known
                ? known.Says(index)
                : sources[index].EndsWith(LogSuffix, StringComparison.Ordinal));
    }

    public static string UnitOf(IReadOnlyList<string> sources, int source) => IsLog(sources, source) ? "line" : "frame";

    private bool Says(int source) => isLog(source);
}
