using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using EctTrace.Capture.Logs;

namespace EctTrace.Capture.Files;

/// <summary>A cursor over the packets of one input. It joins a <see cref="BlockSource"/> to a <see cref="RecordFormat"/>.</summary>
/// <param name="onBlock">Called before each wait for more bytes.</param>
internal sealed class CaptureFile(
    CaptureInput input, Fetching fetching, Action? onBlock, CancellationToken cancellation,
    SmallFileBuffers? buffers = null) : IDisposable
{
    private const int MostRetained = 8 << 20;
    private const int ShortestHeader = 24;

    private readonly BlockSource _source = new(input, fetching, buffers);
    private readonly RecordWindow _window = new();
    private readonly Queue<(long Position, byte[] Bytes)> _joined = new();
    private RecordFormat? _format;
    private ReadOnlySequence<byte> _buffer;
    private bool _holdsBuffer;
    private long _bufferStart;
    private long _framed;
    private bool _isLastBuffer;

    /// <summary>Framing stopped because the window was full, and may go on without reading.</summary>
    private bool _canFrame;
    private bool _ended;
    private bool _started;

    /// <summary>How many records must stay in the window: none at the end of the file or while a pipe is silent.</summary>
    private int _reserve = RecordWindow.Depth;
    private long _time;
    private bool _paused;

    public FileClock Clock { get; } = new();

    /// <summary>The input's place among the others.</summary>
    public int Ordinal { get; init; }

    /// <summary>The format, if the input is a text log. Its records are then messages.</summary>
    public LogFormat? Log { get; private set; }

    /// <summary>The present packet, valid until the next move.</summary>
    public ref readonly Record Current => ref _window.First;

    /// <summary>The present packet's time on <see cref="Clock"/>.</summary>
    public long Time => _time;

    /// <summary>The clock suggests that capturing had stopped before the present packet.</summary>
    public bool Paused => _paused;

    /// <summary>The next move will have to read, or will find the end.</summary>
    public bool IsAtEndOfBlock => _window.Count <= _reserve + 1;

    /// <summary>Packets after the present one, none of which is at the end of a block.</summary>
    public ReadOnlySpan<Record> Following => _window.Records.Slice(1, Math.Max(_window.Count - _reserve - 2, 0));

    public long BytesRead => _source.BytesRead;

    /// <summary>How many packets came before the present one.</summary>
    public long Passed => _window.Removed;

    /// <summary>
    /// About how much memory it takes, if it was read in one piece. A log's reader copies the text, and each message.
    /// </summary>
    public int? LoadedBytes => Log is null ? _source.WholeBytes + (2 << 10) : (4 * _source.WholeBytes) + (16 << 10);

    /// <inheritdoc cref="BlockSource.HasSmallBlocks"/>
    public bool HasSmallBlocks => _source.HasSmallBlocks;

    /// <summary>What the file says after its last packet.</summary>
    public RecordNotes? ClosingNotes => _format?.PendingNotes;

    /// <summary>Why the file could not be read to its end, if so.</summary>
    public string? Warning { get; private set; }

    /// <exception cref="CaptureException">The input is no capture.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveNext()
    {
        if (_started)
            _window.Remove(1);
        _started = true;
        if (IsAtEndOfBlock && !Fill())
            return false;
        _time = Clock.Admit(_window, out _paused);
        return true;
    }

    /// <summary>Moves to the last of so many <see cref="Following"/> packets, whose times are in order and within the clock's tolerance.</summary>
    public void Skip(int count)
    {
        _window.Remove(count);
        _time = Clock.Admit(_window, out _paused);
    }

    /// <inheritdoc cref="ReadAheadFile.ReadAhead"/>
    public void ReadAhead() => _source.ReadAhead();

    /// <inheritdoc cref="ReadAheadFile.BlockOf"/>
    public FileBlock? BlockOf(ReadOnlySpan<byte> bytes) => _source.BlockOf(bytes);

    public void Dispose() => _source.Dispose();

    private bool Fill()
    {
        while (_canFrame && IsAtEndOfBlock)
            FrameSome();
        while (_window.Count <= _reserve && !_ended)
        {
            onBlock?.Invoke();
            cancellation.ThrowIfCancellationRequested();
            Release();
            if (!_source.TryRead(giveUpWhenIdle: _reserve > 0, cancellation, out var result))
            {
                _reserve = 0;
                continue;
            }

            (_buffer, _holdsBuffer, _isLastBuffer, _reserve) = (result.Buffer, true, result.IsCompleted, RecordWindow.Depth);
            FrameSome();
        }
        return _window.Count > 0;
    }

    private void FrameSome()
    {
        _window.Compact();
        Frame();
        while (_window.TryGrow())
            Frame();
        _canFrame = _window.IsFull && _format?.Damage is null;
        if (!_canFrame && (_isLastBuffer || _format?.Damage is not null))
            End();
    }

    private void Release()
    {
        if (!_holdsBuffer)
            return;
        if (_framed - _window.OldestPosition(_framed) > MostRetained)
            _window.Detach();
        long keepFrom = _window.OldestPosition(_framed);
        _source.Release(_buffer.GetPosition(keepFrom - _bufferStart), _buffer.End);
        (_bufferStart, _holdsBuffer) = (keepFrom, false);
        while (_joined.TryPeek(out var joined) && joined.Position < keepFrom)
            ArrayPool<byte>.Shared.Return(_joined.Dequeue().Bytes);
    }

    private void Frame()
    {
        var rest = _buffer.Slice(_framed - _bufferStart);
        if (_format is null && (_format = ChooseFormat(rest, _isLastBuffer)) is null)
            return;

        while (_format.Damage is null && !_window.IsFull && rest.Length >= Math.Max(_format.Needed, 1))
        {
            // Only a record that lies across two blocks is copied.
            int needed = Math.Max(_format.Needed, 1);
            if (rest.First.Length < needed || !MemoryMarshal.TryGetArray(rest.First, out ArraySegment<byte> block))
                block = Join(rest.Slice(0, needed));
            int used = _format.Read(block, _framed, _window);
            _framed += used;
            rest = rest.Slice(used);
        }
        Log?.Give(_window, isLast: _isLastBuffer && rest.IsEmpty);
    }

    private ArraySegment<byte> Join(in ReadOnlySequence<byte> bytes)
    {
        byte[] joined = ArrayPool<byte>.Shared.Rent((int)bytes.Length);
        bytes.CopyTo(joined);
        _joined.Enqueue((_framed, joined));
        return new(joined, 0, (int)bytes.Length);
    }

    private RecordFormat? ChooseFormat(in ReadOnlySequence<byte> bytes, bool last)
    {
        if (bytes.Length < ShortestHeader && !last)
            return null;
        ReadOnlySequence<byte> head = bytes.Slice(0, Math.Min(bytes.Length, FileMagic.HeadLength));
        ReadOnlySpan<byte> start = head.IsSingleSegment ? head.FirstSpan : head.ToArray();
        return FileMagic.Identify(start) switch
        {
            FileKind.Pcap => new PcapFormat(),
            FileKind.Pcapng => new PcapngFormat { DropsAhead = _source.DropsAhead },
            var kind when kind != FileKind.Unknown || ForeignFormats.Explain(start) is not null =>
                throw Refuse(FileMagic.Explain(start)),
            _ when LogFormat.IsWebPage(start) =>
                throw RefuseText("this is a web page, not a capture or a log; save its SIP messages as plain text"),
            _ => (Log = LogFormat.For(start, Ordinal)) ?? throw Refuse(_source.Failure ?? FileMagic.Explain(start)),
        };
    }

    private void End()
    {
        (_ended, _reserve) = (true, 0);
        if (Log is { HasMessages: false })
            throw _source.Failure is { } failure ? Refuse(failure) : RefuseText(Log.Refusal);
        var format = _format!;
        bool cut = _framed < _bufferStart + _buffer.Length;
        if (format.Damage is { } damage && format.Frames == 0)
            throw Refuse($"the capture is damaged before its first packet: {damage}");
        if (!format.HasHeader)
            throw Refuse(_source.Failure ?? "the capture is cut off inside its file header");

        string? fault = format.Damage is null
            ? _source.Failure ?? (cut ? "the capture is cut off in the middle of a packet" : null)
            : $"the capture is damaged at byte {_framed:N0}: {format.Damage}";
        if (fault is not null)
            Warning = $"{input.Label}: {fault}; analysed up to {(Log is null ? $"frame {format.Frames}" : $"line {Log.Line}")}";
    }

    private CaptureException Refuse(string cause) => new($"{input.Label}: {cause}");

    private CaptureException RefuseText(string cause) => new($"{input.Label}: {cause}") { IsOtherText = true };
}
