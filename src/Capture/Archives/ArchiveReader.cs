using System.Formats.Tar;
using System.IO.Compression;
using EctTrace.Capture.Files;
using EctTrace.Capture.Logs;
using SharpCompress.Archives.SevenZip;

namespace EctTrace.Capture.Archives;

/// <summary>
/// Gives the captures in one archive, as if it were a folder. A merge by time needs them all at once, so they are unpacked
/// beforehand, unless they lie in a plain tar file. A member that cannot be read becomes an input that says why when it is opened.
/// </summary>
internal sealed class ArchiveReader(CaptureInput archive, Spool spool)
{
    private const string Encrypted = "encrypted; unpack it with its password first";

    private readonly List<CaptureInput> _found = [];
    private ExpansionLimit _limit = null!;
    private SourceStream? _compressedRoot;
    private int _entries;

    /// <param name="allowance">The bytes that may be unpacked whatever the ratio. All archives of a run share them.</param>
    public List<CaptureInput> Read(ref long allowance)
    {
        _limit = new ExpansionLimit(
            CaptureLimits.ArchiveExpansion, () => _compressedRoot?.BytesRead ?? archive.Length ?? 0, allowance);
        try
        {
            using var source = new SourceStream(archive.Open(), archive.OwnsStream);
            _compressedRoot = FileMagic.Identify(source.Peek()).IsCompression() ? source : null;
            Visit(archive.Label, source, archive.CanReopen ? new Extent(archive.Open, archive.Length!.Value) : null, depth: 0);
            if (source.Failure is { } failure)
                Refuse(archive.Label, failure);
            return _found;
        }
        catch (ArchiveLimitException e)
        {
            return [archive.Refused(archive.Label, e.Message)];
        }
        finally
        {
            allowance = _limit.UnusedAllowance;
        }
    }

    /// <param name="stored">The same bytes, if they can be had again.</param>
    private void Visit(string name, SourceStream source, Extent? stored, int depth)
    {
        ReadOnlySpan<byte> head = source.Peek(FileMagic.HeadLength);
        FileKind kind = FileMagic.Identify(head);
        if (!kind.IsArchive() && !kind.IsCompression())
        {
            bool isCapture = InputFinder.SeemsCapture(name, head);
            CaptureInput? member = isCapture || LogText.IsText(head, out _) ? archive.Member(name, stored ?? spool.Add(source)) : null;
            if (member is not null && (isCapture || LogSurvey.HoldsSip(member)))
                _found.Add(member);
            return;
        }
        if (depth == CaptureLimits.ArchiveDepth)
            throw new ArchiveLimitException(
                $"it has more than {CaptureLimits.ArchiveDepth} layers of archives and compression, which is the limit");

        try
        {
            if (kind == FileKind.Tar)
                VisitTar(name, source, stored, depth + 1);
            else if (kind == FileKind.Zip)
                VisitZip(name, stored ?? spool.Add(source), depth + 1);
            else if (kind == FileKind.SevenZip)
                VisitSevenZip(name, stored ?? spool.Add(source), depth + 1);
            else
                VisitCompressed(name, kind, source, depth + 1);
        }
        catch (SharpCompress.Common.CryptographicException)
        {
            Refuse(name, $"the {kind.Name()} archive is {Encrypted}");
        }
        catch (Exception e) when (UnpackedStream.IsDamage(e))
        {
            Refuse(name, $"{(kind == FileKind.Tar ? "the rest of " : "")}the {kind.Name()} archive is cut off or damaged");
        }
    }

    private void VisitCompressed(string name, FileKind kind, SourceStream source, int depth)
    {
        using var unpacked = UnpackedStream.Of(kind, source, _limit);
        var inside = new SourceStream(unpacked, ownsInner: false);
        bool isTar = FileMagic.Identify(inside.Peek(FileMagic.HeadLength)) == FileKind.Tar;
        Visit(name, inside, stored: null, depth);

        // The checksum comes after the padding that ends a tar archive.
        if (isTar)
            inside.CopyTo(Stream.Null);
        if (unpacked.Failure is { } failure && !_found.Exists(input => input.Name == name && input.IsRefused))
            Refuse(name, $"the rest of {failure}");
    }

