using System.Diagnostics;
using EctTrace.Cluster.Format;
using EctTrace.Cluster.Judging;
using EctTrace.Cluster.Nats;
using EctTrace.Correlation.Calls;

namespace EctTrace.Cluster.Working;

/// <summary>Which partitions a worker holds, and in how much memory.</summary>
/// <param name="Index">From 1 to <paramref name="Count"/>.</param>
internal sealed record WorkerOptions(NatsSettings Nats, int Index, int Count)
{
    public CallLimits Limits { get; init; } = new();

    /// <summary>Whether to return once every forwarder has finished and all is decided.</summary>
    public bool UntilDone { get; init; }

    public int[] Partitions => [.. Enumerable.Range(0, StreamFormat.Partitions).Where(partition => partition % Count == Index - 1)];
}

/// <summary>The role that holds the calls of some partitions, and gives the judge those that it asks for.</summary>
internal static class Worker
{
    private static readonly TimeSpan IdleInterval = TimeSpan.FromMilliseconds(250);

    /// <returns>How many messages it read.</returns>
    public static long Run(WorkerOptions options, Action onReady, Action<string> warn, CancellationToken stop)
    {
        Shard? shard = null;
        try
        {
            using Streams streams = Streams.OpenAsync(options.Nats, $"worker {options.Index}/{options.Count}", warn, null, stop).Await();
            onReady();
            using (shard = new Shard(streams, options.Partitions, options.Limits, warn, stop))
                Serve(streams, shard, options.UntilDone, stop);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // All that a worker knows is in the streams, so it can stop anywhere.
        }

        return shard?.Messages ?? 0;
    }

    private static void Serve(Streams streams, Shard shard, bool untilDone, CancellationToken stop)
    {
        Mailbox mailbox = Mailbox.OpenAsync(streams.Server, StreamFormat.AskSubject, StreamFormat.AnswerSubject, stop).Await();
        var reply = new WireWriter();
        (ulong, long, int)? answered = null;
        long start = Stopwatch.GetTimestamp();
        while (true)
        {
            if (mailbox.ReceiveAsync(IdleInterval, stop).Await() is not { } message)
            {
                // Streams that were done before this worker started may be about to get a new forwarder.
                bool mayLeave = untilDone && (answered is not null || Stopwatch.GetElapsedTime(start) > PlannerOptions.DefaultSettle);
                if (FinalCheckpoint(streams, stop) is not { } final || !mayLeave)
                    continue;
                if (final.Shortfall is { } shortfall)
                    throw new ClusterException(Checkpoint.Describe(shortfall));
                return;
            }

            // Only the latest ask is still open.
            while (mailbox.TryReceive() is { } later)
                message = later;
            Ask ask = Ask.Read(message);
            if (ask.Step < shard.Step || (ask.Unanswered & shard.Mask) == 0)
                continue;
            if (ask.Id != answered)
            {
                reply.Clear();
                shard.Answer(ask).Write(reply, ask);
                answered = ask.Id;
            }

            mailbox.SendAsync(reply.Written, stop).Await();
        }
    }

    /// <summary>The judge's checkpoint, if it says that all is done and no forwarder has come since.</summary>
    private static Checkpoint? FinalCheckpoint(Streams streams, CancellationToken stop) =>
        streams.State.LastAsync<Checkpoint>(Topics.Checkpoint, stop).Await().Value is { DoneAtMark: { } last } checkpoint
        && streams.Marks.NextAsync("*", last, stop).Await() is null
            ? checkpoint
            : null;
}
