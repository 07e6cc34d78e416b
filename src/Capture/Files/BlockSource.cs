using System.IO.Compression;
using System.IO.Pipelines;
using ZstdSharp;

namespace EctTrace.Capture.Files;

/// <summary>
/// Fetches an input's bytes in large blocks. A plain file is read on the callers' threads. Pipes and compressed files are
/// read on a thread of their own, so that decompression overlaps analysis and a silent pipe cannot block cancellation.
/// </summary>
internal sealed class BlockSource : IDisposable
{
    private const int BlockBytes = 256 << 10;

    /// <summary>Large enough that handing it from thread to thread costs little, and small enough to stay in the second-level cache while it is parsed.</summary>
    private const int FileBlockBytes = 512 << 10;
    private const int SmallestRead = 16 << 10;

    /// <summary>How long a pipe must be silent before the records held for sorting are let go.</summary>
    private static readonly TimeSpan IdleAfter = TimeSpan.FromMilliseconds(500);

    private readonly SourceStream _source;
    private readonly PipeReader _reader;
    private readonly ReadAheadFile? _file;
    private readonly bool _pumped;
    private Task<ReadResult>? _pending;
    private volatile string? _failure;

    public BlockSource(CaptureInput input)
    {
        var stream = input.Open();
        _source = new SourceStream(stream, input.OwnsStream);
        try
        {
            var kind = stream.CanSeek ? FileMagic.Identify(_source.Peek()) : FileKind.Unknown;
            if (kind == FileKind.Pcapng)
                ClosingStatistics = PcapngTail.ReadStatistics(stream);
            _pumped = !stream.CanSeek || kind is FileKind.Gzip or FileKind.Zstd;
        }
        catch (IOException e)
        {
            _source.Dispose();
            throw new CaptureException($"{input.Label}: {e.Message}", e);
        }

        CanStall = !stream.CanSeek;
        if (!_pumped && input.IsReadFromStart && stream is FileStream { Length: > FileBlockBytes } file)
            _file = new ReadAheadFile(input, file.SafeFileHandle, FileBlockBytes);
        _reader = _pumped ? StartPump() : _file ?? PipeReader.Create(_source, new StreamPipeReaderOptions(bufferSize: BlockBytes, minimumReadSize: SmallestRead));
    }

    public List<byte[]> ClosingStatistics { get; } = [];

    /// <summary>Bytes taken from the input, before decompression.</summary>
    public long BytesRead => _file?.BytesRead ?? _source.BytesRead;

    /// <summary>Why the bytes ended early, if they did.</summary>
    public string? Failure => _failure ?? _file?.Failure ?? _source.Failure;

    private bool CanStall { get; }

    /// <summary>Waits for more bytes. Returns false when <paramref name="giveUpWhenIdle"/> is set and a pipe has fallen silent.</summary>
    public bool TryRead(bool giveUpWhenIdle, CancellationToken cancellation, out ReadResult result)
    {
        if (_pending is null)
        {
            var read = _reader.ReadAsync(CancellationToken.None);
            if (read.IsCompleted)
            {
                result = read.Result;
                return true;
            }
            _pending = read.AsTask();
        }

        result = default;
        if (!_pending.Wait(giveUpWhenIdle && CanStall ? IdleAfter : Timeout.InfiniteTimeSpan, cancellation))
            return false;
        (result, _pending) = (_pending.Result, null);
        return true;
    }

    /// <inheritdoc cref="ReadAheadFile.ReadAhead"/>
    public void ReadAhead() => _file?.ReadAhead();

    /// <inheritdoc cref="ReadAheadFile.BlockOf"/>
    public FileBlock? BlockOf(ReadOnlySpan<byte> bytes) => _file?.BlockOf(bytes);

    public void Release(SequencePosition consumed, SequencePosition examined) => _reader.AdvanceTo(consumed, examined);

    public void Dispose()
    {
        if (_pending is not null)
        {
            _reader.CancelPendingRead();
            _pending.Wait();
        }

        // The pump, or the stream's own reader, disposes of the stream.
        _reader.Complete();
        if (_file is not null)
            _source.Dispose();
    }

    private PipeReader StartPump()
    {
        var pipe = new Pipe(new PipeOptions(
            readerScheduler: PipeScheduler.Inline,
            writerScheduler: PipeScheduler.Inline,
            pauseWriterThreshold: 2 * BlockBytes,
            resumeWriterThreshold: BlockBytes,
            minimumSegmentSize: BlockBytes,
            useSynchronizationContext: false));
        new Thread(() => Pump(pipe.Writer)) { IsBackground = true, Name = "capture input" }.Start();
        return pipe.Reader;
    }

    private void Pump(PipeWriter writer)
    {
        var kind = FileKind.Unknown;
        try
        {
            kind = FileMagic.Identify(_source.Peek());
            using Stream stream = kind switch
            {
                FileKind.Gzip => new GZipStream(_source, CompressionMode.Decompress),
                FileKind.Zstd => new DecompressionStream(_source, leaveOpen: false),
                _ => _source,
            };
            while (stream.Read(writer.GetSpan(SmallestRead)) is > 0 and var count)
            {
                writer.Advance(count);
                var flush = writer.FlushAsync();
                if ((flush.IsCompleted ? flush.Result : flush.AsTask().Result).IsCompleted)
                    break;
            }
        }
        catch (Exception e) when (e is InvalidDataException or ZstdException or IOException)
        {
            _failure = $"the {(kind == FileKind.Gzip ? "gzip" : "zstd")} data is {(e is EndOfStreamException ? "cut off" : "damaged")}";
        }
        finally
        {
            writer.Complete();
        }
    }
}
