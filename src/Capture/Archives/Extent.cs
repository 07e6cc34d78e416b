using EctTrace.Capture.Files;

namespace EctTrace.Capture.Archives;

/// <summary>Bytes that can be read any number of times, by streams that can seek and are independent of each other.</summary>
internal sealed record Extent(Func<Stream> Open, long Length)
{
    public Extent Slice(long offset, long length)
    {
        length = Math.Clamp(Length - offset, 0, length);
        return new(() => new SliceStream(Open(), offset, length), length);
    }

    private sealed class SliceStream(Stream whole, long start, long length) : SeekableStream(length)
    {
        protected override int ReadAt(long position, Span<byte> buffer)
        {
            whole.Position = start + position;
            return whole.Read(buffer);
        }

        protected override void Dispose(bool disposing)
        {
            if (disposing)
                whole.Dispose();
            base.Dispose(disposing);
        }
    }
}

/// <summary>A stream of a known length that is read by position.</summary>
internal abstract class SeekableStream(long length) : InputStream
{
    public override bool CanSeek => true;

    public override long Length => length;

    public override long Position { get; set; }

    public override long Seek(long offset, SeekOrigin origin)
    {
        long position = offset + (origin == SeekOrigin.Begin ? 0 : origin == SeekOrigin.Current ? Position : length);
        return Position = position >= 0 ? position : throw new IOException("A position lies before the start of the file.");
    }

    public override int Read(Span<byte> buffer)
    {
        int wanted = (int)Math.Clamp(length - Position, 0, buffer.Length);
        int count = wanted == 0 ? 0 : ReadAt(Position, buffer[..wanted]);
        Position += count;
        return count;
    }

    protected abstract int ReadAt(long position, Span<byte> buffer);
}
