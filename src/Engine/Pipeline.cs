using System.Diagnostics;
using System.Runtime.ExceptionServices;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Engine;

/// <summary>
/// Runs the engine on several threads. One of them does all the tracking, whose state so stays in one processor's cache. The others
/// read, decode and parse blocks for it, and judge what it closes; it helps with both whenever no block is ready.
/// </summary>
internal sealed class Pipeline : IPayloadSink, IDisposable
{
    /// <summary>Judging many transfers in a row finds the catalogue in the cache, which saves a third of the time.</summary>
    private const int LongRun = 32;

    /// <summary>A tracker that has helpers judges only when they fall behind, and must be back before it is missed.</summary>
    private const int ShortRun = 4;

    /// <summary>Tracking waits while so many closed transfers are undelivered, as when the output is slow.</summary>
    private const int MostBacklog = 2048;

    private const int MostBlocks = 24;
    private const long LargeInput = 16 << 20;

    /// <summary>A pipe may bring live traffic, whose reader wants each verdict soon.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromMilliseconds(20);

    private readonly Analyzer _analyzer;
    private readonly CaptureReader _reader;
    private readonly CancellationTokenSource _stop;
    private readonly BatchRing _batches;

    /// <summary>Blocks are decoded in the order of their tickets. The other one moves on whenever there may be new work.</summary>
    private readonly TicketLock _decoding = new(), _news = new();
    private readonly int _threads;
    private readonly bool _isLarge, _mayStall;
    private MessageBatch _filling = new();
    private long _judgedAt;
    private volatile ExceptionDispatchInfo? _failure;
    private volatile bool _isRead, _isTracked;

    public Pipeline(IReadOnlyList<CaptureInput> inputs, Analyzer analyzer, int threads, AnalysisOptions options, Action<long>? progress, CancellationToken cancellation)
    {
        (_analyzer, _threads, _batches) = (analyzer, threads, new(Math.Min(2 * threads + 2, MostBlocks)));
        _mayStall = inputs.Any(input => input.Length is null);
        _stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var decoder = new PacketDecoder(this, SipFramer.Instance, analyzer.Counters, options.KeepPackets)
        {
            KeyLog = options.KeyLog,
            KeepsIsdnPackets = options.KeepsIsdnPackets,
        };
        _reader = new CaptureReader(inputs, decoder)
        {
            Progress = progress,
            Threads = threads,
            Transactions = SipTransactionReader.Instance,
        };
        _isLarge = inputs.Sum(input => input.Length ?? LargeInput) >= LargeInput;
    }

    /// <summary>Analyses the whole input and delivers every transfer. False if cancellation ended the input early.</summary>
    public bool Run()
    {
        var helpers = new Thread[_threads - 1];
        for (int i = 0; i < helpers.Length; i++)
        {
            // The catalogue would otherwise hold up every thread behind the one that judges first.
            bool compiles = i == 0 && _isLarge;
            (helpers[i] = new Thread(() => Work(Help, compiles)) { IsBackground = true, Name = "analysis" }).Start();
        }
        Work(Lead, compiles: false);
        foreach (Thread helper in helpers)
            helper.Join();
        _failure?.Throw();
        return !_reader.WasCancelled;
    }

    public void Dispose()
    {
        _reader.Dispose();
        _analyzer.Tracker.Store.Files.Dispose();
        _stop.Dispose();
    }

    void IPayloadSink.OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        if (!_filling.IsInLatestBlock(message) && _reader.BlockOf(message) is { } block)
            _filling.Hold(block, _analyzer.Tracker.Store.Files);
        _filling.OnSip(envelope, message, packets);
    }

    void IPayloadSink.OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[]? packets) =>
        _filling.OnDss1(envelope, channel, message, packets);

    void IPayloadSink.OnLoss(in Loss loss) => _filling.OnLoss(loss);

    void IPayloadSink.OnTime(long time) => _filling.OnTime(time);

    /// <param name="step">Does one piece of work. False if there was none.</param>
    private void Work(Func<bool> step, bool compiles)
    {
        try
        {
            if (compiles)
                _analyzer.Catalog.For(Protocol.Sip);
            while (_failure is null && !_isTracked)
            {
                long seen = _news.Serving;
                if (step() || _isTracked || _news.Spin(seen + 1))
                    continue;

                // The input may have fallen silent, so no transfer waits for its run to fill.
                if (!_analyzer.Verdicts.WorkOne())
                    _news.Sleep(seen + 1);
            }
            while (_failure is null && _analyzer.Verdicts.WorkOne())
                continue;
        }
        catch (Exception error)
        {
            Interlocked.CompareExchange(ref _failure, ExceptionDispatchInfo.Capture(error), null);
            _decoding.Break();
            _news.Break();
            _stop.Cancel();
        }
    }

    /// <summary>The tracker leaves a pipe to the helpers: while it waited on a silent one, a block that they had just read would lie untracked.</summary>
    private bool Lead() => _threads == 1
        ? Track() || Judge(LongRun, leastBacklog: _mayStall ? 1 : LongRun) || Read()
        : Track() || Judge(ShortRun, leastBacklog: 3 * LongRun) || (!_mayStall && Read());

    private bool Help() =>
        Judge(LongRun, leastBacklog: LongRun) || Read() || Judge(LongRun, leastBacklog: LongRun / 2);

    private bool Read()
    {
        if (_isRead || _batches.Claim(out long ticket) is not { } batch)
            return false;
        _reader.ReadAhead();
        if (!_decoding.Enter(ticket))
            return false;
        _filling = batch;
        batch.IsLast = _isRead = _isRead || !_reader.Step(_stop.Token);
        _decoding.Leave();

        batch.Digest(_analyzer.Tracker.Keys);
        _batches.MakeReady(ticket);
        _news.Leave();
        return true;
    }

    private bool Track()
    {
        if (_batches.Next is not { } batch)
            return false;
        if (_analyzer.Verdicts.Backlog >= MostBacklog)
        {
            // Delivery brings no news, so the tracker must come back by itself.
            if (!_analyzer.Verdicts.WorkOne())
                Thread.Sleep(1);
            return true;
        }

        batch.Drain(_analyzer.Tracker);
        if (batch.IsLast)
        {
            _analyzer.Tracker.Complete();
            _isTracked = true;
        }
        _batches.MoveOn();
        _news.Leave();
        HeapPacer.Pace(_analyzer.Tracker.Store.WatchedCalls, Math.Min(_analyzer.Verdicts.Backlog, LongRun));
        return true;
    }

    /// <summary>Judges a run of transfers, if enough are waiting or a pipe's have waited long enough.</summary>
    private bool Judge(int run, int leastBacklog)
    {
        int judged = 0;
        bool isOverdue = _mayStall && Stopwatch.GetElapsedTime(Volatile.Read(ref _judgedAt)) > LongestWait;
        if (_analyzer.Verdicts.Backlog >= (isOverdue ? 1 : leastBacklog))
        {
            Volatile.Write(ref _judgedAt, Stopwatch.GetTimestamp());
            run = isOverdue ? LongRun : run;
            while (judged < run && _analyzer.Verdicts.WorkOne())
                judged++;
        }
        return judged > 0;
    }
}
