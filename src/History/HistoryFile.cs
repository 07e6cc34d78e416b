using System.Buffers.Binary;
using EctTrace.Reporting;

namespace EctTrace.History;

/// <summary>
/// Tells a history from other files, without SQLite. Closing any handle of a file drops the POSIX locks that the process
/// has on it, so a process looks at a history this way only before it opens the database.
/// </summary>
internal static class HistoryFile
{
    /// <summary>"EctH", in the field that SQLite's header keeps for the application.</summary>
    public const int ApplicationId = 0x45637448;

    private const int HeaderLength = 100;
    private const int ApplicationIdAt = 68;
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    /// <summary>The full path of the file that a path or a link leads to.</summary>
    public static string Resolve(string path) =>
        new FileInfo(path) is var file && file.LinkTarget is null
            ? file.FullName
            : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;

    /// <summary>The file, and those that SQLite keeps beside it.</summary>
    public static string[] Parts(string path) => [path, path + "-wal", path + "-shm", path + "-journal"];

    /// <summary>False also for a file that cannot be read, and for a pipe, which is not opened.</summary>
    public static bool IsHistory(string path)
    {
        try
        {
            return File.Exists(path) && HasOurHeader(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    /// <exception cref="IOException">It is missing, cannot be read, or is no history.</exception>
    public static void CheckForReading(string path)
    {
        if (!File.Exists(path))
            throw new IOException($"cannot read '{path}': {(Directory.Exists(path) ? "it is a folder" : "no such file")}");
        try
        {
            if (!HasOurHeader(path))
                throw new IOException($"'{path}' is not an EctTrace history; --history on analyze, monitor or judge makes one");
        }
        catch (UnauthorizedAccessException error)
        {
            throw new IOException($"cannot read '{path}': permission denied; only its owner may read a history", error);
        }
    }

    /// <summary>Makes sure that the path is a history, or an empty file that only its owner can read.</summary>
    /// <exception cref="IOException">It cannot be written, or is something else, which is left as it is.</exception>
    public static void PrepareForWriting(string path)
    {
        if (Directory.Exists(path))
            throw new IOException($"cannot write '{path}': it is a folder");
        if (!FileTrouble.Explain(path, () => TryClaim(path)))
            throw new IOException($"'{path}' is not an EctTrace history, and is left as it is; choose another name");
    }

    private static bool TryClaim(string path)
    {
        var options = new FileStreamOptions
        {
            Mode = FileMode.OpenOrCreate,
            Access = FileAccess.ReadWrite,
            Share = FileShare.ReadWrite | FileShare.Delete,
        };
        if (!OperatingSystem.IsWindows())
            options.UnixCreateMode = OwnerOnly;
        using var file = new FileStream(path, options);

        // A pipe or a device has no length either, and must not be taken for an empty file.
        if (!file.CanSeek || IsDevice(path))
            return false;
        if (file.Length > 0)
            return IsOurs(file);
        if (!OperatingSystem.IsWindows())
            File.SetUnixFileMode(file.SafeFileHandle, OwnerOnly);
        return true;
    }

    private static bool IsDevice(string path) => Resolve(path) is var real
        && real.StartsWith("/dev/", StringComparison.Ordinal) && !real.StartsWith("/dev/shm/", StringComparison.Ordinal);

    private static bool HasOurHeader(string path)
    {
        if (new FileInfo(Resolve(path)) is not { Exists: true, Length: >= HeaderLength })
            return false;
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
        return IsOurs(file);
    }

    private static bool IsOurs(FileStream file)
    {
        Span<byte> header = stackalloc byte[HeaderLength];
        return file.ReadAtLeast(header, HeaderLength, throwOnEndOfStream: false) == HeaderLength
            && header.StartsWith("SQLite format 3\0"u8)
            && BinaryPrimitives.ReadInt32BigEndian(header[ApplicationIdAt..]) == ApplicationId;
    }
}
