using System.Diagnostics;
using System.Numerics;
using EctTrace.Cluster.Format;
using EctTrace.Cluster.Nats;

namespace EctTrace.Cluster.Judging;

/// <summary>Puts a question to all partitions.</summary>
internal interface IWorkers
{
    List<Answer> Ask(long step, int round, ulong[] held, KeyAsk[] keys);
}

/// <summary>Repeats an ask until every partition has answered. A missing worker is waited for, since its calls are not lost.</summary>
internal sealed class Workers(Streams streams, Action<string> warn, CancellationToken stop) : IWorkers
{
    private static readonly TimeSpan RepeatInterval = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan FirstComplaint = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan ComplaintInterval = TimeSpan.FromSeconds(60);

    private readonly Mailbox _mailbox = Mailbox.OpenAsync(streams.Server, StreamFormat.AnswerSubject, StreamFormat.AskSubject, stop).Await();
    private readonly ulong _session = (ulong)Random.Shared.NextInt64();
    private volatile string? _trouble;

    /// <summary>What the judge has been waiting for too long, if anything. Any thread may read it.</summary>
    public string? Trouble => _trouble;

    public long Asks { get; private set; }

    public List<Answer> Ask(long step, int round, ulong[] held, KeyAsk[] keys)
    {
        Asks++;
        var ask = new Ask(_session, step, round, held, keys);
        List<Answer> answers = [];
        long start = Stopwatch.GetTimestamp();
        TimeSpan complainAt = FirstComplaint;
        while (ask.Unanswered != 0)
        {
            if (Stopwatch.GetElapsedTime(start) > complainAt)
            {
                // This also finds out if the streams have been deleted, in which case no answer will ever come.
                streams.Plans.LastAsync(Topics.Plan, stop).Await();
                warn(_trouble = $"waiting for {Describe(ask.Unanswered)}");
                complainAt += ComplaintInterval;
            }

            _mailbox.SendAsync(ask.ToBytes(), stop).Await();
            while (ask.Unanswered != 0 && _mailbox.ReceiveAsync(RepeatInterval, stop).Await() is { } message)
            {
                if (Answer.Read(message, ask) is not { } answer || (answer.Partitions & ask.Unanswered) == 0)
                    continue;
                answers.Add(answer);
                ask = ask with { Unanswered = ask.Unanswered & ~answer.Partitions };
            }
        }

        _trouble = null;
        answers.Sort((a, b) => a.Partitions.CompareTo(b.Partitions));
        return answers;
    }

    /// <summary>Names the missing shards, if the partitions that have not answered are those of some I/N.</summary>
    internal static string Describe(uint unanswered)
    {
        if (unanswered == uint.MaxValue)
            return "the workers: none answers. Start `ecttrace worker --shard I/N` for each I from 1 to N";
        int count = Enumerable.Range(2, StreamFormat.Partitions - 1).First(period =>
            Enumerable.Range(0, StreamFormat.Partitions).All(partition => IsSet(unanswered, partition) == IsSet(unanswered, partition % period)));
        IEnumerable<string> shards = Enumerable.Range(0, count).Where(index => IsSet(unanswered, index)).Select(index => $"{index + 1}/{count}");
        return $"the worker of shard {string.Join(", ", shards)}: {BitOperations.PopCount(unanswered)} of {StreamFormat.Partitions} partitions do not answer";
    }

    private static bool IsSet(uint mask, int partition) => (mask >> partition & 1) != 0;
}
