using System.IO.Pipes;
using EctTrace.Capture;
using EctTrace.Oracle;
using EctTrace.Traffic;

namespace EctTrace.Engine.Tests;

public class PipeTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(4)]
    public async Task Decided_transfers_are_delivered_while_the_pipe_is_silent(int threads)
    {
        var capture = new MemoryStream();
        new Load { Messages = 2000, CallsPerSecond = 20, TransferShare = 0.1 }.Write(capture);
        List<JudgedTransfer> all = [];
        Summary summary = Analysis.Run([CaptureInput.FromStream("file", new MemoryStream(capture.ToArray()))], new(), all.Add);
        int decided = all.Count(judged => judged.Transfer.Ladder.Messages[^1].Envelope.Time < summary.LastTime - 40 * CaptureTime.Second);
        Assert.InRange(decided, 2, 31); // Fewer than the engine judges in one run.

        using var delivered = new SemaphoreSlim(0);
        using var writer = new AnonymousPipeServerStream(PipeDirection.Out);
        using var reader = new AnonymousPipeClientStream(PipeDirection.In, writer.ClientSafePipeHandle);
        Task<Summary> run = Task.Factory.StartNew(
            () => Analysis.Run([CaptureInput.FromStream("pipe", reader)], new() { Threads = threads }, _ => delivered.Release()),
            TaskCreationOptions.LongRunning);
        capture.WriteTo(writer);
        for (int i = 0; i < decided; i++)
            Assert.True(await delivered.WaitAsync(TimeSpan.FromMinutes(1)), $"Only {i} of {decided} came.");

        writer.Dispose();
        Assert.Equal(all.Count, (await run).Transfers);
    }
}
