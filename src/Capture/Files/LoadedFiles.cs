namespace EctTrace.Capture.Files;

/// <summary>
/// The small files that the merge is inside, and that are held in memory. When they take too much, those that are needed last
/// are put aside, to be read again when their turn comes.
/// </summary>
internal sealed class LoadedFiles(long mostBytes)
{
    private readonly List<(FileReplay Source, long Bytes)> _files = [];
    private long _bytes;

    /// <summary>Notes a file that is about to be decoded. All others are waiting for their turn, or have ended.</summary>
    public void Add(FileReplay source, int bytes)
    {
        if (_bytes + bytes > mostBytes)
            MakeRoom();
        _files.Add((source, bytes));
        _bytes += bytes;
    }

    private void MakeRoom()
    {
        _files.RemoveAll(file => file.Source.File is null);
        _bytes = _files.Sum(file => file.Bytes);
        if (_bytes > mostBytes / 2)
            _files.Sort((a, b) => a.Source.Due.CompareTo(b.Source.Due));
        for (; _bytes > mostBytes / 2; _files.RemoveAt(_files.Count - 1))
        {
            _files[^1].Source.PutAside();
            _bytes -= _files[^1].Bytes;
        }
    }
}
