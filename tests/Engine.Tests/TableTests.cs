using EctTrace.Correlation.Calls;
using EctTrace.Correlation.Sip;

namespace EctTrace.Engine.Tests;

/// <summary>The correlator's own collections, each against the framework's.</summary>
public class TableTests
{
    [Theory]
    [InlineData(null)]
    [InlineData(0)]
    [InlineData(3)]
    public void Few_holds_what_a_list_holds(int? capacity)
    {
        var random = new Random(3);
        for (int round = 0; round < 200; round++)
        {
            Few<string> few = capacity is { } size ? new(size) : default;
            List<string> plain = [];
            for (int step = 0; step < 40; step++)
            {
                if (plain.Count > 0 && random.Next(5) < 2 && random.Next(plain.Count) is int place)
                {
                    few.RemoveAt(place);
                    plain.RemoveAt(place);
                }
                else
                {
                    few.Add($"{step}");
                    plain.Add($"{step}");
                }
                Assert.Equal(plain, few.Items.ToArray());
            }
        }
    }

    [Fact]
    public void A_chunk_chain_holds_what_a_list_holds_and_gives_its_memory_back()
    {
        var random = new Random(5);
        var pool = new ChunkPool();
        var chains = new ChunkChain[300];
        List<byte>[] plain = [.. chains.Select(_ => new List<byte>())];
        for (int step = 0; step < 10_000; step++)
        {
            int which = random.Next(chains.Length);
            byte[] bytes = new byte[random.Next(2) == 0 ? 256 * random.Next(4) : random.Next(5000)];
            random.NextBytes(bytes);
            pool.Append(ref chains[which], bytes);
            plain[which].AddRange(bytes);
            Assert.True(pool.ToArray(chains[which]).SequenceEqual(plain[which].ToArray()));
            if (random.Next(10) == 0)
            {
                pool.Free(ref chains[which]);
                plain[which].Clear();
            }
        }

        Assert.InRange(pool.BytesInUse - plain.Sum(list => list.Count), 0, ChunkPool.ChunkBytes * chains.Length);
    }

    [Fact]
    public void A_key_index_knows_each_call_s_keys_and_each_key_s_calls_while_slots_are_used_again()
    {
        const int MostKeys = 12;
        var random = new Random(6);
        var keys = new LinkKeys();
        ulong[] all = [.. Enumerable.Range(0, 500).Select(i => keys.Of(LinkKind.Icid, BitConverter.GetBytes(i)).Hash)];
        var index = new KeyIndex();
        List<ulong>[] plain = [.. Enumerable.Range(0, 400).Select(_ => new List<ulong>())];
        for (int step = 0; step < 20_000; step++)
        {
            int call = random.Next(1, Math.Min(2 + step / 30, plain.Length));
            if (random.Next(4) == 0)
            {
                index.RemoveAll(call);
                plain[call].Clear();
            }
            ulong[] offered = random.GetItems(all, random.Next(6));
            ulong[] gained = [.. offered.Except(plain[call]).Take(MostKeys - plain[call].Count)];
            plain[call].AddRange(gained);

            Assert.Equal(gained, index.Add(call, offered, MostKeys, out int refused).ToArray());
            Assert.Equal(offered.Count(key => !plain[call].Contains(key)), refused);
            Assert.Equal(plain[call], index.Of(call).ToArray());
            if (random.Next(20) == 0 && all[random.Next(all.Length)] is var wanted)
            {
                List<int> found = [];
                index.Find(wanted, plain.Length, found);
                Assert.Equal(Enumerable.Range(0, plain.Length).Where(other => plain[other].Contains(wanted)), found.Order());
            }
        }
    }

    [Fact]
    public void A_wait_list_gives_the_newest_waiters_and_tells_of_each_key_s_first_and_last()
    {
        var random = new Random(4);
        var keys = new LinkKeys();
        LinkKey[] all = [.. Enumerable.Range(0, 30).Select(i => keys.Of(i % 2 == 0 ? LinkKind.Callee : LinkKind.Parties, [(byte)i]))];
        Attempt[] attempts = [.. Enumerable.Range(0, 60).Select(NewAttempt)];
        HashSet<LinkKey> wanted = [];
        List<(LinkKey Key, Attempt Attempt)> plain = [];
        var list = new WaitList(key => Assert.True(wanted.Add(key)), key => Assert.True(wanted.Remove(key)));

        for (int step = 0; step < 10_000; step++)
        {
            (LinkKey key, Attempt attempt) = (all[random.Next(1 + random.Next(all.Length))], attempts[random.Next(attempts.Length)]);
            if (random.Next(5) == 0)
            {
                LinkKind? kind = step % 2 == 0 ? LinkKind.Callee : null;
                list.Remove(ref attempt.CallWaits, kind);
                plain.RemoveAll(wait => wait.Attempt == attempt && wait.Key.Kind == (kind ?? wait.Key.Kind));
            }
            else
            {
                list.Add(key, attempt, ref attempt.CallWaits);
                if (!plain.Contains((key, attempt)))
                    plain.Add((key, attempt));
            }

            List<Attempt> found = [];
            list.Collect(key, found);
            Assert.Equal(plain.Where(wait => wait.Key == key).Reverse().Take(16).Select(wait => wait.Attempt.Order), found.Select(waiter => waiter.Order));
            Assert.True(wanted.SetEquals(plain.Select(wait => wait.Key)));
        }
    }

    private static Attempt NewAttempt(int order)
    {
        var refer = Sighting.Of(StoreRig.Message("REFER"), default, null, 0);
        return new(Call.Of(new CallRecord("call", 0, [refer], default)).Entries[0].Transaction, order);
    }
}
