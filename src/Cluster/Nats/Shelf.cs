using System.Globalization;
using System.Text;
using EctTrace.Cluster.Format;
using NATS.Client.Core;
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

    public string Stream { get; } = "ECTTRACE_" + name.ToUpperInvariant();

    public string Prefix { get; } = $"ecttrace.{name}.";

    /// <summary>Stores an entry. After a broken connection it may stand twice; the result names one of the two.</summary>
    public async Task<Entry> PutAsync(string topic, ReadOnlyMemory<byte> bytes, CancellationToken cancel) =>
        (await PutAsync(topic, bytes, null, cancel))!.Value;

    /// <summary>Stores an entry exactly once. Null if someone else has written to the topic since sequence <paramref name="after"/>.</summary>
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

            // Either our own first attempt got through, or the topic's entries were discarded, or there is another writer.
            Entry? last = await LastAsync(topic, cancel);
            if (last is not null)
                return last.Value.Bytes is { } stored && stored.Span.SequenceEqual(bytes.Span) ? last : null;
            after = after == 0 ? null : 0;
        }
    }

    /// <summary>The bytes of the entry with this sequence, or null if it has been discarded.</summary>
    public async Task<ReadOnlyMemory<byte>?> GetAsync(ulong sequence, CancellationToken cancel) =>
        (await ReadAsync(BySequence(sequence), cancel))?.Bytes;

    /// <summary>The topic's first entry after a sequence. The topic may be <c>*</c>.</summary>
    public Task<Entry?> NextAsync(string topic, ulong after, CancellationToken cancel) =>
        ReadAsync($$"""{"seq":{{after + 1}},"next_by_subj":"{{Prefix}}{{topic}}"}""", cancel);

    public Task<Entry?> LastAsync(string topic, CancellationToken cancel) => ReadAsync($$"""{"last_by_subj":"{{Prefix}}{{topic}}"}""", cancel);

    /// <summary>The topic's last entry, read as JSON.</summary>
    public async Task<(T? Value, ulong Sequence)> LastAsync<T>(string topic, CancellationToken cancel) where T : class =>
        await LastAsync(topic, cancel) is { Bytes: { } bytes } entry ? (ControlJson.Read<T>(bytes), entry.Sequence) : default;

    /// <summary>Deletes the topic's messages below a sequence.</summary>
    public async Task PurgeAsync(string topic, ulong before, CancellationToken cancel)
    {
        // To the server, 0 and 1 mean all.
        if (before <= 1)
            return;
        foreach (string subject in new[] { Prefix + topic, $"{Prefix}{topic}.part" })
        {
            var request = new StreamPurgeRequest { Filter = subject, Seq = before };
            await streams.PersistAsync(token => streams.Server.JetStream.PurgeStreamAsync(Stream, request, token), cancel);
        }
    }

    private static string BySequence(ulong sequence) => $$"""{"seq":{{sequence}}}""";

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

    private async Task<Entry?> ReadAsync(string request, CancellationToken cancel)
    {
        if (await RequestAsync(request, cancel) is not var (sequence, message))
            return null;
        WireReader head = Piece.Open(message);
        List<ReadOnlyMemory<byte>> parts = [];
        ulong first = sequence;
        for (int left = head.Count(); left > 0; left--)
        {
            ulong partSequence = head.UInt64();
            first = Math.Min(first, partSequence);
            if (await RequestAsync(BySequence(partSequence), cancel) is not var (_, part))
                return new Entry(sequence, first, null);
            parts.Add(Piece.Open(part).Rest);
        }

        parts.Add(head.Rest);
        return new Entry(sequence, first, Piece.Join(parts));
    }

    private Task<(ulong Sequence, byte[] Message)?> RequestAsync(string request, CancellationToken cancel) => streams.PersistAsync<(ulong, byte[])?>(
        async token =>
        {
            NatsMsg<byte[]> reply = await streams.Server.Connection.RequestAsync<byte[], byte[]>(
                "$JS.API.DIRECT.GET." + Stream, Encoding.UTF8.GetBytes(request), cancellationToken: token);
            if (reply.Headers?.Code == 404)
                return null;
            if (reply.Headers is null || !reply.Headers.TryGetLastValue("Nats-Sequence", out string? sequence))
                throw new NatsException($"reading {Stream} gave status {reply.Headers?.Code}");
            return (ulong.Parse(sequence, CultureInfo.InvariantCulture), reply.Data ?? []);
        },
        cancel);
}
