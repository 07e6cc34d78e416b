namespace EctTrace.Capture.Files;

/// <summary>
/// The small files that the merge is inside, and that are held in memory. When they take too much, those that are needed last
/// are put aside, to be read again when their turn comes.
/// </summary>
internal sealed class LoadedFiles(long mostBytes)
{
    private readonly List<(FileReplay Source, int Load, int Bytes)> _files = [];
    private long _bytes;

    /// <summary>Files that waited so long were put aside when room was last short. It grows again while there is plenty.</summary>
    private long _longestWait = long.MaxValue;

    /// <summary>Notes a file that is about to be decoded. All others are waiting for their turn, or have ended.</summary>
    public void Add(FileReplay source, int bytes)
    {
        if (_bytes + bytes > mostBytes)
            MakeRoom(now: source.File!.Time);
        _files.Add((source, ++source.Loads, bytes));
        _bytes += bytes;
    }

    /// <summary>
    /// A file starts to wait. One that would be put aside anyway goes at once, before the garbage collector has to move
    /// it.
    /// </summary>
    public void Wait(FileReplay source, long now)
    {
        if (source.Due - now >= _longestWait && source.File!.LoadedBytes is not null)
            source.PutAside();
    }

    private void MakeRoom(long now)
    {
        _files.RemoveAll(file => file.Source.File is null || file.Source.Loads != file.Load);
        _bytes = _files.Sum(file => (long)file.Bytes);
        if (_bytes < mostBytes / 8)
            _longestWait = Math.Min(_longestWait, long.MaxValue / 2) * 2;
        if (_bytes > mostBytes / 2)
            _files.Sort((a, b) => a.Source.Due.CompareTo(b.Source.Due));
        for (; _bytes > mostBytes / 2; _files.RemoveAt(_files.Count - 1))
        {
            _files[^1].Source.PutAside();
            _longestWait = Math.Max(_files[^1].Source.Due - now, 1);
            _bytes -= _files[^1].Bytes;
        }
    }
}
