using EctTrace.Capture.Live;

namespace EctTrace.Live.Tests;

public class QueueTests
{
    [Fact]
    public void The_buffers_of_a_burst_are_let_go_once_they_have_lain_unused()
    {
        var queue = new BatchQueue(1 << 30);
        Use(100);
        Assert.Equal(0, queue.Trim());

        Use(3);
        Assert.Equal(97L * Batch.Capacity, queue.Trim());
        Assert.Equal(0, queue.Bytes);

        void Use(int buffers)
        {
            for (int i = 0; i < buffers; i++)
                queue.Add(new Batch(null, queue.Rent(), Batch.Capacity));
            while (queue.Take(TimeSpan.Zero) is { } batch)
                queue.GiveBack(batch);
        }
    }
}
