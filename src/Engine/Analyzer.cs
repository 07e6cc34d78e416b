using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Correlation.Calls;
using EctTrace.Oracle;
using EctTrace.Parser;

namespace EctTrace.Engine;

/// <summary>
/// The engine, for a source that brings one message at a time: it parses, correlates, judges and calls back on the feeding thread.
/// <see cref="Pipeline"/> drives the same parts from several threads.
/// </summary>
internal sealed class Analyzer : IPayloadSink
{
    private MessageDigest _digest;

    /// <param name="seed">The seed of the link keys, where several processes must agree on them.</param>
    /// <param name="wrapStore">Stands between the SIP correlator and the store.</param>
    public Analyzer(
        AnalysisOptions options, CaptureCounters counters, Action<JudgedTransfer> onTransfer, ulong? seed = null, Func<CallStore, ICallStore>? wrapStore = null)
    {
        (Counters, Catalog) = (counters, options.Catalog);
        var judge = new Judge(options.Catalog, options.Profile, options.Pics)
        {
            Hints = options.Hints,
            Waivers = options.Waivers,
            Nodes = options.Nodes,
            OmitsSteps = options.OmitsSteps,
        };
        Verdicts = new VerdictQueue(judge, onTransfer);
        Tracker = new Tracker(options, Verdicts.Add, seed, wrapStore);
    }

    public CaptureCounters Counters { get; }

    public Catalog Catalog { get; }

    public Tracker Tracker { get; }

    public VerdictQueue Verdicts { get; }

    public void OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        SipError error = _digest.Read(envelope, message, Tracker.Keys);
        Tracker.OnSip(envelope, message, error, _digest, packets, default);
        Flush();
    }

    public void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        Tracker.OnDss1(envelope, channel, message, packets);
        Flush();
    }

    public void OnLoss(in Loss loss) => Tracker.OnLoss(loss);

    public void OnTime(long time)
    {
        Tracker.OnTime(time);
        Flush();
    }

    /// <summary>Delivers all that is decided so far.</summary>
    public void Flush()
    {
        if (Verdicts.Backlog > 0)
            Verdicts.Work();
    }

    /// <summary>Closes the open transfers as they stand, and delivers them.</summary>
    public void Complete()
    {
        Tracker.Complete();
        Flush();
    }

    /// <summary>The totals so far. Call it on the feeding thread.</summary>
    public Summary Snapshot() => Tracker.AddTo(new Summary
    {
        Packets = Counters.Packets,
        Bytes = Counters.Bytes,
        FirstTime = Counters.Packets > 0 ? Counters.FirstTime : null,
        LastTime = Counters.Packets > 0 ? Counters.LastTime : null,
        Transfers = Verdicts[Verdict.Pass] + Verdicts[Verdict.Fail] + Verdicts[Verdict.Inconclusive],
        Pass = Verdicts[Verdict.Pass],
        Fail = Verdicts[Verdict.Fail],
        Inconclusive = Verdicts[Verdict.Inconclusive],
        Outcomes = Verdicts.Outcomes,
        Skipped = new OrderedDictionary<string, long>(Counters.Skipped.Select(skipped => KeyValuePair.Create(Names.Of(skipped.Key), skipped.Value))),
        Limits = Counters.LimitsHit,
        Warnings = Verdicts.FirstDefect is { } defect
            ? [.. Counters.Warnings, $"{Verdicts.Defects} of the transfers could not be judged and are left out, because of a defect in EctTrace: {defect.GetType().Name}. Please report it."]
            : [.. Counters.Warnings],
        Unjudged = Verdicts.Defects,
        Advice = Counters.Advice,
    });
}
