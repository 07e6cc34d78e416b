using EctTrace.Capture.Files;

namespace EctTrace.Capture;

/// <summary>Reads several inputs as one observation, merged by time. A file is open only while the merge is inside it.</summary>
internal sealed class CaptureReader(IReadOnlyList<CaptureInput> inputs, PacketDecoder decoder) : IDisposable
{
    /// <summary>Rotating to the next file loses nothing, so a shorter time between two files is no pause.</summary>
    private const long Rotation = CaptureTime.Second;

    private readonly List<FileReplay> _sources = [];
    private readonly Queue<FileReplay> _waiting = new();
    private readonly PriorityQueue<FileReplay, (long Time, int Index)> _open = new();
    private FileReplay? _current;
    private long _closedBytes;
    private long _observedUntil = -1;
    private CancellationToken _cancellation;

    /// <summary>Called about once a block with the bytes read so far, of the sum of <see cref="CaptureInput.Length"/>.</summary>
    public Action<long>? Progress { get; init; }

    /// <summary>Whether cancellation ended the input early.</summary>
    public bool WasCancelled { get; private set; }

    /// <summary>Decodes every packet, then completes the decoder. Returns false when cancellation ended the input early.</summary>
    /// <exception cref="CaptureException">An input is missing, empty or no capture.</exception>
    public bool Read(CancellationToken cancellation = default)
    {
        using (this)
        {
            while (Step(cancellation))
                continue;
        }
        return !WasCancelled;
    }

    /// <summary>
    /// Waits for one block and decodes it, so all that a silent pipe gave has reached the sink before the next wait. Returns false
    /// once the input has ended and the decoder is complete. Each step may be taken by another thread.
    /// </summary>
    /// <param name="cancellation">The same at every step.</param>
    /// <exception cref="CaptureException">An input is missing, empty or no capture.</exception>
    public bool Step(CancellationToken cancellation)
    {
        _cancellation = cancellation;
        try
        {
            if (_sources.Count == 0)
                Survey();
            if (Merge())
                return true;
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            WasCancelled = true;
        }
        decoder.Complete();
        return false;
    }

    /// <summary>Fetches the block that a coming step will probably need. Any thread may call it at any time.</summary>
    public void ReadAhead() => Volatile.Read(ref _current)?.File?.ReadAhead();

    /// <summary>
    /// For the sink, while it is given a message: the block of a plain file in which those very bytes lie. It is null for bytes that
    /// were piped, unpacked, reassembled or decrypted, which the sink must copy.
    /// </summary>
    public FileBlock? BlockOf(ReadOnlySpan<byte> bytes) => _current?.File?.BlockOf(bytes);

    public void Dispose() => _sources.ForEach(source => source.Dispose());

    /// <summary>Finds when each input starts, and so refuses a bad one before any verdict is given.</summary>
    private void Survey()
    {
        var started = new List<FileReplay>();
        CaptureException? refusal = null;
        int refused = 0;
        for (int index = 0; index < inputs.Count; index++)
        {
            var source = new FileReplay(inputs[index], index, decoder);
            _sources.Add(source);
            try
            {
                if (!Open(source))
                    continue;
                source.Start = source.File!.Time;
                started.Add(source);
                if (inputs.Count > 1 && source.Input.CanReopen)
                    source.Dispose();
            }
            catch (CaptureException e) when (source.Input.IsOptional)
            {
                if (!e.IsOtherText || source.Input.HasCaptureName)
                    decoder.Counters.Warn($"{e.Message}; passed over");
                (refusal, refused) = (refusal ?? e, refused + 1);
                source.Dispose();
            }
        }
        if (refusal is not null && refused == inputs.Count)
            throw refusal;
        foreach (var source in started.OrderBy(source => source.Start))
            _waiting.Enqueue(source);
        if (started.Count > 1)
            decoder.Coverage = new TapCoverage(decoder.Output);
    }

    /// <summary>Returns true at the end of a block, and false at the end of all inputs.</summary>
    private bool Merge()
    {
        while ((_current ??= TakeEarliest()) is { } source)
        {
            var (limit, rival) = NextTurn();
            var stop = source.DecodeUntil(source.Index < rival ? limit : limit - 1);
            if (stop == ReplayStop.EndOfBlock)
                return true;
            _current = null;
            if (stop == ReplayStop.Limit)
            {
                _open.Enqueue(source, (source.File!.Time, source.Index));
                continue;
            }

            long end = Close(source);
            _observedUntil = Math.Max(_observedUntil, end);
            long resumed = _waiting.TryPeek(out var next) ? next.Start : CaptureLimits.LatestTime;
            decoder.Coverage?.End(source.Index, end, _open.Count > 0 && resumed - end > Rotation ? resumed : null);
        }
        if (_observedUntil >= 0)
            decoder.Advance(_observedUntil);
        ReportProgress();
        return false;
    }

    private FileReplay? TakeEarliest()
    {
        while (_waiting.TryPeek(out var next) && (!_open.TryPeek(out _, out var turn) || (next.Start, next.Index).CompareTo(turn) < 0))
        {
            _waiting.Dequeue();
            if (next.File is null && !Open(next))
                continue;
            if (_open.Count == 0 && _observedUntil >= 0 && next.Start - _observedUntil > Rotation)
                decoder.Pause(_observedUntil, next.Start);
            decoder.Coverage?.Begin(next.Index, next.Start, joinsOthers: _open.Count > 0);
            return next;
        }
        return _open.TryDequeue(out var source, out _) ? source : null;
    }

    /// <summary>The earliest packet of all other inputs.</summary>
    private (long Time, int Index) NextTurn()
    {
        var turn = _open.TryPeek(out _, out var first) ? first : (long.MaxValue, int.MaxValue);
        return _waiting.TryPeek(out var next) && (next.Start, next.Index).CompareTo(turn) < 0 ? (next.Start, next.Index) : turn;
    }

    private bool Open(FileReplay source)
    {
        source.File = new CaptureFile(source.Input, Progress is null ? null : ReportProgress, _cancellation) { Ordinal = source.Index };
        bool hasPackets = source.File.MoveNext();
        source.Input.IsLog = source.File.Log is not null;
        if (hasPackets)
            return true;
        Close(source);
        return false;
    }

    private long Close(FileReplay source)
    {
        _closedBytes += source.File!.BytesRead;
        long end = source.Finish();
        source.Dispose();
        return end;
    }

    private void ReportProgress()
    {
        long bytes = _closedBytes + (_current?.File?.BytesRead ?? 0);
        foreach (var (source, _) in _open.UnorderedItems)
            bytes += source.File!.BytesRead;
        Progress?.Invoke(bytes);
    }
}
