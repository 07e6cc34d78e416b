using System.IO.Enumeration;

namespace EctTrace.Cli.Files;

/// <summary>Expands <c>*</c> and <c>?</c> in a path. The shells of Windows leave that to the program.</summary>
internal static class Wildcards
{
    /// <summary>The matches in order of name. A path that exists, or that matches nothing, stays as it is.</summary>
    public static IEnumerable<string> Expand(string path) => Matches(path).Order(StringComparer.Ordinal).DefaultIfEmpty(path);

    private static IEnumerable<string> Matches(string path)
    {
        if (Path.Exists(path))
            return [path];

        // The root of a long Windows path, \\?\, has a question mark that is no wildcard.
        if (!path.AsSpan(Path.GetPathRoot(path.AsSpan()).Length).ContainsAny('*', '?'))
            return [];
        if (Path.EndsInDirectorySeparator(path))
            return Matches(path[..^1]).Where(Directory.Exists);

        string name = Path.GetFileName(path), folder = path[..^name.Length];
        return (folder == "" ? [""] : Matches(folder)).SelectMany(parent => NamesIn(parent, name), Path.Combine);
    }

    private static IEnumerable<string> NamesIn(string folder, string pattern)
    {
        if (!pattern.AsSpan().ContainsAny('*', '?'))
            return Path.Exists(Path.Combine(folder, pattern)) ? [pattern] : [];
        return Directory.EnumerateFileSystemEntries(folder == "" ? "." : folder)
            .Select(entry => Path.GetFileName(entry))
            .Where(name => name[0] != '.' || pattern[0] == '.')
            .Where(name => FileSystemName.MatchesSimpleExpression(pattern, name, ignoreCase: !OperatingSystem.IsLinux()));
    }
}
