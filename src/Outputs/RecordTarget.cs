using EctTrace.Reporting;

namespace EctTrace.Outputs;

/// <summary>Standard output, or a file that is appended to. A record that cannot be written whole leaves no part in a file.</summary>
internal sealed class RecordTarget : IDisposable
{
    private readonly string? _path;
    private Stream _stream;
    private bool _isMidLine;

    /// <param name="path">Null for <paramref name="standardOutput"/>.</param>
    /// <exception cref="IOException">The file cannot be opened.</exception>
    public RecordTarget(string? path, Stream standardOutput) => (_path, _stream) = (path, path is null ? standardOutput : Open(path));

    public string Name => _path is null ? "standard output" : $"'{_path}'";

    /// <summary>
    /// Makes the file anew if it has been deleted, since what is written to it then reaches nobody. Returns whether it
    /// did.
    /// </summary>
    /// <exception cref="IOException">It has been deleted and cannot be made, which may be tried again.</exception>
    public bool RestoreIfDeleted()
    {
        if (_path is null || _stream is not FileStream { CanSeek: true } file || !IsDeleted(file, _path))
            return false;
        Reopen();
        return true;
    }

    /// <exception cref="IOException">It failed, and may be tried again.</exception>
    public void Write(byte[] record)
    {
        // Looking for the end each time lets logrotate truncate the file under us.
        long start = _path is not null && _stream.CanSeek ? _stream.Seek(0, SeekOrigin.End) : -1;
        try
        {
            _stream.Write(_isMidLine ? [(byte)'\n', .. record] : record);
            _isMidLine = false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
        {
            if (start < 0)
                _isMidLine = true;
            else if (_stream.Length > start)
                _stream.SetLength(start);
            throw _path is null ? new IOException(error.Message, error) : FileTrouble.Explain(_path, error);
        }
    }

    /// <summary>Makes what was written survive a crash of the host.</summary>
    public void Sync() => (_stream as FileStream)?.Flush(flushToDisk: true);

    /// <exception cref="IOException">The name cannot be opened, and the old file stays in use.</exception>
    public void Reopen()
    {
        if (_path is null)
            return;
        Stream fresh = Open(_path);
        _stream.Dispose();
        _stream = fresh;
    }

    public void Dispose()
    {
        if (_path is not null)
            _stream.Dispose();
    }

    /// <summary>
    /// A file that was only renamed stays in use until SIGHUP. Where the system does not tell which it was, the name
    /// decides.
    /// </summary>
    private static bool IsDeleted(FileStream file, string path)
    {
        if (!OperatingSystem.IsLinux()
            || new FileInfo($"/proc/self/fd/{file.SafeFileHandle.DangerousGetHandle()}").LinkTarget is not { } present)
            return !File.Exists(path);

        // NFS and FUSE hide a deleted file under another name for as long as it is open.
        string name = Path.GetFileName(present);
        return (name.EndsWith(" (deleted)", StringComparison.Ordinal) && !File.Exists(present))
            || name.StartsWith(".nfs", StringComparison.Ordinal) || name.StartsWith(".fuse_hidden", StringComparison.Ordinal);
    }

    private static bool EndsMidLine(string path, long length)
    {
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete)
            {
                Position = length - 1,
            };
            return file.ReadByte() != '\n';
        }
        catch (UnauthorizedAccessException)
        {
            return false;
        }
    }

    private FileStream Open(string path)
    {
        if (Directory.Exists(path))
            throw new IOException($"cannot write '{path}': it is a folder");
        FileStream file = FileTrouble.Explain(path, () => new FileStream(
            path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0));

        // A run that was killed may have left half a line, which must not spoil the next one.
        _isMidLine = file.CanSeek && file.Length > 0 && EndsMidLine(path, file.Length);
        return file;
    }
}
