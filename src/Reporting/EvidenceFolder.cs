using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>Keeps <c>ID.pcapng</c> for each transfer that is wanted. It is for one thread at a time.</summary>
internal sealed class EvidenceFolder
{
    private const string Extension = ".pcapng";

    private readonly string _folder;
    private readonly long? _maxBytes;
    private readonly Func<Ladder, IEnumerable<RawFrame>> _packetsOf;

    /// <summary>Under a cap: our files in the folder, the oldest first.</summary>
    private readonly List<(string Path, long Length)> _files = [];

    /// <param name="maxBytes">Past this the oldest evidence is deleted, that of earlier runs included. No other file is touched.</param>
    /// <param name="packetsOf">Gives the packets, where the messages came without any.</param>
    public EvidenceFolder(string folder, long? maxBytes = null, Func<Ladder, IEnumerable<RawFrame>>? packetsOf = null)
    {
        (_folder, _maxBytes, _packetsOf) = (folder, maxBytes, packetsOf ?? Evidence.PacketsOf);
        DirectoryInfo made = FileTrouble.Explain(folder, () => Directory.CreateDirectory(folder));
        if (maxBytes is null)
            return;
        _files.AddRange(made.EnumerateFiles("*" + Extension)
            .Where(EvidenceMark.SeemsOurs)
            .OrderBy(file => file.LastWriteTimeUtc)
            .Select(file => (Path.Combine(folder, file.Name), file.Length)));
        Bytes = _files.Sum(file => file.Length);
    }

    public IReadOnlyList<string> Sources { get; init; } = [];

    /// <summary>
    /// Whether earlier evidence must stay as it is, as any other file does. The new evidence then gets a number after
    /// its id.
    /// </summary>
    public Func<string, bool> MustKeep { get; init; } = _ => false;

    /// <summary>The transfers that get a file.</summary>
    public Concern Wanted { get; init; } = Concern.Fail;

    public long Written { get; private set; }

    /// <summary>Some of what was written came out of TLS.</summary>
    public bool HoldsDecrypted { get; private set; }

    /// <summary>Files that were deleted to stay under the cap.</summary>
    public long Deleted { get; private set; }

    /// <summary>Under a cap: the size of our files in the folder.</summary>
    public long Bytes { get; private set; }

    /// <summary>Returns the file's path, or null if the transfer is not wanted.</summary>
    /// <exception cref="IOException">The file cannot be written. No part of it is left behind.</exception>
    public string? Write(JudgedTransfer judged)
    {
        if ((Concerns.Of(judged) & Wanted) == 0)
            return null;
        string path = Path.Combine(_folder, judged.Transfer.Id + Extension);
        for (int number = 2; Path.Exists(path) && (MustKeep(path) || !EvidenceMark.IsOurs(new FileInfo(path))); number++)
            path = Path.Combine(_folder, $"{judged.Transfer.Id}-{number}{Extension}");

        var bytes = new MemoryStream();
        Evidence.Write(bytes, judged, Sources, _packetsOf(judged.Transfer.Ladder));
        using (var file = new ReplacedFile(path))
        {
            bytes.WriteTo(file);
            file.Commit();
        }
        Written++;
        HoldsDecrypted |= Evidence.IsDecrypted(judged);
        if (_maxBytes is not null)
            KeepUnderCap(path, bytes.Length);
        return path;
    }

    private void KeepUnderCap(string path, long length)
    {
        if (_files.FindIndex(file => file.Path == path) is >= 0 and var replaced)
            Forget(replaced);
        _files.Add((path, length));
        Bytes += length;
        while (Bytes > _maxBytes)
        {
            // Someone may have put another file under that name since.
            var oldest = new FileInfo(Forget(0));
            if (!EvidenceMark.IsOurs(oldest))
                continue;
            oldest.Delete();
            Deleted++;
        }
    }

    private string Forget(int index)
    {
        (string path, long length) = _files[index];
        _files.RemoveAt(index);
        Bytes -= length;
        return path;
    }
}
