using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.Json;
using NATS.Client.Core;
using NATS.Client.JetStream.Models;

namespace EctTrace.Cluster.Nats;

internal readonly record struct StoredMessage(ulong Sequence, byte[] Bytes);

/// <summary>
/// Reads and deletes the NATS messages of one stream. Direct Get is fast, but any replica may answer it, however far behind it is
/// (NATS ADR-31). So it is believed only when it brings the very message that was asked for. All else is asked of the leader.
/// </summary>
internal sealed class StoredMessages(Streams streams, string stream)
{
    private const int NoMessage = 10037;
    private const int NoSuchSequence = 10043;
    private const int DeleteFailed = 10057;

    /// <summary>A new leader answers before it has applied the last entries of the old one. This is long enough for that.</summary>
    private static readonly TimeSpan TakeOverPause = TimeSpan.FromMilliseconds(500);

    private static readonly TimeSpan LagPatience = TimeSpan.FromSeconds(15);

    /// <summary>A message that is known to have been stored, or null if it has been discarded since.</summary>
    public async Task<StoredMessage?> GetAsync(ulong sequence, CancellationToken cancel)
    {
        string request = $$"""{"seq":{{sequence}}}""";
        if (await AskAnyReplicaAsync(request, cancel) is { } message)
            return message;
        bool mayBeThere = await ReachAsync(sequence, cancel) is { } state && sequence >= (ulong)state.FirstSeq;
        return mayBeThere ? await AskLeaderAsync(request, cancel) : null;
    }

    /// <summary>The subject's first message after a sequence.</summary>
    /// <param name="mayLag">Whether null may also mean that the message has not reached every replica yet.</param>
    public async Task<StoredMessage?> NextAsync(string subject, ulong after, bool mayLag, CancellationToken cancel)
    {
        string request = NextRequest(subject, after);
        StoredMessage? message = await AskAnyReplicaAsync(request, cancel);
        bool isEnough = message is { } found ? found.Sequence == after + 1 : mayLag;
        return isEnough ? message : await AskLeaderAsync(request, cancel);
    }

    public Task<StoredMessage?> LastAsync(string subject, CancellationToken cancel) =>
        AskLeaderAsync($$"""{"last_by_subj":"{{subject}}"}""", cancel);

    /// <summary>Waits until the leader has applied a sequence that the server has confirmed. Null if the server has lost it.</summary>
    public async Task<StreamState?> ReachAsync(ulong sequence, CancellationToken cancel)
    {
        for (long? behindSince = null; ; await Task.Delay(TakeOverPause, cancel))
        {
            StreamState state = await streams.PersistAsync(
                async token => (await streams.Server.JetStream.GetStreamAsync(stream, cancellationToken: token)).Info.State,
                cancel,
                isForLeader: true);
            if ((ulong)state.LastSeq >= sequence)
                return state;
            if (!streams.Server.IsClustered || Stopwatch.GetElapsedTime(behindSince ??= Stopwatch.GetTimestamp()) > LagPatience)
                return null;
        }
    }

    /// <summary>Deletes the subject's messages below a sequence, which must be above 1.</summary>
    public async Task PurgeAsync(string subject, ulong before, CancellationToken cancel)
    {
        if (streams.Server.ReplaysPurgesRightly)
        {
            var request = new StreamPurgeRequest { Filter = subject, Seq = before };
            await streams.PersistAsync(
                token => streams.Server.JetStream.PurgeStreamAsync(stream, request, token), cancel, isForLeader: true);
            return;
        }

        // What a lagging replica does not show is left for the next purge.
        ulong after = 0;
        while (await AskAnyReplicaAsync(NextRequest(subject, after), cancel) is { } message && message.Sequence < before)
        {
            string request = $$"""{"seq":{{after = message.Sequence}},"no_erase":true}""";
            await streams.PersistAsync(token => CallAsync("DELETE", request, token), cancel, isForLeader: true);
        }
    }

    private static string NextRequest(string subject, ulong after) => $$"""{"seq":{{after + 1}},"next_by_subj":"{{subject}}"}""";

    private Task<StoredMessage?> AskAnyReplicaAsync(string request, CancellationToken cancel) => streams.PersistAsync<StoredMessage?>(
        async token =>
        {
            NatsMsg<byte[]> reply = await RequestAsync("$JS.API.DIRECT.GET." + stream, request, token);
            if (reply.Headers?.Code == 404)
                return null;
            if (reply.Headers is null || !reply.Headers.TryGetLastValue("Nats-Sequence", out string? sequence))
                throw new NatsException($"reading {stream} gave status {reply.Headers?.Code}");
            return new StoredMessage(ulong.Parse(sequence, CultureInfo.InvariantCulture), reply.Data ?? []);
        },
        cancel);

    private async Task<StoredMessage?> AskLeaderAsync(string request, CancellationToken cancel)
    {
        ValueTask<StoredMessage?> GetOnceAsync(CancellationToken token) => CallAsync("GET", request, token);
        long troubles = streams.Server.Troubles;
        StoredMessage? message = await streams.PersistAsync(GetOnceAsync, cancel, isForLeader: true);
        if (troubles == streams.Server.Troubles || !streams.Server.IsClustered)
            return message;

        // An answer that follows a failure may be the first of a new leader.
        await Task.Delay(TakeOverPause, cancel);
        return await streams.PersistAsync(GetOnceAsync, cancel, isForLeader: true);
    }

    /// <summary>Calls the JetStream API for one message. Null if the answer holds none.</summary>
    private async ValueTask<StoredMessage?> CallAsync(string verb, string request, CancellationToken cancel)
    {
        NatsMsg<byte[]> reply = await RequestAsync($"$JS.API.STREAM.MSG.{verb}.{stream}", request, cancel);
        using var json = JsonDocument.Parse(
            reply.Data ?? throw new NatsException($"reading {stream} gave status {reply.Headers?.Code}"));
        if (json.RootElement.TryGetProperty("message", out JsonElement message))
        {
            byte[] bytes = message.TryGetProperty("data", out JsonElement data) ? data.GetBytesFromBase64() : [];
            return new StoredMessage(message.GetProperty("seq").GetUInt64(), bytes);
        }

        if (!json.RootElement.TryGetProperty("error", out JsonElement error))
            return null;
        bool isAbsent = error.TryGetProperty("err_code", out JsonElement code)
            && code.GetInt32() is NoMessage or NoSuchSequence or DeleteFailed;
        return isAbsent ? null : throw new NatsException($"{stream}: {error.GetProperty("description").GetString()}");
    }

    private ValueTask<NatsMsg<byte[]>> RequestAsync(string subject, string request, CancellationToken cancel) =>
        streams.Server.Connection.RequestAsync<byte[], byte[]>(subject, Encoding.UTF8.GetBytes(request), cancellationToken: cancel);
}
