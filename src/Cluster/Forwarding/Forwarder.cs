using System.Security.Cryptography;
using System.Text;
using EctTrace.Capture;
using EctTrace.Cluster.Format;
using EctTrace.Cluster.Nats;

namespace EctTrace.Cluster.Forwarding;

/// <summary>What one forwarder reads, and how it behaves when the server cannot keep up.</summary>
/// <param name="Sources">The names of its files or live sources, in the order of their indexes.</param>
internal sealed record ForwarderOptions(NatsSettings Nats, string Name, Feed Feed, string[] Sources)
{
    public const long DefaultBuffer = 64 << 20;

    public static readonly TimeSpan DefaultPatience = TimeSpan.FromSeconds(30);

    /// <summary>Changes when the files do, so that a run is resumed only over the same bytes.</summary>
    public string Fingerprint { get; init; } = "";

    public long Buffer { get; init; } = DefaultBuffer;

    /// <summary>How long a file waits for a judge that takes no step.</summary>
    public TimeSpan Patience { get; init; } = DefaultPatience;
}

/// <summary>The role that takes messages from a tap or from files to the streams.</summary>
internal static class Forwarder
{
    private static readonly TimeSpan LastWordsPatience = TimeSpan.FromSeconds(5);

    /// <summary>Publishes what <paramref name="read"/> gives the sink, until it returns. That runs on the calling thread.</summary>
    /// <returns>The totals, in which messages that could not be sent before a stop count as dropped.</returns>
    public static TapTotals Run(ForwarderOptions options, Action<IPayloadSink> read, Func<TapTotals> readTotals, Action<string> warn, CancellationToken stop)
    {
        ForwarderId id = IdOf(options);
        var outbox = new Outbox(id, options.Buffer, readTotals, warn);
        using var abandon = new CancellationTokenSource();

        // Files stop at once and can be resumed. Other feeds get a moment to send what they hold and say that they have ended.
        using CancellationTokenRegistration onStop = stop.Register(() =>
        {
            if (id.Feed == Feed.Files)
                abandon.Cancel();
            else
                abandon.CancelAfter(LastWordsPatience);
        });
        var greeted = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Task publishing = Task.Run(() => PublishAsync(options, id, outbox, greeted, warn, abandon.Token), CancellationToken.None);
        try
        {
            if (id.Feed != Feed.Live)
                Task.WhenAny(greeted.Task, publishing).Unwrap().Await();
            bool isRead = false;
            try
            {
                read(outbox);
                isRead = true;
            }
            finally
            {
                if (id.Feed != Feed.Files || !stop.IsCancellationRequested)
                    outbox.Complete(hasFailed: !isRead && !stop.IsCancellationRequested);
                publishing.Await();
            }
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            warn(id.Feed == Feed.Files
                ? "stopped before the end; the same command will go on from here"
                : $"stopped before the server had taken the last {outbox.Unsent} messages");
        }

        TapTotals totals = outbox.Totals;
        return id.Feed == Feed.Files ? totals : totals with { Dropped = totals.Dropped + outbox.Unsent };
    }

    private static async Task PublishAsync(
        ForwarderOptions options, ForwarderId id, Outbox outbox, TaskCompletionSource greeted, Action<string> warn, CancellationToken cancel)
    {
        try
        {
            Action<string>? onUnreachable = id.Feed == Feed.Live
                ? reason => warn($"{reason} Until it answers, up to {options.Buffer / (double)(1 << 20):0.##} MB are buffered.")
                : null;
            using Streams streams = await Streams.OpenAsync(options.Nats, "forward", warn, onUnreachable, cancel);
            var publisher = new Publisher(streams, outbox, id, options.Sources, warn);
            await publisher.GreetAsync(cancel);
            greeted.SetResult();
            await publisher.RunAsync(options.Patience, cancel);
        }
        catch (Exception error)
        {
            outbox.Fail(error);
            throw;
        }
    }

    private static ForwarderId IdOf(ForwarderOptions options)
    {
        byte[] origin = SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', [options.Name, options.Fingerprint, .. options.Sources])));
        return new ForwarderId(
            RandomNumberGenerator.GetHexString(16, lowercase: true), Convert.ToHexStringLower(origin, 0, 8), options.Name, options.Feed, options.Sources.Length);
    }
}
