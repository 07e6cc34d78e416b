using System.IO.Enumeration;
using EctTrace.Capture.Archives;
using EctTrace.Capture.Logs;

namespace EctTrace.Capture.Files;

/// <summary>Turns the paths of a command line into inputs: it lists folders, and looks inside archives.</summary>
internal sealed class InputFinder
{
    /// <summary>
    /// In a larger folder, a name that ends as a capture's does is believed, which saves opening each file once more.
    /// </summary>
    private const int MostLookedInto = 1000;

    private const string HoldsNothing = "holds no pcap or pcapng file, and no text with SIP messages";

    private static readonly string[] CaptureExtensions = [".pcap", ".pcapng", ".cap", ".ntar"];
    private static readonly EnumerationOptions EveryEntry =
        new() { RecurseSubdirectories = true, AttributesToSkip = 0, IgnoreInaccessible = false };

    private readonly HashSet<string> _seen = [];
    private readonly List<CaptureInput> _found = [];
    private readonly Spool _spool = new();
    private long _allowance = CaptureLimits.FreeExpansion;

    /// <inheritdoc cref="CaptureInput.Resolve"/>
    public static List<CaptureInput> Find(IEnumerable<string> paths)
    {
        var finder = new InputFinder();
        foreach (string path in paths)
            finder.AddPath(path);
        return finder._found;
    }

    public static bool IsCaptureName(string name) =>
        CaptureExtensions.Any(extension => Path.GetFileName(name).Contains(extension, StringComparison.OrdinalIgnoreCase));

    /// <summary>
    /// Whether a file in a folder or an archive is to be read, or at least to be warned of, by its name and its first
    /// bytes.
    /// </summary>
    public static bool SeemsCapture(string name, ReadOnlySpan<byte> head)
    {
        // macOS adds a file with the attributes of each member, under nearly the same name.
        bool isAppleDouble = head is [0, 5, 0x16, 7, ..];
        return !isAppleDouble
            && (FileMagic.Identify(head) != FileKind.Unknown
                || ForeignFormats.Explain(head) is not null
                || IsCaptureName(name));
    }

    // Links to folders are not followed, since they can form a loop.
    private static FileSystemEnumerable<CaptureInput> FilesUnder(string folder) => new(folder, InputOf, EveryEntry)
    {
        ShouldIncludePredicate = (ref entry) => !entry.IsDirectory,
        ShouldRecursePredicate = (ref entry) => (entry.Attributes & (FileAttributes.ReparsePoint | FileAttributes.Hidden)) == 0,
    };

    private static CaptureInput InputOf(ref FileSystemEntry entry)
    {
        string path = entry.ToSpecifiedFullPath();
        long? size = (entry.Attributes & FileAttributes.ReparsePoint) != 0
            ? SizeOf(path)
            : entry.Length is > 0 and var length ? length : null;
        return CaptureInput.FromFile(path, size, optional: true);
    }

    // Pipes and devices report a size of 0.
    private static long? SizeOf(string path)
    {
        try
        {
            var file = new FileInfo(path);
            FileSystemInfo target = file.ResolveLinkTarget(returnFinalTarget: true) ?? file;
            return target is FileInfo { Exists: true, Length: > 0 and var size } ? size : null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>Looks at the start of a file, through one layer of compression.</summary>
    private static Content Inspect(CaptureInput input)
    {
        if (!input.CanReread)
            return SeemsCapture(input.Name, []) ? Content.Capture : Content.Other;
        try
        {
            using var source = new SourceStream(input.Open(), input.OwnsStream);
            ReadOnlySpan<byte> head = source.Peek(FileMagic.HeadLength);
            FileKind kind = FileMagic.Identify(head);
            if (!kind.IsCompression())
                return kind.IsArchive() ? Content.Archive : SeemsCapture(input.Name, head) ? Content.Capture : Content.Other;

            using var unpacked = UnpackedStream.Of(kind, source);
            FileKind inside = FileMagic.Identify(new SourceStream(unpacked, ownsInner: false).Peek(FileMagic.HeadLength));
            return inside.IsArchive() || inside.IsCompression() ? Content.Archive : Content.Capture;
        }
        catch (CaptureException)
        {
            // Reading it will give the warning that names the cause.
            return Content.Capture;
        }
    }

    private void AddPath(string path)
    {
        if (path == "-")
            AddNamed(CaptureInput.FromStandardInput());
        else if (File.Exists(path))
            AddNamed(CaptureInput.FromFile(path, SizeOf(path), optional: false));
        else if (Directory.Exists(path))
            AddFolder(path);
        else
            throw new CaptureException($"{path}: no such file or folder");
    }

    private void AddNamed(CaptureInput input)
    {
        if (!_seen.Add(input.FilePath ?? input.Name))
            return;
        if (Inspect(input) != Content.Archive)
        {
            _found.Add(input);
            return;
        }

        List<CaptureInput> members = new ArchiveReader(input, _spool).Read(ref _allowance);
        if (members.Exists(member => !member.IsRefused))
            _found.AddRange(members);
        else
            _found.Add((members is [var first, ..] ? first : input.Refused(input.Label, $"the archive {HoldsNothing}")).Required());
    }

    private void AddFolder(string path)
    {
        List<CaptureInput> files;
        try
        {
            files = [.. FilesUnder(path)];
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw CaptureInput.Unreadable(path, e);
        }

        files.Sort((a, b) => string.CompareOrdinal(a.Name, b.Name));
        (int before, bool wasNamed) = (_found.Count, false);
        foreach (CaptureInput file in files)
        {
            if (_seen.Contains(file.FilePath!))
            {
                wasNamed = true;
                continue;
            }
            bool isBelieved = files.Count > MostLookedInto && CaptureExtensions.Contains(Path.GetExtension(file.Name));
            Content content = isBelieved ? Content.Capture : Inspect(file);
            if (content == Content.Other && file.CanReopen && LogSurvey.HoldsSip(file))
                content = Content.Capture;
            if (content != Content.Other)
                _seen.Add(file.FilePath!);
            if (content == Content.Archive)
                _found.AddRange(new ArchiveReader(file, _spool).Read(ref _allowance));
            else if (content == Content.Capture)
                _found.Add(file);
        }
        if (_found.Count == before && !wasNamed)
            throw new CaptureException($"{path}: the folder {HoldsNothing}");
    }

    private enum Content { Other, Capture, Archive }
}
