using System.Net.Sockets;
using EctTrace.Cluster.Format;
using NATS.Client.Core;

namespace EctTrace.Cluster.Nats;

/// <summary>
/// Sends messages of any size to one plain NATS subject, and receives them from another. Any of them may be lost, so the
/// judge repeats an ask until it has its answers. It lasts as long as the connection.
/// </summary>
internal sealed class Mailbox
{
    private const int MostSenders = 256;

    private readonly Server _server;
    private readonly INatsSub<byte[]> _incoming;
    private readonly string _outgoing;
    private readonly ulong _sender = (ulong)Random.Shared.NextInt64();
    private readonly Dictionary<ulong, (int Number, List<ReadOnlyMemory<byte>> Parts)> _unfinished = [];
    private int _sent;

    private Mailbox(Server server, INatsSub<byte[]> incoming, string outgoing) => (_server, _incoming, _outgoing) = (server, incoming, outgoing);

    public static async Task<Mailbox> OpenAsync(Server server, string incoming, string outgoing, CancellationToken cancel) => new(
        server,
        await server.PersistAsync(_ => server.Connection.SubscribeCoreAsync<byte[]>(incoming, cancellationToken: cancel), cancel),
        outgoing);

    public async Task SendAsync(ReadOnlyMemory<byte> bytes, CancellationToken cancel)
    {
        if (!_server.IsConnected)
            return;
        List<ReadOnlyMemory<byte>> parts = Piece.Cut(bytes, _server.PieceSize);
        var header = new WireWriter();
        _sent++;
        try
        {
            for (int index = 0; index < parts.Count; index++)
            {
                header.Clear();
                header.UInt64(_sender);
                header.Int32(_sent);
                header.Int32(index);
                header.Int32(parts.Count);
                await _server.Connection.PublishAsync(
                    _outgoing, new Piece(header.Written, parts[index]), serializer: Piece.Serializer, cancellationToken: cancel);
            }
        }
        catch (Exception error) when (error is NatsException or OperationCanceledException or TimeoutException or SocketException)
        {
            // The connection broke, which the server reports. The ask will be repeated.
            cancel.ThrowIfCancellationRequested();
        }
    }

    /// <summary>The next whole message, or null if none comes in time.</summary>
    public async Task<ReadOnlyMemory<byte>?> ReceiveAsync(TimeSpan patience, CancellationToken cancel)
    {
        _server.ThrowIfDenied();
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        deadline.CancelAfter(patience);
        try
        {
            do
            {
                if (TryReceive() is { } message)
                    return message;
            }
            while (await _incoming.Msgs.WaitToReadAsync(deadline.Token));
            cancel.ThrowIfCancellationRequested();
            throw new ClusterException($"the NATS server at {_server.Settings.SafeUrl} ended a subscription.");
        }
        catch (OperationCanceledException) when (!cancel.IsCancellationRequested)
        {
            return null;
        }
    }

    public ReadOnlyMemory<byte>? TryReceive()
    {
        while (_incoming.Msgs.TryRead(out NatsMsg<byte[]> message))
        {
            WireReader reader = Piece.Open(message.Data);
            (ulong sender, int number, int index, int count) = (reader.UInt64(), reader.Int32(), reader.Int32(), reader.Int32());
            _unfinished.Remove(sender, out (int Number, List<ReadOnlyMemory<byte>> Parts) begun);
            if (index == 0)
                begun = (number, []);
            if (begun.Number != number || begun.Parts?.Count != index)
                continue;
            begun.Parts.Add(reader.Rest);
            if (begun.Parts.Count == count)
                return Piece.Join(begun.Parts);
            if (_unfinished.Count == MostSenders)
                _unfinished.Clear();
            _unfinished[sender] = begun;
        }

        return null;
    }
}
