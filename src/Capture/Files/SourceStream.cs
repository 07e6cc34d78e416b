namespace EctTrace.Capture.Files;

/// <summary>
/// An input's raw bytes: counted for progress, with a look at the next few, and with a read error turned into an early
/// end.
/// </summary>
internal sealed class SourceStream(Stream inner, bool ownsInner) : InputStream
{
    /// <summary>Some decompressors ask for a byte at a time.</summary>
    private const int BufferBytes = 4 << 10;

    private byte[] _buffer = [];
    private int _start, _end;
    private long _bytesRead;
    private volatile string? _failure;

    public long BytesRead => Volatile.Read(ref _bytesRead);

    public string? Failure => _failure;

    /// <summary>A read waits for all that it asks for, as it would in a file.</summary>
    public bool FillsReads { get; set; }

    public override long Position { get => _bytesRead - (_end - _start); set => throw new NotSupportedException(); }

    public static string Explain(Exception failure) => $"reading failed ({failure.Message.ReplaceLineEndings(" ")})";

    /// <summary>The next bytes, which reading will still return. There are fewer only at the end.</summary>
    public ReadOnlySpan<byte> Peek(int count = FileMagic.Length)
    {
        if (_end - _start < count)
        {
            byte[] buffer = _buffer.Length >= count ? _buffer : new byte[count];
            _buffer.AsSpan(_start.._end).CopyTo(buffer);
            (_buffer, _start, _end) = (buffer, 0, _end - _start);
            while (_end < count && ReadInner(_buffer.AsSpan(_end)) is > 0 and var more)
                _end += more;
        }
        return _buffer.AsSpan(_start, Math.Min(count, _end - _start));
    }

    public override int ReadByte() => _start < _end || Refill() ? _buffer[_start++] : -1;

    public override int Read(Span<byte> buffer)
    {
        int length = ReadSome(buffer);
        while (FillsReads && length < buffer.Length && ReadSome(buffer[length..]) is > 0 and var more)
            length += more;
        return length;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing && ownsInner)
            inner.Dispose();
        base.Dispose(disposing);
    }

    private int ReadSome(Span<byte> buffer)
    {
        if (_start == _end && buffer.Length >= BufferBytes)
            return ReadInner(buffer);
        if (_start == _end && (buffer.IsEmpty || !Refill()))
            return 0;
        int count = Math.Min(buffer.Length, _end - _start);
        _buffer.AsSpan(_start, count).CopyTo(buffer);
        _start += count;
        return count;
    }

    private bool Refill()
    {
        if (_buffer.Length < BufferBytes)
            _buffer = new byte[BufferBytes];
        (_start, _end) = (0, ReadInner(_buffer));
        return _end > 0;
    }

    private int ReadInner(Span<byte> buffer)
    {
        try
        {
            int count = _failure is null ? inner.Read(buffer) : 0;
            Volatile.Write(ref _bytesRead, _bytesRead + count);
            return count;
        }
        catch (Exception e)
            when (e is IOException or UnauthorizedAccessException or ObjectDisposedException
                or InvalidDataException or NotSupportedException)
        {
            _failure = Explain(e);
            return 0;
        }
    }
}
