namespace EctTrace.Capture.Tests;

/// <summary>A file for each call, all overlapping in time.</summary>
public sealed class ManyFileTests : IDisposable
{
    private const int Files = 120, Rounds = 5;

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("plain", 0)]
    [InlineData("gzip", 0)]
    [InlineData("plain", 20_000)]
    [InlineData("zstd", 60_000)]
    public void Files_beyond_the_memory_for_them_give_the_same_packets_in_the_same_order(string coding, int bodyBytes)
    {
        WriteFiles(coding, new string('x', bodyBytes));
        var inputs = CaptureInput.Resolve([_scratch.Folder]);
        var tap = new Tap();
        long progress = 0;
        new CaptureReader(inputs, tap.Decoder) { MostLoadedBytes = 30_000, Progress = bytes => progress = bytes }.Read();

        var expected = Enumerable.Range(0, Files * Rounds).Select(turn => (At(turn / 100.0), new FrameRef(turn % Files, (turn / Files) + 1)));
        Assert.Equal(expected, tap.LostNothing().Messages.Select(message => (message.Envelope.Time, message.Envelope.Frame)));
        Assert.All(tap.Messages.Index(), seen => Assert.Contains($"call-{seen.Index}\r", seen.Item.Text));
        Assert.Empty(tap.Counters.Warnings);
        Assert.Equal(inputs.Sum(input => input.Length), progress);
    }

    [Theory]
    [InlineData(true, "no such file")]
    [InlineData(false, "rewritten")]
    public void A_file_that_changes_while_it_is_put_aside_is_a_loss(bool isDeleted, string cause)
    {
        WriteFiles("plain", "");
        var inputs = CaptureInput.Resolve([_scratch.Folder]);
        var tap = new Tap();
        void Change(long bytes)
        {
            if (tap.Messages.Count == Files && isDeleted)
                File.Delete(inputs[60].FilePath);
            else if (tap.Messages.Count == Files)
                File.WriteAllBytes(inputs[60].FilePath, PcapAt(7, 8));
        }
        new CaptureReader(inputs, tap.Decoder) { MostLoadedBytes = 1, Progress = Change }.Read();

        Assert.Equal((Files * Rounds) - Rounds + 1, tap.Messages.Count);
        Assert.Contains(cause, Assert.Single(tap.Counters.Warnings));
        Assert.Equal(At(1.8), Assert.Single(tap.Losses).From);
    }

    private void WriteFiles(string coding, string body)
    {
        for (int file = 0; file < Files; file++)
        {
            var turns = Enumerable.Range(0, Rounds).Select(round => (round * Files) + file);
            _scratch.Write($"{file:000}.pcap", Packing.Compress(coding, Pcap(turns.Select(turn => (At(turn / 100.0), Datagram(Sip(turn, body)))))));
        }
    }
}
