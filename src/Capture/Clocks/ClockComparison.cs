using System.Runtime.InteropServices;

namespace EctTrace.Capture.Clocks;

/// <summary>By how much the clock of one input is ahead of that of another.</summary>
/// <param name="Error">How far the truth may lie on either side.</param>
/// <param name="Support">The number of transactions that show it.</param>
internal readonly record struct ClockLink(int First, int Second, long Ahead, long Error, int Support)
{
    public ClockLink Reversed => new(Second, First, -Ahead, Error, Support);
}

/// <summary>
/// Compares the clocks of two inputs as NTP does. A request passes one tap before the other, and its answer passes them in the
/// opposite order. So the difference of the clocks lies between that of the request's times and that of the answer's.
/// </summary>
internal sealed class ClockComparison(ClockSample first, ClockSample second)
{
    /// <summary>Two taps on one wire with one clock still differ by a little.</summary>
    private const long Jitter = CaptureTime.Millisecond;

    /// <summary>Less than a proxy takes to pass a message on, so an error of this size leaves the hops in order.</summary>
    private const long HarmlessError = CaptureTime.Millisecond / 20;

    /// <summary>A back-to-back server may answer one leg before the other.</summary>
    private const long RelayJitter = 500 * CaptureTime.Millisecond;

    /// <summary>How far clocks drift apart within a sample.</summary>
    private const long Drift = 250 * CaptureTime.Millisecond;
    private const long WidestRange = 2 * CaptureTime.Second;
    private const long LastRetransmission = 33 * CaptureTime.Second;

    /// <summary>Comparing each holder of a transaction with a few others is enough to connect them all.</summary>
    private const int MostPartners = 4;

    private readonly List<(long Low, long High)> _shared = [], _relayed = [];

    // Where each tap sees one direction, an answer still comes after its request.
    private readonly List<long> _atMost = [], _atLeast = [];

    /// <summary>The links between all inputs that have transactions in common.</summary>
    public static List<ClockLink> Of(IEnumerable<ClockSample> samples)
    {
        Dictionary<ulong, Holder> holders = [];
        Dictionary<(int, int), ClockComparison> pairs = [];
        foreach (ClockSample sample in samples.Where(sample => !sample.IsUntimed))
        {
            foreach ((ulong key, TransactionTimes times) in sample.Transactions)
                Meet(key, sample, times, isRelayed: false);

            // A value that several calls share does not say which of them was passed on.
            foreach (var calls in sample.Transactions.Values.Where(times => times.RelayKey != 0).GroupBy(times => times.RelayKey))
            {
                TransactionTimes outermost = calls.MinBy(times => times.Request);
                if (calls.All(times => times.Request - outermost.Request < RelayJitter))
                    Meet(calls.Key, sample, outermost, isRelayed: true);
            }
        }
        return [.. pairs.Values.Select(pair => pair.Conclude()).OfType<ClockLink>()];

        void Meet(ulong key, ClockSample sample, TransactionTimes times, bool isRelayed)
        {
            ref Holder? latest = ref CollectionsMarshal.GetValueRefOrAddDefault(holders, key, out _);
            Holder? other = latest;
            for (int count = 0; other is not null && count < MostPartners; other = other.Previous, count++)
            {
                ref var pair = ref CollectionsMarshal.GetValueRefOrAddDefault(pairs, (other.Sample.Index, sample.Index), out _);
                (pair ??= new ClockComparison(other.Sample, sample)).Add(other.Times, times, isRelayed);
            }
            latest = new Holder(sample, times, latest);
        }
    }

    private static long Median(IEnumerable<long> values)
    {
        long[] sorted = [.. values.Order()];
        return sorted[sorted.Length / 2];
    }

    /// <summary>The stretch that lies in the most ranges, and their number (Marzullo's algorithm).</summary>
    private static (long Low, long High, int Count) MostCovered(List<(long Low, long High)> ranges)
    {
        (long At, bool IsEnd)[] edges = [.. ranges.Select(range => (range.Low, false)), .. ranges.Select(range => (range.High, true))];
        Array.Sort(edges);
        (long Low, long High, int Count) best = default;
        for (int index = 0, count = 0; index < edges.Length; index++)
        {
            count += edges[index].IsEnd ? -1 : 1;
            if (count > best.Count)
                best = (edges[index].At, edges[index + 1].At, count);
        }
        return best;
    }

