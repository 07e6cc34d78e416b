namespace EctTrace.Capture.Clocks;

/// <summary>Reads enough of each input, before the analysis, to compare their clocks.</summary>
/// <param name="like">The decoder of the analysis, whose settings those of the samples take.</param>
internal sealed class ClockSurvey(
    IReadOnlyList<CaptureInput> inputs, ITransactionReader reader, PacketDecoder like, CancellationToken cancellation)
{
    // What is read of all inputs together, and what each gets however many there are.
    private const int AllTransactions = 16_000, LeastTransactions = 200;
    private const long AllBytes = 64 << 20, LeastBytes = 4 << 20;

    /// <summary>How far past the start of one file its first transactions are looked for in another.</summary>
    private const long SearchMargin = 300 * CaptureTime.Second;

    /// <summary>The duration of a file is a guess, by which one that merely follows it must not seem to overlap it.</summary>
    private const double SureShare = 0.75;
    private const int EnoughMessages = 200, MostVainSearches = 4;

    // More inputs than this, with no more than so many Call-IDs each, are a monitoring system's export.
    private const int FewInputs = 32, LegsOfOneCall = 4, Probes = 9;

    public InputClock[] Run()
    {
        if (inputs.Count < 2 || IsOneFilePerCall())
            return [.. inputs.Select(InputClock.Of)];
        ClockSample[] samples = [.. Enumerable.Range(0, inputs.Count).Select(ReadHead)];
        List<ClockLink> links = ClockComparison.Of(samples);
        SearchOverlaps([.. samples.Where(sample => sample.Transactions.Count > 0).OrderBy(sample => sample.Start)], links);
        return new ClockCorrection(inputs, links, like.Counters).Of(samples);
    }

    /// <summary>Such files have one clock, and no transaction in common.</summary>
    private bool IsOneFilePerCall() => inputs.Count > FewInputs
        && Enumerable.Range(0, Probes)
            .Count(probe => ReadHead(probe * inputs.Count / Probes).Calls.Count is > 0 and <= LegsOfOneCall) > Probes / 2;

    private ClockSample ReadHead(int index)
    {
        var sample = new ClockSample(index, reader);
        int transactions = Math.Max(AllTransactions / inputs.Count, LeastTransactions);
        long most = Math.Max(AllBytes / inputs.Count, LeastBytes);
        Read(sample, bytes => sample.Transactions.Count >= transactions || bytes >= most);
        return sample;
    }

    /// <summary>Where one large file starts in the middle of another, their heads have nothing in common.</summary>
    private void SearchOverlaps(ClockSample[] byStart, List<ClockLink> links)
    {
        HashSet<int> linked = [.. links.SelectMany(link => (int[])[link.First, link.Second])];
        int inVain = 0;
        foreach ((int place, ClockSample earlier) in byStart.Index())
        {
            var startingSoon = byStart.Skip(place + 1)
                .TakeWhile(other => other.Start - earlier.Start < SureShare * earlier.Duration);
            foreach (ClockSample later in startingSoon)
            {
                if ((linked.Contains(earlier.Index) && linked.Contains(later.Index)) || (earlier.IsWhole && later.IsWhole))
                    continue;

                // Which of them truly started first depends on their clocks.
                long until = later.Start + SearchMargin;
                if ((Search(earlier, later, until) ?? Search(later, earlier, until)) is { } link)
                {
                    links.Add(link);
                    linked.UnionWith([link.First, link.Second]);
                }
                else if (++inVain == MostVainSearches)
                {
                    return;
                }
            }
        }
    }

    private ClockLink? Search(ClockSample within, ClockSample head, long until)
    {
        if (within.IsWhole)
            return null;
        HashSet<ulong> relayed = [.. head.Transactions.Values.Select(times => times.RelayKey).Where(key => key != 0)];
        int found = 0;
        var sample = new ClockSample(within.Index, reader)
        {
            Wanted = step => (head.Transactions.ContainsKey(step.Key) || relayed.Contains(step.RelayKey)) && ++found > 0,
        };
        Read(sample, _ => found >= EnoughMessages || sample.ReadUntil > until);
        return ClockComparison.Of([sample, head]) is [var link] ? link : null;
    }

    /// <param name="isEnough">Is given the bytes that were read.</param>
    private void Read(ClockSample sample, Func<long, bool> isEnough)
    {
        CaptureInput input = inputs[sample.Index];
        if (!input.CanReread)
            return;

        // Files are merged by the times of their packets, whatever HEP says inside them.
        var counters = new CaptureCounters();
        var decoder = new PacketDecoder(sample, like.Output.Framer, counters, keepPackets: false)
        {
            KeyLog = like.KeyLog,
            UseHepTimes = false,
        };
        using var capture = new CaptureReader([input], decoder) { ReadsOnlyAPart = true };
        try
        {
            do
            {
                sample.IsWhole = !capture.Step(cancellation);
                (sample.Start, sample.ReadUntil) = (counters.FirstTime, counters.LastTime);
            }
            while (!sample.IsWhole && !isEnough(capture.BytesRead));
        }
        catch (CaptureException)
        {
            // The analysis will meet the same fault, and name it.
            sample.IsWhole = true;
        }
        cancellation.ThrowIfCancellationRequested();
        double scale = sample.IsWhole ? 1 : (double)input.Length!.Value / Math.Max(capture.BytesRead, 1);
        sample.Duration = (sample.ReadUntil - sample.Start) * scale;
    }
}
