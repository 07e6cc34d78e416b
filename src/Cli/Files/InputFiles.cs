using EctTrace.Capture.Files;

namespace EctTrace.Cli.Files;

/// <summary>The files that a command reads. It knows them under any other name, so that none is taken as an output.</summary>
/// <param name="identify">Stands in for the system in tests.</param>
internal sealed class InputFiles(IEnumerable<string> paths, Func<string, FileIdentity?>? identify = null)
{
    private readonly Func<string, FileIdentity?> _identify = identify ?? FileIdentity.Of;
    private ILookup<FileIdentity, string>? _byIdentity;
    private ILookup<string, string>? _byName;

    public bool Contains(string path)
    {
        if (!File.Exists(path))
            return false;

        // The inputs that the system cannot identify are listed under the default identity.
        _byIdentity ??= paths.ToLookup(input => _identify(input) ?? default);
        FileIdentity? identity = _identify(path);
        if (identity is { } known && _byIdentity.Contains(known))
            return true;

        // Some user-space and network file systems number each spelling of a name anew.
        _byName ??= paths.Select(Posix.RealPath).ToLookup(input => input, StringComparer.OrdinalIgnoreCase);
        string real = Posix.RealPath(path);
        if (_byName[real].Any(input => input == real || !IsSpelledAsListed(input) || !IsSpelledAsListed(real)))
            return true;
        return (identity is null ? paths : _byIdentity[default]).Any(input => LookAlike(input, real));
    }

    /// <summary>Two paths that differ only in case are two files if the folders list both.</summary>
    private static bool IsSpelledAsListed(string path)
    {
        try
        {
            for (; Path.GetDirectoryName(path) is { } folder; path = folder)
            {
                if (!Directory.EnumerateFileSystemEntries(folder).Contains(path))
                    return false;
            }
            return true;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    /// <summary>Where there is no identity, a copy is mistaken for the input rather than the input for a copy.</summary>
    private static bool LookAlike(string input, string realPath)
    {
        (FileInfo first, FileInfo second) = (new(Posix.RealPath(input)), new(realPath));
        return first.Exists && second.Exists && first.Length == second.Length && first.LastWriteTimeUtc == second.LastWriteTimeUtc;
    }
}
