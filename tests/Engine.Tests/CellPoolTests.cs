using System.Runtime.CompilerServices;
using EctTrace.Capture;
using EctTrace.Correlation.Calls;

namespace EctTrace.Engine.Tests;

public class CellPoolTests
{
    private static readonly byte[] Noise = MakeNoise();

    [Fact]
    public void The_trailer_s_fields_fit_its_size() => Assert.Equal(CellTrailer.Size, Unsafe.SizeOf<Envelope>() + sizeof(long) + Unsafe.SizeOf<Cell>());

    [Fact]
    public void Chains_hold_what_plain_lists_hold_while_their_cells_are_used_again_and_again()
    {
        var random = new Random(7);
        var pool = new CellPool();
        var chains = new CellChain[600];
        List<(byte[] Bytes, long Sequence)>[] plain = [.. chains.Select(_ => new List<(byte[], long)>())];

        for (int step = 0; step < 150_000; step++)
        {
            // Low numbers are freed so often that their marks come round again, and high ones stay for many turns of the hand.
            int i = random.Next(1 + random.Next(chains.Length));
            if (random.Next(8) == 0)
            {
                AssertHolds(pool, chains[i], plain[i]);
                pool.Free(ref chains[i]);
                plain[i].Clear();
                continue;
            }
            byte[] bytes = Noise.AsSpan(random.Next(50_000), 1 + random.Next(random.Next(50) == 0 ? 12_000 : 1500)).ToArray();
            Append(pool, ref chains[i], bytes, step, isReadSoon: random.Next(2) == 0);
            pool.Reserve.PrepareToGrow(1);
            plain[i].Add((bytes, step));
        }

        for (int i = 0; i < chains.Length; i++)
            pool.Free(ref chains[i]);
        Assert.Equal(0, pool.BytesInUse);
    }

    [Fact]
    public void Traffic_whose_sizes_keep_changing_does_not_fill_every_ring_in_turn()
    {
        const int InUse = 4 << 20;
        var pool = new CellPool();

        for (int length = 500; length < 8000; length += 128)
        {
            var chain = default(CellChain);
            List<(byte[] Bytes, long Sequence)> plain = [.. Enumerable.Range(0, InUse / length).Select(i => (Noise[i..(i + length)], (long)i))];
            foreach ((byte[] bytes, long sequence) in plain)
                Append(pool, ref chain, bytes, sequence);
            AssertHolds(pool, chain, plain);
            pool.Free(ref chain);
        }

        // A ring for each size would take over twenty-five times what is in use.
        Assert.InRange(pool.Reserve.BytesTaken, InUse, 8 * InUse);
    }

    [Fact]
    public void Every_mark_that_a_store_may_need_can_be_told_from_a_withdrawn_one()
    {
        var marks = new CellMarks();
        int last = 0;
        for (int i = 0; i < CellMarks.Most; i++)
            last = marks.Take();

        Assert.Equal(0UL, marks.Withdrawn([last]));
        marks.Withdraw(last);
        Assert.Equal(1UL, marks.Withdrawn([last, marks.Take()]));
        Assert.InRange(CallLimits.MostCalls, 1, CellMarks.Most);
    }

    private static Cell Append(CellPool pool, ref CellChain chain, byte[] bytes, long sequence, bool isReadSoon = false)
    {
        var trailer = new CellTrailer { Envelope = new() { Time = -sequence }, Sequence = sequence };
        return pool.Append(ref chain, bytes, ref trailer, isReadSoon);
    }

    private static void AssertHolds(CellPool pool, CellChain chain, List<(byte[] Bytes, long Sequence)> plain)
    {
        List<Cell> cells = [];
        pool.List(chain, cells);

        Assert.True(cells.Select(cell => (cell.Trailer.Sequence, -cell.Trailer.Envelope.Time)).SequenceEqual(plain.Select(message => (message.Sequence, message.Sequence))));
        ReadOnlySpan<byte> rest = pool.Read(chain);
        foreach ((byte[] bytes, _) in plain)
        {
            Assert.True(rest.StartsWith(bytes));
            rest = rest[bytes.Length..];
        }
        Assert.True(rest.IsEmpty);
    }

    private static byte[] MakeNoise()
    {
        byte[] noise = new byte[100_000];
        new Random(3).NextBytes(noise);
        return noise;
    }
}