    private void VisitTar(string name, SourceStream source, Extent? stored, int depth)
    {
        using Stream? seekable = stored?.Open();
        using var tar = new TarReader(seekable ?? source, leaveOpen: true);
        while (tar.GetNextEntry() is { } entry)
        {
            CountEntries(1);
            bool isFile = entry.EntryType is TarEntryType.RegularFile or TarEntryType.V7RegularFile or TarEntryType.ContiguousFile;
            if (!isFile || entry.DataStream is not { } data)
                continue;
            Extent? slice = stored?.Slice(entry.DataOffset, entry.Length);
            using var member = new SourceStream(slice?.Open() ?? data, ownsInner: slice is not null);
            Visit(Join(name, entry.Name), member, slice, depth);
        }
    }

    private void VisitZip(string name, Extent stored, int depth)
    {
        using var zip = new ZipArchive(new BufferedStream(stored.Open()), ZipArchiveMode.Read);
        CountEntries(zip.Entries.Count);
        _limit.Expect(zip.Entries.Sum(entry => (double)entry.Length));
        using var rareMethods = new RareZipMethods(stored);
        foreach ((int index, ZipArchiveEntry entry) in zip.Entries.Index().Where(member => IsReadable(member.Item)))
        {
            using var unpacked = new UnpackedStream(FileKind.Zip, () => rareMethods.Open(entry, index), _limit)
            {
                Checksum = entry.Crc32,
            };
            VisitMember(Join(name, entry.FullName), unpacked, depth);
        }
        if (zip.Entries.Any(entry => entry.IsEncrypted))
            Refuse(name, $"{(zip.Entries.Any(IsReadable) ? "part of " : "")}the zip archive is {Encrypted}");

        static bool IsReadable(ZipArchiveEntry entry) => entry is { IsEncrypted: false, Length: > 0 };
    }

    private void VisitSevenZip(string name, Extent stored, int depth)
    {
        using Stream stream = new BufferedStream(stored.Open());
        using var sevenZip = SevenZipArchive.Open(stream);
        CountEntries(sevenZip.Entries.Count);
        _limit.Expect(sevenZip.Entries.Sum(entry => (double)entry.Size));
        using var reader = sevenZip.ExtractAllEntries();
        while (reader.MoveToNextEntry())
        {
            if (reader.Entry is not { IsDirectory: false, Size: > 0 } entry)
                continue;
            if (entry.IsEncrypted)
                throw new SharpCompress.Common.CryptographicException(Encrypted);
            using var unpacked = new UnpackedStream(FileKind.SevenZip, reader.OpenEntryStream, _limit) { Checksum = (uint)entry.Crc };
            VisitMember(Join(name, entry.Key ?? "unnamed"), unpacked, depth);
        }
    }

    /// <summary>
    /// Bytes that fail their checksum may be wrong anywhere, and would make a party seem at fault, so none of them is
    /// used.
    /// </summary>
    private void VisitMember(string name, UnpackedStream unpacked, int depth)
    {
        int before = _found.Count;
        Visit(name, new SourceStream(unpacked, ownsInner: false), stored: null, depth);
        if (_found.Count > before)
            unpacked.CopyTo(Stream.Null);
        if (unpacked.Failure is not { } failure)
            return;
        _found.RemoveRange(before, _found.Count - before);
        Refuse(name, failure);
    }

    private void Refuse(string name, string cause) => _found.Add(archive.Refused(name, cause));

    private void CountEntries(int count)
    {
        if ((_entries += count) > CaptureLimits.ArchiveEntries)
            throw new ArchiveLimitException($"it has more than {CaptureLimits.ArchiveEntries:N0} entries, which is the limit");
    }

    /// <summary>The name is only shown, and compared with paths, which cannot hold a NUL.</summary>
    private static string Join(string archive, string member)
    {
        member = member.Replace('\0', '?');
        member = member.StartsWith("./", StringComparison.Ordinal) ? member[2..] : member.TrimStart('/');
        string shown = member.Length > CaptureLimits.MemberNameLength
            ? $"...{member[^CaptureLimits.MemberNameLength..]}"
            : member;
        return $"{archive}/{shown}";
    }

    /// <summary>.NET unpacks only Deflate, and does so fastest. 7-Zip and WinZip can also put LZMA, bzip2 and PPMd in a zip.</summary>
    private sealed class RareZipMethods(Extent stored) : IDisposable
    {
        private Stream? _stream;
        private SharpCompress.Archives.Zip.ZipArchiveEntry[]? _entries;

        public Stream Open(ZipArchiveEntry entry, int index)
        {
            try
            {
                return entry.Open();
            }
            catch (InvalidDataException)
            {
                _entries ??= [.. SharpCompress.Archives.Zip.ZipArchive.Open(_stream ??= new BufferedStream(stored.Open())).Entries];
                return _entries[index].OpenEntryStream();
            }
        }

        public void Dispose() => _stream?.Dispose();
    }
}
