using EctTrace.Cluster.Nats;
using NATS.Client.Core;

namespace EctTrace.Cluster.Judging;

/// <summary>
/// Turns a second judge away before it touches the output or the checkpoint. Should two get past this, the server still takes
/// each plan from only one of them.
/// </summary>
internal static class SoleJudge
{
    private const string Subject = "ecttrace.judge";

    /// <summary>A judge whose host has died stays subscribed for a while, and does not answer.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    public static ClusterException Refusal() => new("another judge is working on these streams. Run one judge at a time.");

    /// <summary>Asks whether a judge is there, and from then on answers that question for as long as the connection lasts.</summary>
    public static async Task ClaimAsync(Server server, CancellationToken stop)
    {
        if (await server.PersistAsync(token => IsAnsweredAsync(server.Connection, token), stop))
            throw Refusal();
        INatsSub<byte[]> questions = await server.PersistAsync(_ => server.Connection.SubscribeCoreAsync<byte[]>(Subject, cancellationToken: stop), stop);
        _ = AnswerAsync(questions, stop);
    }

    private static async ValueTask<bool> IsAnsweredAsync(NatsConnection connection, CancellationToken cancel)
    {
        try
        {
            await connection.RequestAsync<byte[], byte[]>(Subject, [], replyOpts: new NatsSubOpts { Timeout = Patience }, cancellationToken: cancel);
            return true;
        }
        catch (Exception error) when (error is NatsNoRespondersException or NatsNoReplyException)
        {
            return false;
        }
    }

    private static async Task AnswerAsync(INatsSub<byte[]> questions, CancellationToken stop)
    {
        await foreach (NatsMsg<byte[]> question in questions.Msgs.ReadAllAsync(stop))
            await question.ReplyAsync("here"u8.ToArray(), cancellationToken: stop).AsTask().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
