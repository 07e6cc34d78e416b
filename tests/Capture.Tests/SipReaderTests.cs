using System.Buffers;
using System.IO.Pipelines;
using EctTrace.Parser;

namespace EctTrace.Capture.Tests;

public class SipReaderTests
{
    private static readonly byte[][] Messages = [Sip(1, "v=0\r\n"), Response(2), Sip(3, new string('x', 3000)), Response(4)];

    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    [InlineData(200)]
    [InlineData(2500)]
    [InlineData(100_000)]
    public async Task Any_size_of_read_gives_the_same_messages_and_skips_the_same_garbage(int size)
    {
        byte[] stream = [13, 10, .. Messages[0], .. "not SIP\r\n"u8, .. Messages[1], .. Messages[2], .. Messages[3], .. Sip(5)[..60]];
        var reader = new SipReader(PipeReader.Create(new Trickle(stream, size)));
        List<byte[]> read = [];
        await reader.ReadAllAsync(message => read.Add(message.ToArray()));
        Assert.Equal(Messages, read);
        Assert.Equal(9 + 60, reader.SkippedBytes);
    }

    [Fact]
    public async Task A_message_is_given_as_soon_as_it_is_whole()
    {
        var pipe = new Pipe(new PipeOptions(minimumSegmentSize: 64));
        await using var messages = new SipReader(pipe.Reader).ReadAllAsync().GetAsyncEnumerator();
        foreach (byte[] message in Messages)
        {
            pipe.Writer.Write(message);
            await pipe.Writer.FlushAsync();
            Assert.True(await messages.MoveNextAsync());
            Assert.Equal(message, messages.Current);
        }
        await pipe.Writer.CompleteAsync();
        Assert.False(await messages.MoveNextAsync());
    }
}
