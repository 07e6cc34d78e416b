using EctTrace.Capture.Archives;
using EctTrace.Capture.Files;

namespace EctTrace.Capture;

/// <summary>One capture to read: a file, a member of an archive, standard input or a caller's stream.</summary>
public sealed class CaptureInput
{
    /// <summary>Null for a file of its own, which spares a folder of many files a closure for each.</summary>
    private readonly Func<Stream>? _open;

    private CaptureInput(string name, Func<Stream>? open) => (Name, _open) = (name, open);

    /// <summary>
    /// The path as the user gave it, or <c>-</c> for standard input. A member of an archive is named as if that were a
    /// folder.
    /// </summary>
    public string Name { get; }

    /// <summary>The size in bytes, when it is known beforehand.</summary>
    public long? Length { get; private init; }

    /// <summary>The full path, when the input is a file. For a member of an archive it is that of the archive.</summary>
    public string? FilePath { get; private init; }

    /// <summary>Whether it is a text log, whose frame numbers are line numbers. Known before the first transfer is reported.</summary>
    public bool IsLog { get; internal set; }

    /// <summary>
    /// What the user adds to its timestamps, in nanoseconds. Null leaves that to a comparison with the other inputs.
    /// </summary>
    internal long? ClockOffset { get; private set; }

    /// <summary>It was found in a folder or an archive, so it is passed over with a warning if it proves to be no capture.</summary>
    internal bool IsOptional { get; private set; }

    /// <summary>It stands for something that cannot be read, and opening it says why.</summary>
    internal bool IsRefused { get; private init; }

    /// <summary>A regular file, unlike a pipe, can be open any number of times at once.</summary>
    internal bool CanReopen => OwnsStream && Length is not null;

    /// <summary>It can be read again, though a stream that is not ours allows only one reader at a time.</summary>
    internal bool CanReread => Length > 0;

    /// <summary>Unlike a caller's stream, it stands at its start, and nobody minds where it stands afterwards.</summary>
    internal bool IsReadFromStart { get; private init; } = true;

    /// <summary>Its bytes are all of those at <see cref="FilePath"/>.</summary>
    internal bool IsOwnFile => _open is null;

    internal bool OwnsStream { get; private init; }

    /// <summary>The name to use in a sentence.</summary>
    internal string Label => Name == "-" ? "standard input" : Name;

    /// <summary>
    /// Reads a stream from its present position. One that can seek may be read more than once. The caller disposes of
    /// it.
    /// </summary>
    public static CaptureInput FromStream(string name, Stream stream) =>
        new(name, Rewinding(stream)) { Length = stream.CanSeek ? stream.Length - stream.Position : null, IsReadFromStart = false };

    /// <summary>
    /// Expands files, folders (with their subfolders), archives and <c>-</c>. A file that is named twice is read once.
    /// </summary>
    /// <exception cref="CaptureException">A path does not exist, or a folder holds no capture.</exception>
    public static IReadOnlyList<CaptureInput> Resolve(IEnumerable<string> paths) => InputFinder.Find(paths);

    /// <summary>
    /// The same input, with a time added to each timestamp. Its clock is then taken to be right, and is not corrected.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">The offset is more than a hundred years.</exception>
    public CaptureInput WithClockOffset(TimeSpan offset)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(
            Math.Abs(offset.TotalSeconds), CaptureLimits.LargestClockOffset, nameof(offset));
        var copy = (CaptureInput)MemberwiseClone();
        copy.ClockOffset = offset.Ticks * TimeSpan.NanosecondsPerTick;
        return copy;
    }

    internal static CaptureInput FromFile(string path, long? length, bool optional) =>
        new(path, open: null) { FilePath = Path.GetFullPath(path), Length = length, IsOptional = optional, OwnsStream = true };

    internal static CaptureInput FromStandardInput() =>
        StandardInput.AsFile() is { } redirected
            ? new("-", Rewinding(redirected)) { Length = redirected.Length }
            : new("-", StandardInput.Open);

    internal static CaptureException Unreadable(string name, Exception cause) => new(cause switch
    {
        UnauthorizedAccessException => $"{name}: permission denied",
        FileNotFoundException or DirectoryNotFoundException => $"{name}: no such file or folder",
        _ => $"{name}: {cause.Message}",
    }, cause);

    /// <summary>A capture inside this archive.</summary>
    internal CaptureInput Member(string name, Extent bytes) =>
        new(name, bytes.Open) { FilePath = FilePath, Length = bytes.Length, IsOptional = true, OwnsStream = true };

    /// <summary>A part of this archive that cannot be read, or all of it.</summary>
    internal CaptureInput Refused(string name, string cause) =>
        new(name, () => throw new CaptureException($"{name}: {cause}"))
        {
            FilePath = FilePath,
            Length = 0,
            IsOptional = true,
            IsRefused = true,
            OwnsStream = true,
        };

    /// <summary>Makes it an input without which the run fails.</summary>
    internal CaptureInput Required()
    {
        IsOptional = false;
        return this;
    }

    internal Stream Open()
    {
        try
        {
            return _open?.Invoke()
                ?? new FileStream(
                    FilePath!, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0,
                    FileOptions.SequentialScan);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw Unreadable(Label, e);
        }
    }

    private static Func<Stream> Rewinding(Stream stream)
    {
        long? start = stream.CanSeek ? stream.Position : null;
        return () =>
        {
            if (start is { } position)
                stream.Position = position;
            return stream;
        };
    }
}
