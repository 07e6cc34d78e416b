using System.Diagnostics;
using System.Security.Cryptography;
using System.Text;
using EctTrace.Cluster.Format;
using NATS.Client.Core;
using NATS.Client.JetStream;
using NATS.Client.JetStream.Models;

namespace EctTrace.Cluster.Nats;

/// <summary>
/// Creates the streams, as large and with as many replicas as the user asks or, by default, as the servers can hold.
/// </summary>
internal sealed class StreamCreator(Streams streams, Action<string> warn)
{
    private const int NoPeers = 10005;
    private const int NoStorage = 10047;
    private const int NameInUse = 10058;
    private const int NotClustered = 10074;
    private const int NoLimitsForTier = 10120;
    private const long SmallestDefault = 2L << 20;

    /// <summary>The nodes of a NATS cluster need a moment to learn of each other, and of the room that each has.</summary>
    private static readonly TimeSpan PlacementPatience = TimeSpan.FromSeconds(12);
    private static readonly TimeSpan PlacementPause = TimeSpan.FromMilliseconds(250);

    private NatsSettings Asked => streams.Server.Settings;

    /// <summary>What the user can do about an error, as a sentence after a space.</summary>
    public static string RemedyFor(ApiError error) =>
        LacksRoom(error) ? " Give a smaller --stream-size, or the server more room."
        : LacksNodes(error) ? " Each replica needs a running node of a NATS cluster. Start more nodes, or give a smaller --replicas."
        : "";

    /// <summary>Creates the streams that are missing, which are all of them unless a role was killed while it did this.</summary>
    public async Task CreateAsync(CancellationToken cancel)
    {
        await using IAsyncDisposable turn = await SetUpTurn.TakeAsync(streams.Server, cancel);
        Shelf last = streams.Lane(StreamFormat.Partitions - 1);
        if (await streams.FindAsync(last, cancel) is not null)
            return;
        StreamConfig first = await streams.FindAsync(streams.Marks, cancel) ?? await ClaimRoomAsync(cancel);
        ClusterSettings settings = Streams.SettingsOf(first);
        await streams.Server.JetStream.UpdateStreamAsync(first with { MaxBytes = ControlLimit(settings.Size) }, cancel);

        long partitionLimit = settings.Size / StreamFormat.Partitions;
        (Shelf Shelf, long Limit)[] others =
        [
            (streams.Plans, ControlLimit(settings.Size)), (streams.Snapshots, -1), (streams.Journal, -1), (streams.State, -1),
            .. Enumerable.Range(0, StreamFormat.Partitions - 1).Select(partition => (streams.Lane(partition), partitionLimit)),
        ];

        // Each replicated stream first elects its leader, which takes up to a second.
        var together = new ParallelOptions
        {
            MaxDegreeOfParallelism = first.NumReplicas > 1 ? others.Length : 1,
            CancellationToken = cancel,
        };
        await Parallel.ForEachAsync(
            others, together,
            (other, token) => AddAsync(other.Shelf, ConfigOf(other.Shelf, other.Limit, first.NumReplicas, settings), token));
        await AddAsync(last, ConfigOf(last, partitionLimit, first.NumReplicas, settings), cancel);
    }

    private static bool LacksRoom(ApiError error) =>
        error.ErrCode == NoStorage
        || (error.ErrCode == NoPeers && error.Description?.Contains("insufficient storage", StringComparison.Ordinal) == true);

    private static bool LacksNodes(ApiError error) => error.ErrCode is NoPeers or NotClustered or NoLimitsForTier && !LacksRoom(error);

    private static long ControlLimit(long size) => Math.Clamp(size / 32, 2L << 20, 1L << 30);

    private static StreamConfig ConfigOf(Shelf shelf, long limit, int replicas, ClusterSettings settings) =>
        new(shelf.Stream, [shelf.Prefix + ">"])
        {
            Description = Encoding.UTF8.GetString(ControlJson.Write(settings)),
            MaxBytes = limit,
            NumReplicas = replicas,
            Discard = StreamConfigDiscard.Old,
            Storage = StreamConfigStorage.File,
            AllowDirect = true,
        };

    /// <summary>
    /// The server does not say how much room it has, but refuses a limit above it. So the first stream begins by claiming the room
    /// of all, and a quarter more for those without a limit.
    /// </summary>
    private async Task<StreamConfig> ClaimRoomAsync(CancellationToken cancel)
    {
        long size = Asked.StreamSize ?? NatsSettings.DefaultStreamSize;
        int replicas = Asked.Replicas ?? (streams.Server.IsClustered ? NatsSettings.DefaultReplicas : 1);
        while (true)
        {
            var settings = new ClusterSettings(StreamFormat.Version, BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(8)), size);
            StreamConfig config = ConfigOf(streams.Marks, size + (size / 4) + (2 * ControlLimit(size)), replicas, settings);
            try
            {
                await PlaceAsync(config, mayPass: LacksNodes, cancel);
                if (Asked.StreamSize is null && size < NatsSettings.DefaultStreamSize)
                    warn($"the server has little room, so the streams keep only {size >> 20} MB of signalling");
                return config;
            }
            catch (NatsJSApiException error) when (LacksRoom(error.Error) && Asked.StreamSize is null && size > SmallestDefault)
            {
                size /= 2;
            }
            catch (NatsJSApiException error) when (LacksNodes(error.Error) && Asked.Replicas is null && replicas > 1)
            {
                if (error.Error.ErrCode != NotClustered)
                    warn($"the NATS cluster cannot hold {replicas} replicas ({error.Error.Description}), "
                        + "so the streams have one, and need every node");
                replicas = 1;
            }
        }
    }

    private async ValueTask AddAsync(Shelf shelf, StreamConfig config, CancellationToken cancel)
    {
        if (await streams.FindAsync(shelf, cancel) is null)
            await PlaceAsync(config, mayPass: _ => true, cancel);
    }

    private async Task PlaceAsync(StreamConfig config, Func<ApiError, bool> mayPass, CancellationToken cancel)
    {
        for (long start = Stopwatch.GetTimestamp(); ; await Task.Delay(PlacementPause, cancel))
        {
            try
            {
                await streams.Server.JetStream.CreateStreamAsync(config, cancel);
                return;
            }
            catch (NatsJSApiException error) when (error.Error.ErrCode == NameInUse)
            {
                // An earlier attempt got through after all. The set-up begins again, and finds it.
                throw new NatsException(error.Message);
            }
            catch (NatsJSApiException error) when (
                error.Error.ErrCode == NoPeers && mayPass(error.Error) && Stopwatch.GetElapsedTime(start) < PlacementPatience)
            {
                continue;
            }
        }
    }
}
