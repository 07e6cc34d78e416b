using System.IO.Pipelines;
using EctTrace.Capture;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle;
using EctTrace.Traffic;
using Transport = EctTrace.Traffic.Transport;

namespace EctTrace.Engine.Tests;

public class AnalysisTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);
    private static readonly Load Busy = new() { Messages = 12_000, CallsPerSecond = 5, TransferShare = 0.3, FaultShare = 0.3 };
    private static readonly byte[] Capture = Write(Busy);

    [Theory]
    [InlineData(Transport.Udp)]
    [InlineData(Transport.Tcp)]
    public void The_output_is_the_same_at_any_thread_count_and_however_the_input_is_cut(Transport transport)
    {
        byte[] capture = Write(Busy with { Transport = transport });
        List<string> expected = Analyse(new MemoryStream(capture), threads: 1);

        Assert.InRange(expected.Count, 50, 1000);
        Assert.Equal(expected, Analyse(new Trickle(capture), threads: 3));
        Assert.Equal(expected, AnalyseFile(capture, threads: 2));
        Assert.Equal(expected, AnalyseFile(capture, threads: 12));
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(0)]
    [InlineData(1)]
    public void A_file_that_is_read_ahead_may_end_anywhere_in_a_block(int offset)
    {
        byte[] cut = Capture[..((2 << 20) + offset)];

        Assert.Equal(Analyse(new MemoryStream(cut), threads: 1), AnalyseFile(cut, threads: 4));
    }

    [Fact]
    public void Feeding_one_message_at_a_time_with_ticks_between_gives_the_same_transfers()
    {
        List<string> fed = [];
        var counters = new CaptureCounters();
        var analyzer = new Analyzer(new AnalysisOptions(), counters, judged => fed.Add(Describe(judged)));
        var decoder = new PacketDecoder(new Ticking(analyzer), Parser.SipFramer.Instance, counters, keepPackets: false);
        new CaptureReader([CaptureInput.FromStream("load", new MemoryStream(Capture))], decoder).Read();
        analyzer.Complete();

        Assert.Equal(Analyse(new MemoryStream(Capture), threads: 2).SkipLast(1), fed);
    }

    [Fact]
    public void Calls_with_no_transfer_cost_no_allocation_once_the_pools_are_warm()
    {
        byte[] capture = Write(new Load { Messages = 120_000, CallsPerSecond = 10, TransferShare = 0 });
        var allocated = new AllocationLog();

        Summary summary = Analysis.Run([CaptureInput.FromStream("load", new MemoryStream(capture))], new() { Threads = 1 }, _ => { }, allocated);

        // The third quarter holds 30,000 messages in some 80 blocks, and one object for each message would be 720,000 bytes.
        Assert.InRange(summary.SipMessages, 120_000, 121_000);
        Assert.InRange(allocated.Bytes[allocated.Bytes.Count * 3 / 4] - allocated.Bytes[allocated.Bytes.Count / 2], 0, 1000);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public async Task What_the_callback_throws_ends_the_run_even_on_a_pipe_that_stays_open(int threads)
    {
        int calls = 0;
        Task run = RunOnOpenPipe(threads, _ => throw new IOException($"disk full {++calls}"), default);

        Assert.Equal("disk full 1", (await Assert.ThrowsAsync<IOException>(() => run.WaitAsync(Patience))).Message);
        Assert.Equal(1, calls);
    }

    [Fact]
    public async Task Reading_waits_for_a_slow_callback_and_goes_on_afterwards()
    {
        var capture = new MemoryStream(Write(new Load { Messages = 170_000, CallsPerSecond = 5, TransferShare = 1 }));
        long readMeanwhile = -1;
        void TakeSlowly(JudgedTransfer judged)
        {
            while (readMeanwhile < 0 && capture.Position is var before)
            {
                Thread.Sleep(500);
                readMeanwhile = capture.Position == before ? before : -1;
            }
            Thread.SpinWait(5000);
        }

        Summary summary = await Task.Run(() => Analysis.Run([CaptureInput.FromStream("load", capture)], new() { Threads = 3 }, TakeSlowly)).WaitAsync(Patience);

        Assert.InRange(readMeanwhile, 1, summary.Bytes * 9 / 10);
        Assert.InRange(summary.Transfers, 3000, 3500);
    }

    [Fact]
    public async Task Verdicts_come_while_a_pipe_is_open_and_cancelling_still_reports()
    {
        using var cancellation = new CancellationTokenSource();
        int delivered = 0;

        Summary summary = await RunOnOpenPipe(3, _ => cancellation.CancelAfter(++delivered < 20 ? Timeout.Infinite : 0), cancellation.Token).WaitAsync(Patience);

        Assert.True(summary.Interrupted);
        Assert.Equal(delivered, summary.Transfers);
        Assert.InRange(delivered, 20, 1000);
    }

    [Fact]
    public void A_malformed_message_is_counted_and_reported_as_a_loss_to_the_transfers_on_its_path()
    {
        List<JudgedTransfer> transfers = [];
        var analyzer = new Analyzer(new AnalysisOptions(), new CaptureCounters(), transfers.Add);
        var envelope = new Envelope { Time = 1_800_000_000 * CaptureTime.Second, Source = new(Address.FromV4(1), 5060), Destination = new(Address.FromV4(2), 5060) };

        analyzer.OnSip(envelope, StoreRig.Message("REFER", more: "Refer-To: <sip:carol@c>\r\n"), null);
        analyzer.OnSip(envelope, "SIP/2.0 202 Accepted\r\nCSeq: 1 REFER\r\n\r\n"u8, null);
        analyzer.OnSip(envelope, StoreRig.Message("INFO", more: $"Subject: {new string('x', 70_000)}\r\n"), null);
        analyzer.Complete();

        Summary summary = analyzer.Snapshot();
        Assert.Equal((1, 1, 1, 1), (summary.SipMessages, summary.Skipped["malformed-sip"], summary.Skipped["over-limit"], summary.Limits["sip-headers"]));
        Assert.Equal(LossKind.Malformed, Assert.Single(Assert.Single(transfers).Transfer.Losses).Kind);
    }

    [Fact]
    public void A_REFER_that_takes_more_legs_than_are_followed_is_one_transfer_with_the_REFERs_of_the_legs_that_it_has()
    {
        List<JudgedTransfer> transfers = [];
        var analyzer = new Analyzer(new AnalysisOptions(), new CaptureCounters(), transfers.Add);

        for (uint hop = 1; hop <= CallFinder.MostLegs + 1; hop++)
        {
            var envelope = new Envelope { Time = (1_800_000_000 * CaptureTime.Second) + hop, Source = new(Address.FromV4(hop), 5060), Destination = new(Address.FromV4(hop + 1), 5060) };
            analyzer.OnSip(envelope, StoreRig.Message("REFER", $"leg{hop}", more: "Refer-To: <sip:carol@c>\r\n"), null);
        }
        analyzer.Complete();

        var transfer = (SipTransfer)Assert.Single(transfers).Transfer;
        Assert.Equal(1, analyzer.Snapshot().Limits["legs-per-transfer"]);
        Assert.Equal((CallFinder.MostLegs, CallFinder.MostLegs), (transfer.Dialogs.Count, transfer.Refers.Count));
    }

    private static byte[] Write(Load load)
    {
        var stream = new MemoryStream();
        load.Write(stream);
        return stream.ToArray();
    }

    private static async Task<Summary> RunOnOpenPipe(int threads, Action<JudgedTransfer> onTransfer, CancellationToken cancellation)
    {
        var pipe = new Pipe(new PipeOptions(pauseWriterThreshold: 0));
        await pipe.Writer.WriteAsync(Capture, CancellationToken.None);
        CaptureInput input = CaptureInput.FromStream("pipe", pipe.Reader.AsStream());
        Summary summary = await Task.Run(() => Analysis.Run([input], new() { Threads = threads }, onTransfer, null, cancellation), CancellationToken.None);
        await pipe.Writer.CompleteAsync();
        return summary;
    }

    private static List<string> AnalyseFile(byte[] capture, int threads)
    {
        string path = Path.GetTempFileName();
        try
        {
            File.WriteAllBytes(path, capture);
            return Analyse(CaptureInput.Resolve([path])[0], threads);
        }
        finally
        {
            File.Delete(path);
        }
    }

    private static List<string> Analyse(Stream capture, int threads) => Analyse(CaptureInput.FromStream("load", capture), threads);

    /// <summary>A line for each transfer, and a last one for the totals.</summary>
    private static List<string> Analyse(CaptureInput input, int threads)
    {
        List<string> lines = [];
        int inside = 0;
        Summary summary = Analysis.Run([input], new() { Threads = threads }, judged =>
        {
            Assert.Equal(1, Interlocked.Increment(ref inside));
            lines.Add(Describe(judged));
            Interlocked.Decrement(ref inside);
        });
        Assert.Equal(lines.Count, summary.Transfers);
        return [.. lines, $"{summary.Packets} {summary.SipMessages} {summary.Calls} {summary.Warnings.Count} {summary.Pass} {summary.Fail} {string.Concat(summary.Skipped)}"];
    }

    private static string Describe(JudgedTransfer judged) =>
        $"{judged.Transfer.Id} {judged.Transfer.Outcome} {judged.Transfer.ObservedUntil} {judged.Verdict} {string.Concat(judged.Transfer.Dialogs)} "
        + string.Concat(judged.Results.Select(result => $"{result.Purpose.Id} {result.Verdict} {string.Concat(result.Findings.SelectMany(finding => finding.Frames))}"));

    /// <summary>A pipe that gives a few bytes at a time.</summary>
    private sealed class Trickle(byte[] bytes) : MemoryStream(bytes)
    {
        private readonly Random _random = new(3);

        public override bool CanSeek => false;

        public override int Read(Span<byte> buffer) => base.Read(buffer[..Math.Min(buffer.Length, _random.Next(1, 9000))]);
    }

    private sealed class AllocationLog : IProgress<long>
    {
        public List<long> Bytes { get; } = new(10_000);

        public void Report(long value) => Bytes.Add(GC.GetAllocatedBytesForCurrentThread());
    }

    /// <summary>Moves the clock in small steps before each message, as a live source does.</summary>
    private sealed class Ticking(IPayloadSink next) : IPayloadSink
    {
        public void OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[] packets)
        {
            for (int before = 300; before > 0; before -= 100)
                next.OnTime(envelope.Time - before * CaptureTime.Millisecond);
            next.OnSip(envelope, message, packets);
        }

        public void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[] packets) => next.OnDss1(envelope, channel, message, packets);

        public void OnLoss(in Loss loss) => next.OnLoss(loss);

        public void OnTime(long time) => next.OnTime(time);
    }
}
