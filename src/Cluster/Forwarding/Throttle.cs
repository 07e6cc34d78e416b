using System.Diagnostics;
using EctTrace.Cluster.Format;
using EctTrace.Cluster.Nats;

namespace EctTrace.Cluster.Forwarding;

/// <summary>
/// Holds a file back so that it does not push its own unread batches out of the streams. All forwarders together keep to
/// half of each stream; the rest is for what a restarted worker must read again.
/// </summary>
/// <param name="patience">How long to wait for a judge that takes no step, before going on regardless.</param>
internal sealed class Throttle(Streams streams, string run, TimeSpan patience, Action<string> warn)
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(50);

    private readonly Queue<(long Batch, int[] Lanes)> _unread = new();
    private readonly long[] _unreadBytes = new long[StreamFormat.Lanes];
    private int _forwarders = 2;
    private long _step = -1;
    private bool _hasGivenUp;

    /// <summary>Waits until the streams have room for this batch.</summary>
    public async Task AdmitAsync(long number, Batch batch, CancellationToken cancel)
    {
        int[] lanes = [.. batch.Lanes.Select(lane => lane.Length)];
        _unread.Enqueue((number, lanes));
        Tally(lanes, 1);

        // A slow pipe sends very many small batches before it fills a stream, and they must not pile up here.
        if (_unread.Count % 1000 == 0)
            await HearOfProgressAsync(cancel);
        long since = Stopwatch.GetTimestamp();
        while (IsFull)
        {
            long troubles = streams.Server.Troubles;
            if (await HearOfProgressAsync(cancel) || troubles != streams.Server.Troubles)
                (since, _hasGivenUp) = (Stopwatch.GetTimestamp(), false);
            if (_hasGivenUp || !IsFull)
                return;
            if (Stopwatch.GetElapsedTime(since) >= patience)
            {
                warn($"the streams are half full, and the judge has taken no step for {patience.TotalSeconds:0.#} s. Going on: they will discard their oldest data. Start the judge and all workers, or raise --max-wait");
                _hasGivenUp = true;
                return;
            }

            await Task.Delay(PollInterval, cancel);
        }
    }

    private bool IsFull => _unread.Count > 2 && _unreadBytes.Max() > streams.PartitionLimit / 2 / _forwarders;

    private async Task<bool> HearOfProgressAsync(CancellationToken cancel)
    {
        if ((await streams.Plans.LastAsync<Plan>(Topics.Plan, cancel)).Value is not { } plan || plan.Step == _step)
            return false;
        _step = plan.Step;
        _forwarders = Math.Max(1, plan.Roster.Taps.Count(tap => tap.State is TapState.Active or TapState.Waiting));
        long next = Array.Find(plan.Roster.Taps, tap => tap.Id.Run == run)?.NextBatch ?? 0;
        while (_unread.TryPeek(out (long Batch, int[] Lanes) oldest) && oldest.Batch < next)
            Tally(_unread.Dequeue().Lanes, -1);
        return true;
    }

    private void Tally(int[] lanes, int sign)
    {
        for (int lane = 0; lane < lanes.Length; lane++)
            _unreadBytes[lane] += sign * lanes[lane];
    }
}
