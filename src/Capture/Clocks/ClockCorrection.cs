using System.Globalization;

namespace EctTrace.Capture.Clocks;

/// <summary>Moves each input's clock to that of one reference, by way of the links between them, and says so.</summary>
internal sealed class ClockCorrection(IReadOnlyList<CaptureInput> inputs, List<ClockLink> links, CaptureCounters counters)
{
    private const int MostNamed = 5;

    /// <summary>Among more inputs, some will follow each other by chance.</summary>
    private const int MostSuspected = 8;

    /// <summary>Two clocks that keep local time differ by no more than this.</summary>
    private const long WidestZones = 26 * 3600 * CaptureTime.Second;

    /// <summary>A user who gives an offset in whole seconds has not made a mistake.</summary>
    private const long GivenTolerance = CaptureTime.Second;

    private readonly ILookup<int, ClockLink> _links = links.Concat(links.Select(link => link.Reversed)).ToLookup(link => link.First);
    private readonly Place?[] _places = new Place?[inputs.Count];
    private int _moved;

    public InputClock[] Of(ClockSample[] samples)
    {
        // The reference is an input whose offset is given, or else the first capture. A log is often in local time.
        Spread([.. Enumerable.Range(0, inputs.Count).Where(IsGiven)], ClockBasis.Given);
        var logsLast = Enumerable.Range(0, inputs.Count).OrderBy(index => inputs[index].IsLog);
        foreach (int index in logsLast.Where(index => _places[index] is null))
            Spread([index], _links.Contains(index) ? ClockBasis.Compared : ClockBasis.Unknown);
        if (_moved > MostNamed)
            counters.Warn($"the clocks of {_moved - MostNamed:N0} more inputs are corrected likewise");
        if (inputs.Count <= MostSuspected)
            WarnOfTapsApart(samples);

        foreach (ClockLink link in links.Where(ContradictsTheUser))
        {
            counters.Warn($"{inputs[link.Second].Label}: with the offsets that were given, "
                + $"its clock is {Describe(link.Ahead)} that of "
                + $"{inputs[link.First].Label}; it is left so, and a missing message proves nothing");
            _places[link.First] = _places[link.Second] = new Place(link.First, 0, 0, ClockBasis.Unknown);
        }
        return [.. _places.Select((place, index) =>
            new InputClock((inputs[index].ClockOffset ?? 0) - place!.Ahead, place.Basis, samples[index].Hosts))];
    }

    private static string Describe(long ahead) => $"{Seconds(Math.Abs(ahead))} s {(ahead > 0 ? "ahead of" : "behind")}";

    private static string Seconds(long time) =>
        (time / (double)CaptureTime.Second)
            .ToString(time < CaptureTime.Millisecond ? "0.#####" : "0.###", CultureInfo.InvariantCulture);

    /// <summary>
    /// Files that follow each other and see other links of one host may be two taps whose clocks differ by more than they ran.
    /// They may as well be two tests, and no silence in one is measured by the other, so this only warns.
    /// </summary>
    private void WarnOfTapsApart(ClockSample[] samples)
    {
        ClockSample[] whole = [.. samples.Where(sample => sample is { IsWhole: true, IsUntimed: false } && !IsGiven(sample.Index))];
        var apart =
            from earlier in whole
            from later in whole
            where _places[earlier.Index]!.Reference != _places[later.Index]!.Reference
            where later.Start - earlier.ReadUntil is > -CaptureTime.Second and < WidestZones && later.Start > earlier.Start
            where later.Hosts.Overlaps(earlier.Hosts) && !later.Paths.Overlaps(earlier.Paths)
            select (Earlier: inputs[earlier.Index], Later: inputs[later.Index], Gap: later.Start - earlier.Start);
        foreach ((CaptureInput earlier, CaptureInput later, long gap) in apart.Take(1))
        {
            counters.Warn($"{later.Label}: it sees a host of {earlier.Label} on other links, "
                + $"and only afterwards (it starts {Seconds(gap)} s later); "
                + "if both were captured at the same time, their clocks differ, and --clock-offset corrects that");
        }
    }

    private bool ContradictsTheUser(ClockLink link) =>
        IsGiven(link.First) && IsGiven(link.Second) && Math.Abs(link.Ahead) > link.Error + GivenTolerance;

    private bool IsGiven(int index) => inputs[index].ClockOffset is not null;

    /// <summary>Follows the links with the least error first.</summary>
    private void Spread(int[] references, ClockBasis basis)
    {
        PriorityQueue<ClockLink, (long Error, int Index)> next = new();
        foreach (int index in references)
            Settle(index, new Place(index, 0, 0, basis));
        while (next.TryDequeue(out ClockLink link, out _))
        {
            if (_places[link.Second] is not null)
                continue;
            Place known = _places[link.First]!;
            long ahead = Math.Clamp(known.Ahead + link.Ahead, -CaptureLimits.LatestTime / 2, CaptureLimits.LatestTime / 2);
            long error = known.Error + link.Error;

            // A clock that may be right is left alone, so that its times are those that Wireshark shows.
            bool isWrong = Math.Abs(ahead) > error;
            Settle(link.Second, isWrong ? known with { Ahead = ahead, Error = error } : known with { Ahead = 0, Error = 0 });
            if (isWrong && ++_moved <= MostNamed)
            {
                counters.Warn($"{inputs[link.Second].Label}: its clock is {Describe(ahead)} that of {inputs[known.Reference].Label}, "
                    + $"as {link.Support:N0} shared transactions show; its times are corrected");
            }
        }

        void Settle(int index, Place place)
        {
            _places[index] = place;
            foreach (ClockLink link in _links[index])
                next.Enqueue(link, (place.Error + link.Error, link.Second));
        }
    }

    /// <summary>Where a clock stands against that of its reference.</summary>
    private sealed record Place(int Reference, long Ahead, long Error, ClockBasis Basis);
}
