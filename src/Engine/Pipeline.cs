using System.Runtime.ExceptionServices;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Parser;

namespace EctTrace.Engine;

/// <summary>
/// Runs the engine on several threads. Each thread carries one block of input through every stage, so that the block stays in its
/// cache. Decoding and tracking have state, and blocks pass them in the order of their tickets; reading, parsing and judging overlap freely.
/// </summary>
internal sealed class Pipeline : IPayloadSink, IDisposable
{
    /// <summary>Reading waits while so many closed transfers are undelivered, as when the output is slow.</summary>
    private const int MostBacklog = 2048;

    private const long LargeInput = 16 << 20;

    private readonly Analyzer _analyzer;
    private readonly CaptureReader _reader;
    private readonly CancellationTokenSource _stop;
    private readonly Turnstile _decoding = new(), _tracking = new();
    private readonly int _leastToJudge;
    private readonly bool _isLarge;
    private MessageBatch _filling = new();
    private ExceptionDispatchInfo? _failure;
    private long _tickets;
    private bool _ended;

    public Pipeline(IReadOnlyList<CaptureInput> inputs, Analyzer analyzer, bool keepPackets, Action<long>? progress, CancellationToken cancellation)
    {
        _analyzer = analyzer;

        // Judging several transfers in a row finds the catalogue in the cache. A pipe may fall silent, so its transfers never wait.
        _leastToJudge = inputs.All(input => input.Length is not null) ? 16 : 1;
        _stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        _reader = new CaptureReader(inputs, new PacketDecoder(this, SipFramer.Instance, analyzer.Counters, keepPackets))
        {
            Progress = progress,
            OnFileBlock = block => _filling.OnFileBlock(block),
        };
        _isLarge = inputs.Sum(input => input.Length ?? LargeInput) >= LargeInput;
        if (_isLarge)
            HeapPacer.PrepareForHeavyUse();
    }

    /// <summary>Analyses the whole input and delivers every transfer. False if cancellation ended the input early.</summary>
    public bool Run(int threads)
    {
        var helpers = new Thread[threads - 1];
        for (int i = 0; i < helpers.Length; i++)
        {
            bool prepares = i == 0 && _isLarge;
            (helpers[i] = new Thread(() => Work(prepares)) { IsBackground = true, Name = "analysis" }).Start();
        }
        Work(prepares: false);
        foreach (Thread helper in helpers)
            helper.Join();
        _failure?.Throw();
        return !_reader.WasCancelled;
    }

    public void Dispose()
    {
        _reader.Dispose();
        _stop.Dispose();
    }

    void IPayloadSink.OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets) => _filling.OnSip(envelope, message, packets);

    void IPayloadSink.OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[]? packets) =>
        _filling.OnDss1(envelope, channel, message, packets);

    void IPayloadSink.OnLoss(in Loss loss) => _filling.OnLoss(loss);

    void IPayloadSink.OnTime(long time) => _filling.OnTime(time);

    /// <param name="prepares">Compiles the catalogue first, which would otherwise hold up every thread behind the one that judges first.</param>
    private void Work(bool prepares)
    {
        try
        {
            if (prepares)
                _analyzer.Catalog.For(Protocol.Sip);
            for (var batch = new MessageBatch(); CarryBlock(batch);)
            {
                while (_analyzer.Verdicts.Backlog > MostBacklog && Volatile.Read(ref _failure) is null)
                    Thread.Sleep(1);
            }
        }
        catch (Exception error)
        {
            Interlocked.CompareExchange(ref _failure, ExceptionDispatchInfo.Capture(error), null);
            _decoding.Break();
            _tracking.Break();
            _stop.Cancel();
        }
    }

    /// <summary>False when there is no more to do.</summary>
    private bool CarryBlock(MessageBatch batch)
    {
        long ticket = Interlocked.Increment(ref _tickets) - 1;
        _reader.ReadAhead();
        if (!_decoding.Enter(ticket))
            return false;
        _filling = batch;
        bool isLast = !_ended && !_reader.Step(_stop.Token);
        bool ended = _ended |= isLast;
        _decoding.Leave();

        batch.Digest(_analyzer.Tracker.Keys);

        // Judging a transfer takes less time than a turn, so it fills the wait.
        while (_tracking.IsWaiting(ticket) && _analyzer.Verdicts.WorkOne())
            continue;
        if (!_tracking.Enter(ticket))
            return false;
        batch.Drain(_analyzer.Tracker);
        if (isLast)
            _analyzer.Tracker.Complete();
        _tracking.Leave();

        _analyzer.Tracker.Store.PrepareToGrow();
        if (ended || _analyzer.Verdicts.Backlog >= _leastToJudge)
            _analyzer.Flush();
        HeapPacer.Pace(_analyzer.Tracker.Store.WatchedCalls);
        return !ended;
    }
}
