namespace EctTrace.Reporting;

/// <summary>A file that takes the place of the old one only when it is complete. Disposed of before that, it leaves no trace.</summary>
internal sealed class ReplacedFile : WriteOnlyStream
{
    private readonly string _name;
    private readonly string _target;
    private readonly FileStream _file;
    private string? _temporary;

    public ReplacedFile(string path)
    {
        if (Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
            throw new IOException($"cannot write '{path}': it is a folder");
        _name = path;

        // A link stays, and the file that it points to is replaced.
        _target = FileTrouble.Explain(path, () => new FileInfo(path) is { LinkTarget: not null } link ? link.ResolveLinkTarget(returnFinalTarget: true)!.FullName : path);
        _file = FileTrouble.Explain(path, () => OpenIfSpecial() ?? OpenTemporary());
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        try
        {
            _file.Write(buffer);
        }
        catch (Exception error) when (error is IOException or ArgumentOutOfRangeException)
        {
            throw FileTrouble.Explain(_name, error);
        }
    }

    public void Commit() => _temporary = FileTrouble.Explain<string?>(_name, () =>
    {
        _file.Dispose();
        if (_temporary is not null)
            File.Move(_temporary, _target, overwrite: true);
        return null;
    });

    protected override void Dispose(bool disposing)
    {
        _file.Dispose();
        if (_temporary is not null)
            File.Delete(_temporary);
        base.Dispose(disposing);
    }

    /// <summary>A pipe or a device is written to, never replaced. Opening a plain file shows in good time whether it may be written.</summary>
    private FileStream? OpenIfSpecial()
    {
        bool isWindowsDevice = OperatingSystem.IsWindows() && Path.GetFullPath(_name).StartsWith(@"\\.\", StringComparison.Ordinal);
        if (!File.Exists(_name) && !isWindowsDevice)
            return null;
        var file = new FileStream(_name, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
        if (!file.CanSeek || Path.GetDirectoryName(Path.GetFullPath(_target)) == "/dev")
            return file;
        file.Dispose();
        return null;
    }

    private FileStream OpenTemporary()
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };

        // A report that its owner has made private stays so.
        if (!OperatingSystem.IsWindows() && File.Exists(_target))
            options.UnixCreateMode = File.GetUnixFileMode(_target);
        string temporary = Path.Combine(Path.GetDirectoryName(Path.GetFullPath(_target))!, $".ecttrace-{Random.Shared.NextInt64():x}.part");
        var file = new FileStream(temporary, options);
        _temporary = temporary;
        return file;
    }
}