    /// <summary>
    /// A file that follows another from the same tap starts with retransmissions of what was under way. They look like a clock
    /// that is a little ahead, but are few among its other transactions.
    /// </summary>
    private static bool MayBeRetransmitted(ClockSample earlier, ClockSample later, long ahead, int support) =>
        later.Start >= earlier.ReadUntil - CaptureTime.Second && ahead is > 0 and < LastRetransmission
        && (support < 3
            || 2 * support < later.Transactions.Values
                .Count(times => times.IsWhole && times.Answer <= earlier.ReadUntil + ahead));

    private void Add(in TransactionTimes inFirst, in TransactionTimes inSecond, bool isRelayed)
    {
        if (inFirst.IsWhole && inSecond.IsWhole)
        {
            long requests = inSecond.Request - inFirst.Request, answers = inSecond.Answer - inFirst.Answer;
            if (Math.Abs(requests - answers) <= WidestRange)
                (isRelayed ? _relayed : _shared).Add((Math.Min(requests, answers), Math.Max(requests, answers)));
        }
        else if (inFirst.Answer == 0 && inSecond.Request == 0)
        {
            _atMost.Add(inSecond.FirstAnswer - inFirst.Request);
        }
        else if (inFirst.Request == 0 && inSecond.Answer == 0)
        {
            _atLeast.Add(inSecond.Request - inFirst.FirstAnswer);
        }
    }

    private ClockLink? Conclude()
    {
        if (Agree(_shared, Jitter) is { } link)
            return Refine(link);

        // Taps on the same link would share transactions. If they share only a copied value, they are two runs of one test script.
        bool mayBeRelayed = _relayed.Count > 0 && !first.Paths.Overlaps(second.Paths);
        return (mayBeRelayed ? Agree(_relayed, RelayJitter) : null) ?? Bound();
    }

    /// <summary>
    /// The order of a message's hops tells who sent it first, and they lie a fraction of a millisecond apart. So the offset is moved
    /// to where the quickest transactions allow it too, unless the times are too coarse or unsteady for that.
    /// </summary>
    private ClockLink Refine(ClockLink rough)
    {
        var near = _shared.FindAll(range => range.Low <= rough.Ahead + rough.Error && range.High >= rough.Ahead - rough.Error);
        (long low, long high, int count) = MostCovered(near);
        bool isSteady = count >= 2 && 2 * count > _shared.Count && !first.HasWholeSeconds && !second.HasWholeSeconds;
        return isSteady ? Between(low, high, HarmlessError) with { Support = rough.Support } : rough;
    }

    /// <summary>
    /// Most of the transactions must show the same. One is enough to show that the clocks agree, but not to move one.
    /// </summary>
    private ClockLink? Agree(List<(long Low, long High)> ranges, long jitter)
    {
        if (ranges.Count == 0)
            return null;
        ClockLink link = Between(Median(ranges.Select(range => range.Low)), Median(ranges.Select(range => range.High)), jitter);
        long slack = link.Error + Drift;
        int support = ranges.Count(range => range.Low - slack <= link.Ahead && link.Ahead <= range.High + slack);
        if (2 * support <= ranges.Count)
            return null;
        bool isDoubtful = support < 2
            || MayBeRetransmitted(first, second, link.Ahead, support) || MayBeRetransmitted(second, first, -link.Ahead, support);
        return Math.Abs(link.Ahead) > link.Error && isDoubtful ? null : link with { Support = support };
    }

    private ClockLink? Bound()
    {
        if (_atMost.Count == 0 || _atLeast.Count == 0)
            return null;
        (long low, long high) = (_atLeast.Max(), _atMost.Min());
        return high - low is >= -Drift and <= WidestRange
            ? Between(low, high, Jitter) with { Support = _atMost.Count + _atLeast.Count }
            : null;
    }

    private ClockLink Between(long low, long high, long jitter)
    {
        long rounding = first.HasWholeSeconds || second.HasWholeSeconds ? CaptureTime.Second : 0;
        return new(first.Index, second.Index, low + ((high - low) / 2), (Math.Abs(high - low) / 2) + jitter + rounding, Support: 0);
    }

    private sealed record Holder(ClockSample Sample, TransactionTimes Times, Holder? Previous);
}
