using System.Runtime.InteropServices;
using EctTrace.Capture.Decoding;

namespace EctTrace.Capture.Clocks;

/// <summary>
/// When one input saw a transaction, on the outermost of the hops that it sees. A time of 0 is one that it did not see.
/// </summary>
internal record struct TransactionTimes(long Request, long Answer, long FirstAnswer, ulong RelayKey)
{
    public readonly bool IsWhole => Request != 0 && Answer >= Request;
}

/// <summary>The transactions in a part of one input.</summary>
internal sealed class ClockSample(int index, ITransactionReader reader) : IPayloadSink
{
    /// <summary>A later copy of an answer is a retransmission (T1 is 500 ms), and not the next hop.</summary>
    private const long LongestRelay = 400 * CaptureTime.Millisecond;
    private const int MostHosts = 256, MostCalls = 16;

    public int Index => index;

    public Dictionary<ulong, TransactionTimes> Transactions { get; } = [];

    /// <summary>The first few of each.</summary>
    public HashSet<Address> Hosts { get; } = [];

    /// <inheritdoc cref="Hosts"/>
    public HashSet<(Address, Address)> Paths { get; } = [];

    /// <inheritdoc cref="Hosts"/>
    public HashSet<ulong> Calls { get; } = [];

    /// <summary>The times of the first and the last packet that were read.</summary>
    public long Start { get; set; }

    /// <inheritdoc cref="Start"/>
    public long ReadUntil { get; set; }

    /// <summary>How long the input lasts, if the rest is as dense as the part that was read.</summary>
    public double Duration { get; set; }

    public bool IsWhole { get; set; }

    /// <summary>Its times are made up, as those of a log without any.</summary>
    public bool IsUntimed { get; private set; }

    public bool HasWholeSeconds { get; private set; }

    /// <summary>If set, further transactions are kept only if it takes them.</summary>
    public Func<TransactionStep, bool>? Wanted { get; set; }

    public void OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        if (reader.Read(message) is not { } step || (Wanted is not null && !Wanted(step) && !Transactions.ContainsKey(step.Key)))
            return;
        if (Hosts.Count < MostHosts)
        {
            Hosts.Add(envelope.Source.Address);
            Hosts.Add(envelope.Destination.Address);
        }
        if (Paths.Count < MostHosts)
            Paths.Add(DecoderOutput.PathOf(envelope.Source.Address, envelope.Destination.Address));
        if (Calls.Count < MostCalls)
            Calls.Add(step.Call);

        ref TransactionTimes times = ref CollectionsMarshal.GetValueRefOrAddDefault(Transactions, step.Key, out _);
        if (step.IsRequest && times.Request == 0)
            (times.Request, times.RelayKey) = (envelope.Time, step.RelayKey);
        else if (!step.IsRequest && times.FirstAnswer == 0)
            times.Answer = times.FirstAnswer = envelope.Time;
        else if (!step.IsRequest && envelope.Time - times.FirstAnswer < LongestRelay)
            times.Answer = Math.Max(times.Answer, envelope.Time);
    }

    public void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
    }

    public void OnLoss(in Loss loss)
    {
        IsUntimed |= loss.Kind == LossKind.Untimed;
        HasWholeSeconds |= loss.Kind == LossKind.WholeSeconds;
    }

    public void OnTime(long time)
    {
    }
}
