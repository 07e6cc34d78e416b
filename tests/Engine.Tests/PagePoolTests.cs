using System.Runtime.Intrinsics;
using EctTrace.Correlation.Calls;

namespace EctTrace.Engine.Tests;

public class PagePoolTests
{
    [Fact]
    public void Chains_hold_what_plain_lists_hold_while_their_pages_are_used_again_and_again()
    {
        var random = new Random(7);
        var pool = new PagePool();
        var chains = new PageChain[600];
        List<byte>[] plain = [.. chains.Select(_ => new List<byte>())];
        byte[] noise = new byte[100_000];
        random.NextBytes(noise);

        for (int step = 0; step < 150_000; step++)
        {
            // Low numbers are freed so often that their marks come round again, and high ones stay for many turns of the hand.
            int i = random.Next(1 + random.Next(chains.Length));
            if (random.Next(8) == 0)
            {
                byte[] held = new byte[chains[i].Length];
                pool.Read(chains[i], held);
                Assert.True(held.AsSpan().SequenceEqual([.. plain[i]]));
                pool.Free(ref chains[i]);
                plain[i].Clear();
                continue;
            }
            ReadOnlySpan<byte> bytes = noise.AsSpan(random.Next(50_000), random.Next(1500));
            Guid? trailer = step % 2 == 0 ? new Guid(noise.AsSpan(random.Next(50_000), 16)) : null;
            if (trailer is { } value)
                pool.Append(ref chains[i], bytes, new PageTrailer { First = Vector128.Create(value.ToByteArray()).ToVector256().ToVector512() }, 16);
            else
                pool.Append(ref chains[i], bytes);
            pool.PrepareToGrow();
            plain[i].AddRange(bytes);
            plain[i].AddRange(trailer?.ToByteArray() ?? []);
        }

        for (int i = 0; i < chains.Length; i++)
            pool.Free(ref chains[i]);
        Assert.Equal(0, pool.BytesInUse);
    }
}
