using System.Security.Cryptography;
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
    private const int NoStorage = 10047;
    private const long SmallestDefault = 2L << 20;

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
    public Task<T> PersistAsync<T>(Func<CancellationToken, ValueTask<T>> work, CancellationToken cancel) => Server.PersistAsync(
        async token =>
        {
            await CheckAsync(token);
            return await work(token);
        },
        cancel);

    public void Dispose() => Server.Dispose();

    private async Task CheckAsync(CancellationToken cancel)
    {
        long troubles = Server.Troubles;
        if (troubles == Interlocked.Read(ref _checkedAt))
            return;
        if (await FindAsync(Marks, cancel) is not { } marks || SettingsOf(marks).Seed != Seed)
            throw new ClusterException($"the streams on {Server.Settings.SafeUrl} were deleted, or the server lost its store. Start every role again.");
        Interlocked.Exchange(ref _checkedAt, troubles);
    }

    private async ValueTask<bool> SetUpAsync(CancellationToken cancel)
    {
        try
        {
            // The last partition is created last, so whoever finds it finds all.
            if (await FindAsync(_partitions[^1], cancel) is null)
                await CreateAsync(cancel);
            StreamConfig?[] found = await Task.WhenAll(_partitions.Concat([Plans, Snapshots, Journal, State, Marks]).Select(shelf => FindAsync(shelf, cancel)));
            if (found.Contains(null))
                throw new ClusterException($"some of the ECTTRACE_ streams on {Server.Settings.SafeUrl} have been deleted. Delete the rest and start again.");
            ClusterSettings settings = SettingsOf(found[^1]!);
            Seed = settings.Seed;
            PartitionLimit = found[..StreamFormat.Partitions].Min(config => config!.MaxBytes > 0 ? config.MaxBytes : long.MaxValue);
            if (Server.Settings.StreamSize is { } asked && asked != settings.Size)
                _warn($"--stream-size has no effect: the streams exist already, and were made for {settings.Size >> 20} MB");
            return true;
        }
        catch (Exception error) when (error is NatsNoRespondersException or NatsJSApiException { Error.ErrCode: 10076 or 10039 })
        {
            throw new ClusterException($"the NATS server at {Server.Settings.SafeUrl} has no JetStream for this account. Start it with `nats-server -js`.");
        }
        catch (NatsJSApiException error) when (error.Error.Code != 503)
        {
            string remedy = error.Error.ErrCode == NoStorage ? " Give a smaller --stream-size, or the server more room." : "";
            throw new ClusterException($"the NATS server at {Server.Settings.SafeUrl} will not create the streams: {error.Error.Description}.{remedy}");
        }
    }

    /// <summary>Creates the streams that are missing, which are all of them unless a role was killed while it did this.</summary>
    private async Task CreateAsync(CancellationToken cancel)
    {
        await using IAsyncDisposable turn = await SetUpTurn.TakeAsync(Server.Connection, cancel);
        if (await FindAsync(_partitions[^1], cancel) is not null)
            return;
        ClusterSettings settings = SettingsOf(await FindAsync(Marks, cancel) ?? await ClaimRoomAsync(cancel));
        await Server.JetStream.UpdateStreamAsync(ConfigOf(Marks, ControlLimit(settings.Size), settings), cancel);
        (Shelf, long)[] others = [(Plans, ControlLimit(settings.Size)), (Snapshots, -1), (Journal, -1), (State, -1)];
        foreach ((Shelf shelf, long limit) in others.Concat(_partitions.Select(shelf => (shelf, settings.Size / StreamFormat.Partitions))))
        {
            if (await FindAsync(shelf, cancel) is null)
                await Server.JetStream.CreateStreamAsync(ConfigOf(shelf, limit, settings), cancel);
        }
    }

    /// <summary>
    /// The server does not say how much room it has, but refuses a limit above it. So the first stream begins by claiming the room
    /// of all, and a quarter more for those without a limit.
    /// </summary>
    private async Task<StreamConfig> ClaimRoomAsync(CancellationToken cancel)
    {
        for (long size = Server.Settings.StreamSize ?? NatsSettings.DefaultStreamSize; ; size /= 2)
        {
            var settings = new ClusterSettings(StreamFormat.Version, BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(8)), size);
            StreamConfig config = ConfigOf(Marks, size + (size / 4) + (2 * ControlLimit(size)), settings);
            try
            {
                await Server.JetStream.CreateStreamAsync(config, cancel);
            }
            catch (NatsJSApiException error) when (error.Error.ErrCode == NoStorage && Server.Settings.StreamSize is null && size > SmallestDefault)
            {
                continue;
            }

            if (Server.Settings.StreamSize is null && size < NatsSettings.DefaultStreamSize)
                _warn($"the server has little room, so the streams keep only {size >> 20} MB of signalling");
            return config;
        }
    }

    private async Task<StreamConfig?> FindAsync(Shelf shelf, CancellationToken cancel)
    {
        try
        {
            return (await Server.JetStream.GetStreamAsync(shelf.Stream, cancellationToken: cancel)).Info.Config;
        }
        catch (NatsJSApiException error) when (error.Error.ErrCode == NotFound)
        {
            return null;
        }
    }

    private static long ControlLimit(long size) => Math.Clamp(size / 32, 2L << 20, 1L << 30);

    private static StreamConfig ConfigOf(Shelf shelf, long limit, ClusterSettings settings) => new(shelf.Stream, [shelf.Prefix + ">"])
    {
        Description = Encoding.UTF8.GetString(ControlJson.Write(settings)),
        MaxBytes = limit,
        Discard = StreamConfigDiscard.Old,
        Storage = StreamConfigStorage.File,
        AllowDirect = true,
    };

    private static ClusterSettings SettingsOf(StreamConfig config)
    {
        var settings = ControlJson.Read<ClusterSettings>(Encoding.UTF8.GetBytes(config.Description ?? ""));
        StreamFormat.Check(settings.Format);
        return settings;
    }
}
