using EctTrace.Cluster.Format;
using NATS.Client.JetStream;
using NATS.Client.JetStream.Models;

namespace EctTrace.Cluster.Nats;

/// <summary>An entry of a stream.</summary>
/// <param name="First">The sequence of its first piece, which is <paramref name="Sequence"/> unless it has several.</param>
/// <param name="Bytes">Null if one of its pieces has been discarded.</param>
internal readonly record struct Entry(ulong Sequence, ulong First, ReadOnlyMemory<byte>? Bytes);

/// <summary>
/// One stream, holding entries of any size under topics. An entry above the server's payload limit is stored in pieces, and
/// a last message lists them. Entries are read by sequence, so no role keeps a consumer on the server.
/// </summary>
internal sealed class Shelf(Streams streams, string name)
{
    private const int WrongLastSequence = 10071;

    private static readonly TimeSpan ConflictPause = TimeSpan.FromMilliseconds(100);

    private readonly StoredMessages _messages = new(streams, StreamOf(name));

    public string Stream { get; } = StreamOf(name);

    public string Prefix { get; } = $"ecttrace.{name}.";

    /// <summary>Stores an entry. After a broken connection it may stand twice; the result names one of the two.</summary>
    public async Task<Entry> PutAsync(string topic, ReadOnlyMemory<byte> bytes, CancellationToken cancel) =>
        (await PutAsync(topic, bytes, null, cancel))!.Value;

    /// <summary>
    /// Stores an entry, or gives null if someone else has written to the topic since sequence <paramref name="after"/>.
    /// One server stores it exactly once. A change of leader may store it twice in a row.
    /// </summary>
    public async Task<Entry?> PutAsync(string topic, ReadOnlyMemory<byte> bytes, ulong? after, CancellationToken cancel)
    {
        List<ReadOnlyMemory<byte>> parts = Piece.Cut(bytes, streams.Server.PieceSize);
        if (parts.Count > 1)
            parts.Add(default);
        var header = new WireWriter();
        header.Int32(parts.Count - 1);
        ulong? first = null;
        foreach (ReadOnlyMemory<byte> part in parts.SkipLast(1))
        {
            ulong sequence = await PublishAsync(topic + ".part", new Piece(default, part), null, cancel) ?? 0;
            header.UInt64(sequence);
            first ??= sequence;
        }

        var head = new Piece(header.Written, parts[^1]);
        while (true)
        {
            if (await PublishAsync(topic, head, after, cancel) is { } sequence)
                return new Entry(sequence, first ?? sequence, bytes);

            if (await _messages.ReachAsync(after ?? 0, cancel) is null)
                throw new ClusterException(
                    $"the NATS server has lost entries of {Stream} that it had confirmed. Start every role again.");

            // Either the topic's entries were discarded, or our own first attempt got through, or there is another writer.
            if (await LastAsync(topic, cancel) is not { } last)
            {
                after = after == 0 ? null : 0;
                continue;
            }

            if (AreSame(last.Bytes, bytes))
                return last;
            bool isOurPrevious = after is > 0 and ulong previous && AreSame(last.Bytes, await GetAsync(previous, cancel));
            if (!isOurPrevious)
                return null;
            after = last.Sequence;
            await Task.Delay(ConflictPause, cancel);
        }
    }

    /// <summary>The bytes of the entry with this sequence, or null if it has been discarded.</summary>
    public async Task<ReadOnlyMemory<byte>?> GetAsync(ulong sequence, CancellationToken cancel) =>
        (await JoinAsync(await _messages.GetAsync(sequence, cancel), cancel))?.Bytes;

    /// <summary>The topic's first entry after a sequence. The topic may be <c>*</c>.</summary>
    /// <inheritdoc cref="StoredMessages.NextAsync" path="/param"/>
    public async Task<Entry?> NextAsync(string topic, ulong after, CancellationToken cancel, bool mayLag = false) =>
        await JoinAsync(await _messages.NextAsync(Prefix + topic, after, mayLag, cancel), cancel);

    /// <summary>The same for an entry that is known to have been stored. Null if the server has lost it.</summary>
    public async Task<Entry?> ExpectNextAsync(string topic, ulong after, CancellationToken cancel) =>
        await NextAsync(topic, after, cancel, mayLag: true)
        ?? (await _messages.ReachAsync(after + 1, cancel) is null ? null : await NextAsync(topic, after, cancel));

    public async Task<Entry?> LastAsync(string topic, CancellationToken cancel) =>
        await JoinAsync(await _messages.LastAsync(Prefix + topic, cancel), cancel);

    /// <summary>The topic's last entry, read as JSON.</summary>
    public async Task<(T? Value, ulong Sequence)> LastAsync<T>(string topic, CancellationToken cancel) where T : class =>
        await LastAsync(topic, cancel) is { Bytes: { } bytes } entry ? (ControlJson.Read<T>(bytes), entry.Sequence) : default;

    /// <summary>Deletes the topic's messages below a sequence.</summary>
    public async Task PurgeAsync(string topic, ulong before, CancellationToken cancel)
    {
        // To the server, 0 and 1 mean all.
        if (before <= 1)
            return;
        await _messages.PurgeAsync(Prefix + topic, before, cancel);
        await _messages.PurgeAsync($"{Prefix}{topic}.part", before, cancel);
    }

    private static string StreamOf(string name) => "ECTTRACE_" + name.ToUpperInvariant();

    private static bool AreSame(ReadOnlyMemory<byte>? one, ReadOnlyMemory<byte>? other) =>
        one is { } first && other is { } second && first.Span.SequenceEqual(second.Span);

    private Task<ulong?> PublishAsync(string topic, Piece piece, ulong? after, CancellationToken cancel) => streams.PersistAsync<ulong?>(
        async token =>
        {
            var options = new NatsJSPubOpts { ExpectedLastSubjectSequence = after, RetryAttempts = 1 };
            PubAckResponse ack = await streams.Server.JetStream.PublishAsync(Prefix + topic, piece, Piece.Serializer, options, cancellationToken: token);
            if (ack.Error?.ErrCode == WrongLastSequence)
                return null;
            ack.EnsureSuccess();
            return ack.Seq;
        },
        cancel);

    private async Task<Entry?> JoinAsync(StoredMessage? last, CancellationToken cancel)
    {
        if (last is not var (sequence, message))
            return null;
        WireReader head = Piece.Open(message);
        List<ReadOnlyMemory<byte>> parts = [];
        ulong first = sequence;
        for (int left = head.Count(); left > 0; left--)
        {
            ulong partSequence = head.UInt64();
            first = Math.Min(first, partSequence);
            if (await _messages.GetAsync(partSequence, cancel) is not var (_, part))
                return new Entry(sequence, first, null);
            parts.Add(Piece.Open(part).Rest);
        }

        parts.Add(head.Rest);
        return new Entry(sequence, first, Piece.Join(parts));
    }
}
