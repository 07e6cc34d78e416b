using Microsoft.Win32.SafeHandles;

namespace EctTrace.Capture.Archives;

/// <summary>
/// Keeps what was unpacked: the first megabytes in memory, and the rest in one temporary file without a name. So no name from
/// an archive reaches the file system, and nothing is left behind. The file lives as long as any of its extents.
/// </summary>
internal sealed class Spool
{
    private const int MostInMemory = 32 << 20;
    private const int BufferBytes = 4 << 20;

    private byte[]? _buffer;
    private SafeFileHandle? _file;
    private long _inMemory, _onDisk;

    /// <summary>Reads a stream to its end.</summary>
    /// <exception cref="ArchiveLimitException">The temporary file cannot be written.</exception>
    public Extent Add(Stream stream)
    {
        _buffer ??= GC.AllocateUninitializedArray<byte>(BufferBytes);
        int count = stream.ReadAtLeast(_buffer, BufferBytes, throwOnEndOfStream: false);
        if (count < BufferBytes && _inMemory + count <= MostInMemory)
        {
            byte[] bytes = _buffer[..count];
            _inMemory += count;
            return new Extent(() => new MemoryStream(bytes, writable: false), count);
        }

        long start = _onDisk;
        for (; count > 0; count = stream.ReadAtLeast(_buffer, BufferBytes, throwOnEndOfStream: false))
            Write(_buffer.AsSpan(0, count));
        (SafeFileHandle file, long length) = (_file!, _onDisk - start);
        return new Extent(() => new SpooledStream(file, start, length), length);
    }

    private static SafeFileHandle CreateFile()
    {
        // Only the user may read this file, and its name is gone before anything is written.
        string path = Path.GetTempFileName();
        try
        {
            return File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete);
        }
        finally
        {
            File.Delete(path);
        }
    }

    private void Write(ReadOnlySpan<byte> bytes)
    {
        try
        {
            RandomAccess.Write(_file ??= CreateFile(), bytes, _onDisk);
            _onDisk += bytes.Length;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
        {
            string cause = _file is null ? "no file can be made there" : "there is no room";
            throw new ArchiveLimitException($"it cannot be unpacked in {Path.GetTempPath()} ({cause}); "
                + $"set {SystemTools.TemporaryFolder} to another folder");
        }
    }

    private sealed class SpooledStream(SafeFileHandle file, long start, long length) : SeekableStream(length)
    {
        protected override int ReadAt(long position, Span<byte> buffer) => RandomAccess.Read(file, buffer, start + position);
    }
}
