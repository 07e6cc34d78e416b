namespace EctTrace.Capture.Files;

/// <summary>
/// An input's raw bytes: counted for progress, with a look at the first few, and with a read error turned into an early end.
/// Its asynchronous read completes at once, which spares a file in the page cache a trip through the thread pool.
/// </summary>
internal sealed class SourceStream(Stream inner, bool ownsInner) : Stream
{
    private byte[]? _start;
    private int _startUsed;
    private long _bytesRead;
    private volatile string? _failure;

    public long BytesRead => Volatile.Read(ref _bytesRead);

    public string? Failure => _failure;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    public static string Explain(Exception failure) => $"reading failed ({failure.Message.ReplaceLineEndings(" ")})";

    /// <summary>The magic number, which reading will still return.</summary>
    public ReadOnlySpan<byte> Peek()
    {
        if (_start is null)
        {
            byte[] start = new byte[FileMagic.Length];
            _start = start[..ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        }
        return _start;
    }

    public override int Read(Span<byte> buffer)
    {
        if (_start is not null && _startUsed < _start.Length)
        {
            int replayed = Math.Min(buffer.Length, _start.Length - _startUsed);
            _start.AsSpan(_startUsed, replayed).CopyTo(buffer);
            _startUsed += replayed;
            return replayed;
        }

        try
        {
            int count = _failure is null ? inner.Read(buffer) : 0;
            Volatile.Write(ref _bytesRead, _bytesRead + count);
            return count;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ObjectDisposedException or InvalidDataException or NotSupportedException)
        {
            _failure = Explain(e);
            return 0;
        }
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) => new(Read(buffer.Span));

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing && ownsInner)
            inner.Dispose();
        base.Dispose(disposing);
    }
}
