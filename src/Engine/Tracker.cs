using EctTrace.Capture;
using EctTrace.Capture.Files;
using EctTrace.Correlation;
using EctTrace.Correlation.Calls;
using EctTrace.Correlation.Dss1;
using EctTrace.Correlation.Sip;
using EctTrace.Parser;

namespace EctTrace.Engine;

/// <summary>The part of the engine that has state: it takes digested messages in capture order, and closes transfers.</summary>
internal sealed class Tracker
{
    private readonly CorrelationOptions _options;
    private readonly Action<Func<Transfer>> _onClosed;
    private readonly LossLog _losses = new();
    private readonly SipCorrelator _sip;
    private Dss1Correlator? _dss1;
    private long _now, _sipMessages, _malformed, _oversized;

    /// <param name="seed">The seed of the link keys, where several processes must agree on them.</param>
    /// <param name="wrapStore">Stands between the SIP correlator and the store.</param>
    public Tracker(AnalysisOptions options, Action<Func<Transfer>> onClosed, ulong? seed = null, Func<CallStore, ICallStore>? wrapStore = null)
    {
        _options = new CorrelationOptions
        {
            Nodes = options.Nodes,
            LinkHeaders = [.. options.LinkHeaders.Union(options.Nodes.LinkHeaders, StringComparer.OrdinalIgnoreCase)],
            Patience = options.Catalog.Patience,
        };
        _onClosed = onClosed;
        Keys = new LinkKeys(_options.LinkHeaders, seed);
        _sip = new SipCorrelator(_options, Keys, _losses, onClosed);
        Store = new CallStore(_sip, Keys, _losses);
        _sip.Store = wrapStore?.Invoke(Store) ?? Store;
    }

    public LinkKeys Keys { get; }

    public CallStore Store { get; }

    public Bridges Bridges => _sip.Bridges;

    /// <summary>When a correlator next has something to do without a message.</summary>
    public long NextTimer => _dss1 is null ? _sip.NextDue : Math.Min(_sip.NextDue, _dss1.NextDue);

    public void OnSip(
        in Envelope envelope, ReadOnlySpan<byte> message, SipError error, in MessageDigest digest,
        RawFrame[]? packets, in FileRange range)
    {
        if (error != SipError.None)
        {
            OnMalformed(envelope, error);
            return;
        }
        OnTime(envelope.Time);
        _sipMessages++;
        Store.Add(envelope, message, digest, packets, range);
    }

    public void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        OnTime(envelope.Time);
        _dss1 ??= new Dss1Correlator(_options, _losses, _onClosed);
        _dss1.OnMessage(envelope, channel, message, packets);
    }

    public void OnLoss(in Loss loss) => _losses.Add(loss);

    public void OnTime(long time)
    {
        if (time >= NextTimer)
            FireTimers(time);
        if (time >= Store.NextDue)
            Store.Advance(time);
        _now = Math.Max(_now, time);
    }

    /// <summary>Closes the open transfers as they stand.</summary>
    public void Complete()
    {
        _sip.Complete(_now);
        _dss1?.Complete(_now);
    }

    /// <summary>Adds what was counted here to the figures of the capture.</summary>
    public Summary AddTo(Summary capture) => capture with
    {
        SipMessages = _sipMessages,
        Dss1Messages = _dss1?.Messages ?? 0,
        Calls = Store.Counters.Calls,
        OpenDialogs = Store.Counters.Open,
        OtherRefers = _sip.OtherRefers,
        OtherReplaces = _sip.OtherReplaces,
        Warnings = [.. capture.Warnings, .. Store.Files.Warnings],
        Skipped = With(capture.Skipped, ("malformed-sip", _malformed), (Names.Of(SkipReason.OverLimit), _oversized)),
        Limits = With(
            capture.Limits,
            ("sip-headers", _oversized),
            ("open-transfers", _sip.ClosedEarly),
            ("legs-per-transfer", _sip.Overfull),
            ("live-calls", Store.Counters.EvictedCalls),
            ("watched-calls", Store.Counters.RefusedMessages),
            ("messages-per-call", Store.Counters.TrimmedMessages),
            ("keys-per-call", Store.Counters.DroppedKeys),
            ("dss1-state", _dss1?.Evictions ?? 0)),
    };

    private static OrderedDictionary<string, long> With(IReadOnlyDictionary<string, long> counts, params ReadOnlySpan<(string Name, long Count)> more)
    {
        var all = new OrderedDictionary<string, long>(counts);
        foreach ((string name, long count) in more)
        {
            if (count > 0)
                all[name] = all.GetValueOrDefault(name) + count;
        }
        return all;
    }

    /// <summary>Fires each timer at its own time, so that the outcome does not depend on which ticks and messages came between.</summary>
    private void FireTimers(long time)
    {
        for (long due, fired = long.MinValue; (due = NextTimer) <= time && fired < time;)
        {
            fired = Math.Max(due, fired + 1);
            Store.Advance(fired);
            if (_sip.NextDue <= fired)
                _sip.Advance(fired);
            if (_dss1?.NextDue <= fired)
                _dss1.Advance(fired);
        }
    }

    private void OnMalformed(in Envelope envelope, SipError error)
    {
        if (error == SipError.HeadersTooLarge)
            _oversized++;
        else
            _malformed++;

        // The framer took it for SIP, so it may be a message of any transfer on its path.
        _losses.Add(new Loss(LossKind.Malformed, envelope.Time, envelope.Time, (envelope.Source.Address, envelope.Destination.Address)));
        OnTime(envelope.Time);
    }
}
