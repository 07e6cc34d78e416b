using EctTrace.Capture;
using EctTrace.Cluster.Format;

namespace EctTrace.Cluster.Nats;

/// <summary>Fetches the records that a plan gives to some lanes.</summary>
internal sealed class LaneReader(Streams streams) : IDisposable
{
    // The server drops a client that has 64 MB of replies waiting.
    private readonly SemaphoreSlim _requests = new(32);

    // A batch that the clock cuts in two is needed again in the next step.
    private Dictionary<(int Lane, ulong Sequence), Task<ReadOnlyMemory<byte>?>> _fetched = [];

    /// <summary>Begins to fetch all that these lanes need for a step.</summary>
    public void Fetch(Plan plan, IEnumerable<int> lanes, CancellationToken cancel)
    {
        var before = _fetched;
        _fetched = [];
        foreach (int lane in lanes)
        {
            foreach (ulong sequence in plan.Slices.Select(slice => slice.Lanes[lane]).Where(sequence => sequence != 0))
                _fetched[(lane, sequence)] = before.GetValueOrDefault((lane, sequence)) ?? GetAsync(lane, sequence, cancel);
        }
    }

    /// <summary>Lists a lane's records in order, and a loss for each slice that its stream no longer holds.</summary>
    public void Read(Plan plan, int lane, List<Record> records, List<Loss> losses)
    {
        records.Clear();
        foreach (Slice slice in plan.Slices.Where(slice => slice.Lanes[lane] != 0))
        {
            if (_fetched[(lane, slice.Lanes[lane])].Await() is { } bytes)
                slice.Select(bytes, records);
            else
                losses.Add(slice.AsLoss());
        }

        if (Array.Exists(plan.Slices, slice => slice.Forwarder != plan.Slices[0].Forwarder))
            records.Sort((a, b) => a.Position.CompareTo(b.Position));
    }

    public void Dispose() => _requests.Dispose();

    private async Task<ReadOnlyMemory<byte>?> GetAsync(int lane, ulong sequence, CancellationToken cancel)
    {
        await _requests.WaitAsync(cancel);
        try
        {
            return await streams.Lane(lane).GetAsync(sequence, cancel);
        }
        finally
        {
            _requests.Release();
        }
    }
}
