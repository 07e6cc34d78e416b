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
    private const int NameInUse = 10058;
    private const int NotFound = 10059;
    private const int NoStorage = 10047;
    private const long SmallestDefault = 64L << 20;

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
            StreamConfig marks = await FindAsync(Marks, cancel) ?? await FoundAsync(cancel);
            ClusterSettings settings = SettingsOf(marks);
            if (marks.MaxBytes == WholeSize(settings.Size))
                await Server.JetStream.UpdateStreamAsync(ConfigOf(Marks, ControlLimit(settings.Size), settings), cancel);
            Seed = settings.Seed;
            await EnsureAsync(Plans, ControlLimit(settings.Size), settings, cancel);
            await Task.WhenAll(new[] { Snapshots, Journal, State }.Select(shelf => EnsureAsync(shelf, -1, settings, cancel)));
            StreamConfig[] partitions = await Task.WhenAll(
                _partitions.Select(shelf => EnsureAsync(shelf, settings.Size / StreamFormat.Partitions, settings, cancel)));
            PartitionLimit = partitions.Min(config => config.MaxBytes > 0 ? config.MaxBytes : long.MaxValue);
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

    /// <summary>Creates the first stream, whose description settles the rest for every role.</summary>
    private async Task<StreamConfig> FoundAsync(CancellationToken cancel)
    {
        long size = Server.Settings.StreamSize ?? NatsSettings.DefaultStreamSize;
        while (true)
        {
            // The server does not say how much room it has, but refuses a limit above it. So this stream first claims the room of all.
            var settings = new ClusterSettings(StreamFormat.Version, BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(8)), size);
            StreamConfig config = ConfigOf(Marks, WholeSize(size), settings);
            try
            {
                await Server.JetStream.CreateStreamAsync(config, cancel);
            }
            catch (NatsJSApiException error) when (error.Error.ErrCode is NameInUse or NoStorage)
            {
                if (await FindAsync(Marks, cancel) is { } other)
                    return other;
                if (Server.Settings.StreamSize is not null || size <= SmallestDefault)
                    throw;
                size /= 2;
                continue;
            }

            if (Server.Settings.StreamSize is null && size < NatsSettings.DefaultStreamSize)
                _warn($"the server has little room, so the streams keep only {size >> 20} MB of signalling");
            return config;
        }
    }

    private async Task<StreamConfig> EnsureAsync(Shelf shelf, long limit, ClusterSettings settings, CancellationToken cancel)
    {
        if (await FindAsync(shelf, cancel) is { } existing)
            return existing;
        try
        {
            return (await Server.JetStream.CreateStreamAsync(ConfigOf(shelf, limit, settings), cancel)).Info.Config;
        }
        catch (NatsJSApiException error) when (error.Error.ErrCode == NameInUse)
        {
            return await FindAsync(shelf, cancel) ?? throw new NatsException($"{shelf.Stream} is still being created");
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

    private static long ControlLimit(long size) => Math.Clamp(size / 32, 4L << 20, 1L << 30);

    private static long WholeSize(long size) => size + (2 * ControlLimit(size));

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
