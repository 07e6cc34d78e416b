using System.Diagnostics;
using System.Text;
using EctTrace.Cluster.Format;
using NATS.Client.Core;
using NATS.Client.JetStream;
using NATS.Client.JetStream.Models;

namespace EctTrace.Cluster.Nats;

/// <summary>The cluster's streams. Whichever role starts first creates them.</summary>
internal sealed class Streams : IDisposable
{
    private const int NotFound = 10059;

    /// <summary>While a stream has no leader, the servers drop questions about it without a word.</summary>
    private static readonly TimeSpan FindPatience = TimeSpan.FromSeconds(3);

    /// <summary>A node that has just started may not know every stream yet.</summary>
    private static readonly TimeSpan AbsencePatience = TimeSpan.FromSeconds(5);

    private readonly Shelf[] _partitions;
    private readonly Action<string> _warn;
    private long _checkedAt;

    private Streams(Server server, Action<string> warn)
    {
        (Server, _warn) = (server, warn);
        (Marks, Plans, State) = (new Shelf(this, "marks"), new Shelf(this, "plans"), new Shelf(this, "state"));
        (Snapshots, Journal) = (new Shelf(this, "snapshots"), new Shelf(this, "journal"));
        _partitions = [.. Enumerable.Range(0, StreamFormat.Partitions).Select(partition => new Shelf(this, $"signals_{partition}"))];
    }

    public Server Server { get; }

    /// <summary>The forwarders' marks.</summary>
    public Shelf Marks { get; }

    /// <summary>The judge's plans.</summary>
    public Shelf Plans { get; }

    /// <summary>The workers' calls. Like the next two, it has no size limit: its writers purge what they no longer need.</summary>
    public Shelf Snapshots { get; }

    /// <summary>What the judge fed its engine.</summary>
    public Shelf Journal { get; }

    /// <summary>The judge's checkpoint, and what else it keeps for longer than the journal.</summary>
    public Shelf State { get; }

    public ulong Seed { get; private set; }

    /// <summary>The smallest size limit of any partition's stream.</summary>
    public long PartitionLimit { get; private set; }

    /// <summary>How many copies of the marks the servers keep.</summary>
    public int Replicas { get; private set; }

    /// <inheritdoc cref="Server.ConnectAsync"/>
    public static async Task<Streams> OpenAsync(
        NatsSettings settings, string role, Action<string> warn, Action<string>? onUnreachable, CancellationToken cancel)
    {
        var streams = new Streams(await Server.ConnectAsync(settings, role, warn, onUnreachable, cancel), warn);
        try
        {
            await streams.Server.PersistAsync(streams.SetUpAsync, cancel);
            return streams;
        }
        catch
        {
            streams.Dispose();
            throw;
        }
    }

    /// <summary>The judge's lane is thin, so it shares a partition's stream.</summary>
    public Shelf Lane(int lane) => _partitions[lane % StreamFormat.Partitions];

    /// <summary>Repeats work until it succeeds, but never against streams other than those that this role began with.</summary>
    /// <inheritdoc cref="Server.PersistAsync" path="/param"/>
    public Task<T> PersistAsync<T>(Func<CancellationToken, ValueTask<T>> work, CancellationToken cancel, bool isForLeader = false) =>
        Server.PersistAsync(
            async token =>
            {
                await CheckAsync(token);
                return await work(token);
            },
            cancel,
            isForLeader);

    /// <summary>A stream's configuration, or null if there is no such stream.</summary>
    public async Task<StreamConfig?> FindAsync(Shelf shelf, CancellationToken cancel)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        deadline.CancelAfter(Server.IsClustered ? FindPatience : Timeout.InfiniteTimeSpan);
        try
        {
            return (await Server.JetStream.GetStreamAsync(shelf.Stream, cancellationToken: deadline.Token)).Info.Config;
        }
        catch (NatsJSApiException error) when (error.Error.ErrCode == NotFound)
        {
            return null;
        }
    }

    public static ClusterSettings SettingsOf(StreamConfig config)
    {
        var settings = ControlJson.Read<ClusterSettings>(Encoding.UTF8.GetBytes(config.Description ?? ""));
        StreamFormat.Check(settings.Format);
        return settings;
    }

    public void Dispose() => Server.Dispose();

    private async Task CheckAsync(CancellationToken cancel)
    {
        long troubles = Server.Troubles;
        if (troubles == Interlocked.Read(ref _checkedAt))
            return;
        if (await FindExpectedAsync(Marks, cancel) is not { } marks || SettingsOf(marks).Seed != Seed)
            throw new ClusterException($"the streams on {Server.Settings.SafeUrl} were deleted, or the server lost its store. Start every role again.");
        Interlocked.Exchange(ref _checkedAt, troubles);
    }

    private async Task<StreamConfig?> FindExpectedAsync(Shelf shelf, CancellationToken cancel)
    {
        for (long start = Stopwatch.GetTimestamp(); ; await Task.Delay(AbsencePatience / 10, cancel))
        {
            StreamConfig? config = await FindAsync(shelf, cancel);
            if (config is not null || !Server.IsClustered || Stopwatch.GetElapsedTime(start) > AbsencePatience)
                return config;
        }
    }

    private async ValueTask<bool> SetUpAsync(CancellationToken cancel)
    {
        try
        {
            // The last partition is created last, so whoever finds it finds all.
            if (await FindAsync(_partitions[^1], cancel) is null)
                await new StreamCreator(this, _warn).CreateAsync(cancel);
            StreamConfig?[] found = await Task.WhenAll(
                _partitions.Concat([Plans, Snapshots, Journal, State, Marks]).Select(shelf => FindExpectedAsync(shelf, cancel)));
            if (found.Contains(null))
                throw new ClusterException($"some of the ECTTRACE_ streams on {Server.Settings.SafeUrl} have been deleted. Delete the rest and start again.");
            ClusterSettings settings = SettingsOf(found[^1]!);
            (Seed, Replicas) = (settings.Seed, found[^1]!.NumReplicas);
            PartitionLimit = found[..StreamFormat.Partitions].Min(config => config!.MaxBytes > 0 ? config.MaxBytes : long.MaxValue);
            if (Server.Settings.StreamSize is { } asked && asked != settings.Size)
                _warn($"--stream-size has no effect: the streams exist already, and were made for {settings.Size >> 20} MB");
            if (Server.Settings.Replicas is { } replicas && replicas != Replicas)
                _warn($"--replicas has no effect: the streams exist already, with {Replicas}");
            return true;
        }
        catch (Exception error) when (error is NatsNoRespondersException or NatsJSApiException { Error.ErrCode: 10076 or 10039 })
        {
            throw new ClusterException($"the NATS server at {Server.Settings.SafeUrl} has no JetStream for this account. Start it with `nats-server -js`.");
        }
        catch (NatsJSApiException error) when (error.Error.Code != 503)
        {
            string remedy = StreamCreator.RemedyFor(error.Error);
            throw new ClusterException($"the NATS server at {Server.Settings.SafeUrl} will not create the streams: {error.Error.Description}.{remedy}");
        }
    }
}
