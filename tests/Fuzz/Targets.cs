using System.Runtime.ExceptionServices;
using EctTrace.Capture;
using EctTrace.Engine;
using EctTrace.Parser;
using EctTrace.Reporting;

namespace EctTrace.Fuzz;

/// <summary>What is done with one input. Any exception is a finding, and so is a broken promise.</summary>
internal static partial class Targets
{
    public const long Start = 1_700_000_000 * CaptureTime.Second;

    public static int[] LinkTypes { get; } = [1, 0, 9, 51, 101, 104, 105, 113, 127, 177, 192, 203, 239, 252, 276, 147];

    /// <summary>Comes before each message of the "sip" target, followed by its sender, its receiver and its delay.</summary>
    public static ReadOnlySpan<byte> Separator => "\n@@@"u8;

    public static void Run(string target, byte[] input)
    {
        switch (target)
        {
            case "file":
                ReadFile(input);
                break;
            case "packet":
                DecodePackets(input);
                break;
            case "tls":
                DecryptRecords(input);
                break;
            case "log":
                ReadLog(input);
                break;
            case "sip":
                JudgeMessages(input);
                break;
            default:
                throw new ArgumentException($"No target is called {target}.", nameof(target));
        }
    }

    /// <summary>The input is a capture file.</summary>
    private static void ReadFile(byte[] input)
    {
        try
        {
            Read(new MemoryStream(input));
        }
        catch (CaptureException e)
        {
            Require(!e.Message.Contains('\n'), "a refusal is one line");
        }
    }

    /// <summary>The input is a series of: link type, delay, bytes cut off, a 16-bit length, and a packet.</summary>
    private static void DecodePackets(ReadOnlySpan<byte> input)
    {
        var (sink, counters) = (new CheckingSink(), new CaptureCounters());
        var decoder = new PacketDecoder(sink, new SipFramer(), counters, keepPackets: true);
        long time = Start;
        for (int number = 1; input.Length >= 5; number++)
        {
            var data = input[5..].AtMost(input.U16(3));
            time += Delay(input[1]);
            decoder.Decode(new FrameRef(0, number), time, LinkTypes[input[0] % LinkTypes.Length], data, data.Length + input[2]);
            input = input[(5 + data.Length)..];
        }
        decoder.Complete();
        sink.Check(counters);

        var evidence = new MemoryStream();
        EvidenceWriter.Write(evidence, sink.Frames, null, time, []);
        evidence.Position = 0;
        Require(Read(evidence).Losses == 0, "an evidence file makes no losses of its own");
    }

    private static void JudgeMessages(ReadOnlySpan<byte> input)
    {
        var writers = Enum.GetValues<ReportFormat>().Select(format => ReportWriter.Create(format, Stream.Null, new ReportOptions { Sources = ["fuzz"] })).ToList();
        var analyzer = new Analyzer(new AnalysisOptions { Threads = 1 }, new CaptureCounters(), judged => writers.ForEach(writer => writer.Write(judged)));
        long time = Start, number = 0;
        foreach (var range in input.Split(Separator))
        {
            if (input[range] is not [var sender, var receiver, var delay, .. var message] || !SipFramer.Instance.StartsMessage(message))
                continue;
            time += Delay(delay);
            analyzer.OnSip(new Envelope(time, new FrameRef(0, ++number), Host(sender), Host(receiver), sender < 128 ? Transport.Udp : Transport.Tcp), message, null);
        }
        analyzer.OnTime(time + (100 * CaptureTime.Second));
        analyzer.Complete();
        if (analyzer.Verdicts.FirstDefect is { } defect)
            ExceptionDispatchInfo.Throw(defect);
        writers.ForEach(writer => writer.Complete(analyzer.Snapshot()));
        writers.ForEach(writer => writer.Dispose());
    }

    private static CheckingSink Read(Stream file)
    {
        var (sink, counters) = (new CheckingSink(), new CaptureCounters());
        new CaptureReader([CaptureInput.FromStream("fuzz", file)], new PacketDecoder(sink, new SipFramer(), counters, keepPackets: false)).Read();
        sink.Check(counters);
        return sink;
    }

    /// <summary>From nothing to four minutes, so that one byte reaches every timer.</summary>
    private static long Delay(byte code) => (long)code * code * code * code * 60_000;

    private static Endpoint Host(byte code) => new(Address.FromV4(0x0A000000u + (code & 7u)), 5060);

    private static void Require(bool holds, string promise)
    {
        if (!holds)
            throw new InvalidOperationException($"Broken promise: {promise}.");
    }

    private sealed class CheckingSink : IPayloadSink
    {
        private long _messages;

        public List<RawFrame> Frames { get; } = [];

        public int Losses { get; private set; }

        public void OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[] packets)
        {
            Require(SipFramer.Instance.StartsMessage(message), "a message starts like SIP");
            Take(envelope, packets);
        }

        public void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[] packets) => Take(envelope, packets);

        public void OnLoss(in Loss loss)
        {
            Require(loss.From >= 0 && loss.From <= loss.Until, "a loss has a span");
            Losses++;
        }

        public void OnTime(long time) => Require(time is >= 0 and <= CaptureLimits.LatestTime, "times leave room for timers");

        public void Check(CaptureCounters counters)
        {
            long skipped = counters.Skipped.Sum(reason => reason.Value);
            Require(skipped <= counters.Packets && skipped + _messages >= counters.Packets, "each packet gives a message or a reason");
        }

        private void Take(in Envelope envelope, RawFrame[] packets)
        {
            OnTime(envelope.Time);
            Frames.AddRange(packets ?? []);
            _messages++;
        }
    }
}
