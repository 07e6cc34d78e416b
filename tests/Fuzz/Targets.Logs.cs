using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Fuzz;

internal static partial class Targets
{
    /// <summary>So many bytes at the start tell text from other files, and show whether CR alone ends its lines.</summary>
    private const int TellingBytes = 512;

    /// <summary>The input is a text log.</summary>
    private static void ReadLog(byte[] input)
    {
        if (Capture.Files.FileMagic.Identify(input) != Capture.Files.FileKind.Unknown)
            return;
        List<(Envelope Envelope, string Text)> whole = MessagesOf(new MemoryStream(input));
        Require(whole.Zip(whole.Skip(1)).All(pair => pair.First.Envelope.Frame.Number <= pair.Second.Envelope.Frame.Number), "lines are in order");
        bool hasPlainLines = input.AsSpan().AtMost(TellingBytes).Contains((byte)'\n') && !input.Contains((byte)0) && !input.Contains((byte)0x1B);
        if (hasPlainLines || !input.Contains((byte)'\r'))
            Require(whole.SequenceEqual(MessagesOf(new InPieces(input))), "it does not matter where a block ends");
    }

    private static List<(Envelope, string)> MessagesOf(Stream log)
    {
        var sink = new LogSink();
        try
        {
            new CaptureReader([CaptureInput.FromStream("fuzz", log)], new PacketDecoder(sink, new SipFramer(), new CaptureCounters(), keepPackets: true)).Read();
        }
        catch (CaptureException e)
        {
            Require(!e.Message.Contains('\n'), "a refusal is one line");
        }
        return sink.Messages;
    }

    private sealed class InPieces(byte[] bytes) : MemoryStream(bytes)
    {
        public override int Read(byte[] buffer, int offset, int count) => base.Read(buffer, offset, Math.Min(count, Position < TellingBytes ? TellingBytes - (int)Position : 37));
    }

    private sealed class LogSink : IPayloadSink
    {
        private const SipFlaws OfTheLog = SipFlaws.BareLineFeed | SipFlaws.NoContentLength | SipFlaws.WrongContentLength | SipFlaws.NoEmptyLine
            | SipFlaws.NotUtf8 | SipFlaws.Nul;

        private readonly CheckingSink _checks = new();

        public List<(Envelope, string)> Messages { get; } = [];

        public void OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[] packets)
        {
            _checks.OnSip(envelope, message, packets);
            Require(!SipMessage.TryParse(message, out SipMessage parsed) || (parsed.Flaws & OfTheLog) == 0, "no flaw is one that a log can cause");
            Messages.Add((envelope, System.Text.Encoding.Latin1.GetString(message)));
        }

        public void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[] packets) => Require(false, "a log gives only SIP");

        public void OnLoss(in Loss loss) => _checks.OnLoss(loss);

        public void OnTime(long time) => _checks.OnTime(time);
    }
}
