using EctTrace.Capture.Clocks;
using EctTrace.Capture.Files;

namespace EctTrace.Capture;

/// <summary>Reads several inputs as one observation, merged by time. A file is open only while the merge is inside it.</summary>
internal sealed class CaptureReader(IReadOnlyList<CaptureInput> inputs, PacketDecoder decoder) : IDisposable
{
    /// <summary>Rotating to the next file loses nothing, so a shorter time between two files is no pause.</summary>
    private const long Rotation = CaptureTime.Second;

    /// <summary>So many files at once get a descriptor, large blocks and perhaps a thread each.</summary>
    private const int MostReadFast = 16;

    /// <summary>A step through small blocks ends after about so many bytes of packets.</summary>
    private const int StepBytes = 512 << 10;

    private readonly List<FileReplay> _sources = [];
    private readonly Queue<FileReplay> _waiting = new();
    private readonly PriorityQueue<FileReplay, (long Time, int Index)> _open = new();
    private readonly SmallFileBuffers _buffers = new();
    private LoadedFiles? _loaded;
    private FileReplay? _current;
    private CaptureInput? _first;
    private long _countedBytes;
    private long _observedUntil = -1;
    private CancellationToken _cancellation;

    /// <summary>Called about once a block with <see cref="BytesRead"/>.</summary>
    public Action<long>? Progress { get; init; }

    /// <summary>If set, the inputs' clocks are compared and corrected.</summary>
    public ITransactionReader? Transactions { get; init; }

    /// <summary>The caller wants only the start, so nothing is fetched ahead.</summary>
    public bool ReadsOnlyAPart { get; init; }

    /// <summary>How many threads may look at the start of the files.</summary>
    public int Threads { get; init; } = 1;

    /// <summary>The memory for small files that the merge is inside.</summary>
    public long MostLoadedBytes { get; init; } = CaptureLimits.LoadedFileBytes;

    /// <summary>Whether cancellation ended the input early.</summary>
    public bool WasCancelled { get; private set; }

