using EctTrace.Capture.Files;
using EctTrace.Capture.Logs;

namespace EctTrace.Capture;

/// <summary>One capture to read: a file, standard input or a caller's stream.</summary>
public sealed class CaptureInput
{
    private static readonly string[] CaptureExtensions = [".pcap", ".cap", ".ntar"];

    private readonly Func<Stream> _open;

    private CaptureInput(string name, Func<Stream> open) => (Name, _open) = (name, open);

    /// <summary>The path as the user gave it, or <c>-</c> for standard input.</summary>
    public string Name { get; }

    /// <summary>The size in bytes, when it is known beforehand.</summary>
    public long? Length { get; private init; }

    /// <summary>The full path, when the input is a file.</summary>
    public string? FilePath { get; private init; }

    /// <summary>Whether it is a text log, whose frame numbers are line numbers. Known before the first transfer is reported.</summary>
    public bool IsLog { get; internal set; }

    /// <summary>It was found in a folder, so it is passed over with a warning if it proves to be no capture.</summary>
    internal bool IsOptional { get; private init; }

    internal bool HasCaptureName => CaptureExtensions.Any(extension => Path.GetFileName(Name).Contains(extension, StringComparison.OrdinalIgnoreCase));

    /// <summary>A regular file, unlike a pipe, can be opened again.</summary>
    internal bool CanReopen => FilePath is not null && Length is not null;

    /// <summary>Unlike a caller's stream, it stands at its start, and nobody minds where it stands afterwards.</summary>
    internal bool IsReadFromStart { get; private init; } = true;

    internal bool OwnsStream => FilePath is not null;

    /// <summary>The name to use in a sentence.</summary>
    internal string Label => Name == "-" ? "standard input" : Name;

    /// <summary>Reads a stream from its present position, once. The caller disposes of it.</summary>
    public static CaptureInput FromStream(string name, Stream stream) =>
        new(name, () => stream) { Length = stream.CanSeek ? stream.Length - stream.Position : null, IsReadFromStart = false };

    /// <summary>Expands files, folders (with their subfolders) and <c>-</c>. A file that is named twice is read once.</summary>
    /// <exception cref="CaptureException">A path does not exist, or a folder holds no capture.</exception>
    public static IReadOnlyList<CaptureInput> Resolve(IEnumerable<string> paths) =>
        [.. paths.SelectMany(Expand).DistinctBy(input => input.FilePath ?? input.Name)];

    internal Stream Open()
    {
        try
        {
            return _open();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw Unreadable(Label, e);
        }
    }

    private static List<CaptureInput> Expand(string path)
    {
        if (path == "-")
            return [StandardInput.AsFile() is { } redirected ? new(path, () => redirected) { Length = redirected.Length } : new(path, StandardInput.Open)];
        if (File.Exists(path))
            return [FromFile(path, optional: false)];
        if (!Directory.Exists(path))
            throw new CaptureException($"{path}: no such file or folder");

        try
        {
            var found = FilesUnder(path).Order(StringComparer.Ordinal).Select(file => FromFile(file, optional: true)).Where(SeemsCapture).ToList();
            return found.Count > 0 ? found : throw new CaptureException($"{path}: the folder holds no pcap or pcapng file, and no text with SIP messages");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw Unreadable(path, e);
        }
    }

    // Links to folders are not followed, since they can form a loop.
    private static IEnumerable<string> FilesUnder(string folder) => Directory.EnumerateFiles(folder).Concat(
        Directory.EnumerateDirectories(folder)
            .Where(child => (File.GetAttributes(child) & (FileAttributes.ReparsePoint | FileAttributes.Hidden)) == 0)
            .SelectMany(FilesUnder));

    private static CaptureInput FromFile(string path, bool optional) =>
        new(path, () => new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0, FileOptions.SequentialScan))
        {
            FilePath = Path.GetFullPath(path),
            Length = SizeOf(path),
            IsOptional = optional,
        };

    // Pipes and devices report a size of 0.
    private static long? SizeOf(string path)
    {
        try
        {
            var file = new FileInfo(path);
            return (file.ResolveLinkTarget(returnFinalTarget: true) ?? file) is FileInfo { Exists: true, Length: > 0 and var size } ? size : null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static bool SeemsCapture(CaptureInput input)
    {
        if (input.HasCaptureName)
            return true;
        if (!input.CanReopen)
            return false;

        try
        {
            using var stream = input.Open();
            Span<byte> magic = stackalloc byte[FileMagic.Length];
            return FileMagic.Identify(magic[..stream.ReadAtLeast(magic, magic.Length, throwOnEndOfStream: false)]) != FileKind.Unknown
                || LogSurvey.HoldsSip(input);
        }
        catch (CaptureException)
        {
            // Reading it will give the warning that names the cause.
            return true;
        }
    }

    private static CaptureException Unreadable(string name, Exception cause) => new(cause switch
    {
        UnauthorizedAccessException => $"{name}: permission denied",
        FileNotFoundException or DirectoryNotFoundException => $"{name}: no such file or folder",
        _ => $"{name}: {cause.Message}",
    }, cause);
}
