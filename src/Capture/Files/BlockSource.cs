using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.ExceptionServices;
using EctTrace.Capture.Archives;

namespace EctTrace.Capture.Files;

internal enum Fetching
{
    /// <summary>In large blocks, ahead of need.</summary>
    Fast,

    /// <summary>For a look at the start: in small blocks, on the caller's thread.</summary>
    Brief,

    /// <summary>Beside many other files: in small blocks, on the caller's thread, and with no descriptor between two reads.</summary>
    Crowded,
}

/// <summary>
/// Fetches an input's bytes in large blocks. A plain file is read on the callers' threads. Pipes and compressed files are
/// read on a thread of their own, so that decompression overlaps analysis and a silent pipe cannot block cancellation.
/// </summary>
internal sealed class BlockSource : IDisposable
{
    private const int SmallBlockBytes = 32 << 10;
    private const int BlockBytes = 256 << 10;

    /// <summary>Large enough that handing it from thread to thread costs little, and small enough to stay in the second-level cache while it is parsed.</summary>
    private const int FileBlockBytes = 512 << 10;
    private const int SmallestRead = 16 << 10;

    /// <summary>How long a pipe must be silent before the records held for sorting are let go.</summary>
    private static readonly TimeSpan IdleAfter = TimeSpan.FromMilliseconds(500);

    private readonly CaptureInput _input;
    private readonly PipeReader _reader;
    private readonly bool _lendsWhole;
    private FileBlock? _whole;
    private SourceStream? _source;
    private ReadAheadFile? _file;
    private volatile UnpackedStream? _unpacked;
    private volatile ExceptionDispatchInfo? _pumpFailure;
    private Task<ReadResult>? _pending;
    private bool _pumped;

    public BlockSource(CaptureInput input, Fetching fetching, SmallFileBuffers? buffers)
    {
        _input = input;
        if (SmallFile.Read(input, buffers, out bool isPlain) is not { } whole)
        {
            HasSmallBlocks = fetching != Fetching.Fast;
            _reader = OpenStream(fetching);
            return;
        }

        (_whole, HasSmallBlocks, WholeBytes) = (whole, true, whole.Bytes.Length);
        _reader = PipeReader.Create(new ReadOnlySequence<byte>(whole.Memory));
        if (fetching != Fetching.Brief && FileMagic.Identify(whole.Memory.Span) == FileKind.Pcapng)
            DropsAhead = PcapngDrops.Search(new MemoryStream(whole.Bytes, 0, whole.Memory.Length));

        // The messages of a few small files cost little to copy, and are then safe from what happens to the files.
        _lendsWhole = isPlain && fetching == Fetching.Crowded;
    }

    public DropReport[] DropsAhead { get; private set; } = [];

    /// <summary>The memory taken by a file that was read in one piece.</summary>
    public int? WholeBytes { get; }

    /// <summary>Its blocks are too small to be worth a step each, and never keep the reader waiting.</summary>
    public bool HasSmallBlocks { get; }

    /// <summary>Bytes taken from the input, before decompression.</summary>
    public long BytesRead => _file?.BytesRead ?? _source?.BytesRead ?? _input.Length ?? 0;

    /// <summary>Why the bytes ended early, if they did.</summary>
    public string? Failure => _file?.Failure ?? _source?.Failure ?? _unpacked?.Failure;

    private bool CanStall { get; set; }

    /// <summary>Waits for more bytes. Returns false when <paramref name="giveUpWhenIdle"/> is set and a pipe has fallen silent.</summary>
    /// <exception cref="CaptureException">The input unpacks to more than the limit.</exception>
    public bool TryRead(bool giveUpWhenIdle, CancellationToken cancellation, out ReadResult result)
    {
        try
        {
            if (!TryReadBlock(giveUpWhenIdle, cancellation, out result))
                return false;
            if (result.IsCompleted)
                _pumpFailure?.Throw();
            return true;
        }
        catch (ArchiveLimitException e)
        {
            throw new CaptureException($"{_input.Label}: {e.Message}", e);
        }
    }

    /// <inheritdoc cref="ReadAheadFile.ReadAhead"/>
    public void ReadAhead() => _file?.ReadAhead();

    /// <inheritdoc cref="ReadAheadFile.BlockOf"/>
    public FileBlock? BlockOf(ReadOnlySpan<byte> bytes) =>
        _lendsWhole && _whole!.Memory.Span.Overlaps(bytes) ? _whole : _file?.BlockOf(bytes);

    public void Release(SequencePosition consumed, SequencePosition examined) => _reader.AdvanceTo(consumed, examined);

    public void Dispose()
    {
        if (_pending is not null)
        {
            _reader.CancelPendingRead();
            _pending.Wait();
        }

        // The pump may be waiting in a read, so it closes the streams itself.
        _reader.Complete();
        if (!_pumped)
            CloseStreams();
        _whole?.Release();
        _whole = null;
    }

    private bool TryReadBlock(bool giveUpWhenIdle, CancellationToken cancellation, out ReadResult result)
    {
        if (_pending is null)
        {
            var read = _reader.ReadAsync(CancellationToken.None);
            if (read.IsCompleted)
            {
                result = read.GetAwaiter().GetResult();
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

    private PipeReader OpenStream(Fetching fetching)
    {
        DropsAhead = fetching == Fetching.Brief ? [] : PcapngDrops.Find(_input);
        Stream stream = fetching == Fetching.Crowded ? new ReopeningStream(_input) : _input.Open();
        _source = new SourceStream(stream, _input.OwnsStream);
        CanStall = fetching != Fetching.Crowded && !stream.CanSeek;
        if (CanStall || (fetching == Fetching.Fast && FileMagic.Identify(_source.Peek()).IsCompression()))
            return StartPump();
        if (fetching != Fetching.Fast)
            return PipeReader.Create(Unpack(), new StreamPipeReaderOptions(bufferSize: SmallBlockBytes, leaveOpen: true));
        if (_input.IsReadFromStart && stream is FileStream { Length: > FileBlockBytes } file)
            return _file = new ReadAheadFile(_input, file.SafeFileHandle, FileBlockBytes);
        return PipeReader.Create(
            _source, new StreamPipeReaderOptions(bufferSize: BlockBytes, minimumReadSize: SmallestRead, leaveOpen: true));
    }

    private InputStream Unpack()
    {
        FileKind kind = FileMagic.Identify(_source!.Peek());
        if (!kind.IsCompression())
            return _source;
        UnpackedStream unpacked = _unpacked = UnpackedStream.Of(kind, _source);
        return unpacked;
    }

    private void CloseStreams()
    {
        _unpacked?.Dispose();
        _source?.Dispose();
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
        _pumped = true;
        new Thread(() => Pump(pipe.Writer)) { IsBackground = true, Name = "capture input" }.Start();
        return pipe.Reader;
    }

    private void Pump(PipeWriter writer)
    {
        try
        {
            Stream stream = Unpack();
            while (stream.Read(writer.GetSpan(SmallestRead)) is > 0 and var count)
            {
                writer.Advance(count);
                var flush = writer.FlushAsync();
                if ((flush.IsCompleted ? flush.Result : flush.AsTask().Result).IsCompleted)
                    break;
            }
        }
        catch (Exception e)
        {
            // Left to this thread, it would end the process.
            _pumpFailure = ExceptionDispatchInfo.Capture(e);
        }
        finally
        {
            CloseStreams();
            writer.Complete();
        }
    }
}
