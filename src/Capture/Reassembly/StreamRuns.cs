using System.Runtime.InteropServices;

namespace EctTrace.Capture.Reassembly;

/// <summary>A stretch of one TCP direction without a hole.</summary>
internal readonly record struct StreamRun(Endpoint Source, Endpoint Destination, uint Start, int Length);

/// <summary>The stretches of TCP that an evidence file holds.</summary>
internal sealed class StreamRuns
{
    private readonly Dictionary<(Endpoint, Endpoint), List<StreamRun>> _byFlow = [];
    private bool _merged = true;

    public IEnumerable<StreamRun> All => Merged.Values.SelectMany(runs => runs);

    private Dictionary<(Endpoint, Endpoint), List<StreamRun>> Merged
    {
        get
        {
            if (!_merged)
            {
                foreach (var runs in _byFlow.Values)
                    Merge(runs);
            }
            _merged = true;
            return _byFlow;
        }
    }

    public void Add(StreamRun run)
    {
        (CollectionsMarshal.GetValueRefOrAddDefault(_byFlow, (run.Source, run.Destination), out _) ??= []).Add(run);
        _merged = false;
    }

    /// <summary>The first sequence number of the run that holds a segment.</summary>
    public uint StartOf(in StreamRun segment)
    {
        if (!Merged.TryGetValue((segment.Source, segment.Destination), out var runs))
            return segment.Start;
        uint origin = runs[0].Start;
        int index = runs.BinarySearch(segment, Comparer<StreamRun>.Create((a, b) => (a.Start - origin).CompareTo(b.Start - origin)));
        var run = runs[index >= 0 ? index : Math.Max(0, ~index - 1)];
        return segment.Start - run.Start < (uint)run.Length ? run.Start : segment.Start;
    }

    private static void Merge(List<StreamRun> runs)
    {
        // Distances from one segment order the others rightly where the sequence numbers wrap.
        uint origin = runs[0].Start;
        var ordered = runs.OrderBy(run => (int)(run.Start - origin)).ToList();
        runs.Clear();
        foreach (var run in ordered)
        {
            if (runs.Count > 0 && run.Start - runs[^1].Start is var distance && distance <= runs[^1].Length)
                runs[^1] = runs[^1] with { Length = (int)Math.Min(int.MaxValue, Math.Max(runs[^1].Length, distance + (long)run.Length)) };
            else
                runs.Add(run);
        }
    }
}