    /// <summary>The bytes read so far, of the sum of <see cref="CaptureInput.Length"/>.</summary>
    public long BytesRead => _countedBytes + (_current?.UncountedBytes ?? 0);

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
        InputClock[] clocks = Transactions is null
            ? [.. inputs.Select(InputClock.Of)]
            : new ClockSurvey(inputs, Transactions, decoder, _cancellation).Run();
        long?[] starts = FindStarts(clocks);
        var started = new List<FileReplay>();
        CaptureException? refusal = null;
        int refused = 0;
        for (int index = 0; index < inputs.Count; index++)
        {
            var source = new FileReplay(inputs[index], index, decoder) { ClockOffset = clocks[index].Offset };
            _sources.Add(source);
            if (starts[index] is { } start)
            {
                source.Start = start;
                started.Add(source);
                NoteKind(source.Input);
                continue;
            }
            try
            {
                bool staysOpen = inputs.Count == 1 || !source.Input.CanReopen;
                if (!Open(source, staysOpen && !ReadsOnlyAPart ? Fetching.Fast : Fetching.Brief))
                    continue;
                source.Start = source.File!.Time;
                started.Add(source);
                if (!staysOpen)
                    source.Dispose();
            }
            catch (CaptureException e) when (source.Input.IsOptional)
            {
                if (!e.IsOtherText || InputFinder.IsCaptureName(source.Input.Name))
                    decoder.Counters.Warn($"{e.Message}; passed over");
                (refusal, refused) = (refusal ?? e, refused + 1);
                source.Dispose();
            }
        }
        if (refusal is not null && refused == inputs.Count)
            throw refusal;
        foreach (var source in started.OrderBy(source => source.Start))
            _waiting.Enqueue(source);
        if (started.Count < 2)
            return;
        bool hasUnknownClock = Array.Exists(clocks, clock => clock.Basis == ClockBasis.Unknown);
        decoder.Coverage = new TapCoverage(decoder.Output)
        {
            Clocks = hasUnknownClock ? new ClockDoubts(inputs, clocks, decoder.Output) : null,
        };
    }

    /// <summary>The first times of many files, read on all threads. Null for each input about which there is more to say.</summary>
    private long?[] FindStarts(InputClock[] clocks)
    {
        long?[] starts = new long?[inputs.Count];
        if (inputs.Count <= MostReadFast)
            return starts;
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = Threads, CancellationToken = _cancellation };
        Parallel.For(0, inputs.Count, parallel, index =>
        {
            try
            {
                if (!inputs[index].CanReopen)
                    return;
                using var file = new CaptureFile(inputs[index], Fetching.Brief, null, _cancellation, _buffers) { Ordinal = index };
                file.Clock.Offset = clocks[index].Offset;
                if (file.MoveNext())
                    (starts[index], inputs[index].IsLog) = (file.Time, file.Log is not null);
            }
            catch (CaptureException)
            {
                // The survey meets the fault again, and names it in the order of the inputs.
            }
        });
        return starts;
    }

    /// <summary>Returns true at the end of a block, and false at the end of all inputs.</summary>
    private bool Merge()
    {
        long enough = decoder.Counters.Bytes + StepBytes;
        while ((_current ??= TakeEarliest()) is { } source)
        {
            var (limit, rival) = NextTurn();
            var stop = source.DecodeUntil(source.Index < rival ? limit : limit - 1);
            if (stop == ReplayStop.EndOfBlock && !source.File!.HasSmallBlocks)
                return true;
            if (stop != ReplayStop.EndOfBlock)
                Leave(source, hasEnded: stop == ReplayStop.EndOfFile);
            if (decoder.Counters.Bytes >= enough || (ReadsOnlyAPart && stop == ReplayStop.EndOfBlock))
                return true;
        }
        if (_observedUntil >= 0)
            decoder.Advance(_observedUntil);
        ReportProgress();
        return false;
    }

    private void Leave(FileReplay source, bool hasEnded)
    {
        _current = null;
        if (!hasEnded)
        {
            _countedBytes += source.CountBytes();
            _open.Enqueue(source, (source.Due = source.File!.Time, source.Index));
            _loaded?.Wait(source, now: source.Previous);
            return;
        }

        long end = Close(source);
        _observedUntil = Math.Max(_observedUntil, end);
        long resumed = _waiting.TryPeek(out var next) ? next.Start : CaptureLimits.LatestTime;
        decoder.Coverage?.End(source.Index, end, _open.Count > 0 && resumed - end > Rotation ? resumed : null);
    }

    private FileReplay? TakeEarliest()
    {
        while (_waiting.Count + _open.Count > 0)
        {
            bool begins = _waiting.TryPeek(out var next)
                && (!_open.TryPeek(out _, out var turn) || (next.Start, next.Index).CompareTo(turn) < 0);
            FileReplay source = begins ? _waiting.Dequeue() : _open.Dequeue();
            if (source.File is null && !Reopen(source))
                continue;
            if (begins && _open.Count == 0 && _observedUntil >= 0 && source.Start - _observedUntil > Rotation)
                decoder.Pause(_observedUntil, source.Start);
            if (begins)
                decoder.Coverage?.Begin(source.Index, source.Start, joinsOthers: _open.Count > 0);
            return source;
        }
        return null;
    }

    /// <summary>The earliest packet of all other inputs.</summary>
    private (long Time, int Index) NextTurn()
    {
        var turn = _open.TryPeek(out _, out var first) ? first : (long.MaxValue, int.MaxValue);
        return _waiting.TryPeek(out var next) && (next.Start, next.Index).CompareTo(turn) < 0 ? (next.Start, next.Index) : turn;
    }

    /// <summary>A monitoring system may delete or rewrite the files in its folder at any time.</summary>
    private bool Reopen(FileReplay source)
    {
        try
        {
            if (!Open(source, _open.Count < MostReadFast ? Fetching.Fast : Fetching.Crowded))
                return false;
            if (!source.CatchUp())
                throw new CaptureException($"{source.Input.Label}: the file was rewritten during the analysis");
        }
        catch (CaptureException e) when (source.Input.IsOptional)
        {
            long time = Math.Max(source.Start, source.Due);
            decoder.Counters.Warn($"{e.Message}; what was not yet read of it counts as lost");
            decoder.Output.Report(new Loss(LossKind.NotCapturing, time, CaptureLimits.LatestTime));
            decoder.Coverage?.End(source.Index, time, unwatchedUntil: null);
            source.Dispose();
            return false;
        }
        if (source.File!.LoadedBytes is { } bytes)
            (_loaded ??= new LoadedFiles(MostLoadedBytes)).Add(source, bytes);
        return true;
    }

    private bool Open(FileReplay source, Fetching fetching)
    {
        Action? onBlock = Progress is null ? null : ReportProgress;
        source.File = new CaptureFile(source.Input, fetching, onBlock, _cancellation, _buffers) { Ordinal = source.Index };
        source.File.Clock.Offset = source.ClockOffset;
        bool hasPackets = source.File.MoveNext();
        source.Input.IsLog = source.File.Log is not null;
        NoteKind(source.Input);
        if (hasPackets)
            return true;
        Close(source);
        return false;
    }

    private void NoteKind(CaptureInput input)
    {
        _first ??= input;
        if (_first.IsLog == input.IsLog || decoder.MixesLogsAndCaptures)
            return;
        decoder.MixesLogsAndCaptures = true;
        decoder.Counters.Warn($"{(input.IsLog ? input : _first).Label} is a text log among captures; "
            + "a transfer that is in both may be listed twice (--separately keeps the inputs apart)");
    }

    private long Close(FileReplay source)
    {
        _countedBytes += source.CountBytes();
        long end = source.Finish();
        source.Dispose();
        return end;
    }

    private void ReportProgress() => Progress?.Invoke(BytesRead);
}
