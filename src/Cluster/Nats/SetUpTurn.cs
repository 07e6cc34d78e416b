using System.Diagnostics;
using NATS.Client.Core;

namespace EctTrace.Cluster.Nats;

/// <summary>
/// Lets one role at a time create streams, because nats-server 2.9.10 mishandles two requests at once for the same stream.
/// A role has its turn while it is the only subscriber of a subject, so a role that dies gives it up.
/// </summary>
internal static class SetUpTurn
{
    private const string Subject = "ecttrace.setup";

    /// <summary>A subscriber to every subject, such as an operator's trace, would otherwise keep all roles out for ever.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    /// <summary>The nodes of a NATS cluster learn of each other's subscribers a moment later.</summary>
    private static readonly TimeSpan SpreadPause = TimeSpan.FromMilliseconds(300);

    /// <param name="server">Its connection must not hear its own messages.</param>
    /// <returns>What ends the turn.</returns>
    public static async Task<IAsyncDisposable> TakeAsync(Server server, CancellationToken cancel)
    {
        NatsConnection connection = server.Connection;
        for (long start = Stopwatch.GetTimestamp(); ;)
        {
            INatsSub<byte[]> claim = await connection.SubscribeCoreAsync<byte[]>(Subject, cancellationToken: cancel);
            bool isOurs = false;
            try
            {
                bool isAlone = await IsAloneAsync(connection, cancel);
                if (isAlone && server.IsClustered)
                {
                    await Task.Delay(SpreadPause, cancel);
                    isAlone = await IsAloneAsync(connection, cancel);
                }

                isOurs = isAlone || Stopwatch.GetElapsedTime(start) > Patience;
                if (isOurs)
                    return claim;
            }
            finally
            {
                if (!isOurs)
                    await claim.DisposeAsync();
            }

            await Task.Delay(Random.Shared.Next(20, 200), cancel);
        }
    }

    // The server says "no responders" before it answers the ping that follows.
    private static async Task<bool> IsAloneAsync(NatsConnection connection, CancellationToken cancel)
    {
        string inbox = connection.NewInbox();
        await using INatsSub<byte[]> replies = await connection.SubscribeCoreAsync<byte[]>(inbox, cancellationToken: cancel);
        await connection.PublishAsync(Subject, replyTo: inbox, cancellationToken: cancel);
        await connection.PingAsync(cancel);
        return replies.Msgs.TryRead(out NatsMsg<byte[]> reply) && reply.HasNoResponders;
    }
}
