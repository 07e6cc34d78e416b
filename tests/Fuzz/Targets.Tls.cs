using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Fuzz;

internal static partial class Targets
{
    /// <summary>The input is that of a <see cref="TlsConnection"/>.</summary>
    /// <returns>How many messages it gave.</returns>
    public static long DecryptRecords(ReadOnlySpan<byte> input)
    {
        const int RawIp = 101;
        var (sink, counters, connection) = (new CheckingSink(), new CaptureCounters(), new TlsConnection());
        var decoder = new PacketDecoder(sink, new SipFramer(), counters, keepPackets: true);
        decoder.AddSecrets(TlsConnection.KeyLog, "fuzz");
        Stack<byte[]> late = [];
        long time = Start, number = 0;
        while (input is [var flags, var delay, _, _, ..])
        {
            byte[] bytes = input[4..].AtMost(input.U16(2)).ToArray();
            input = input[(4 + bytes.Length)..];
            time += Delay(delay);
            if ((flags & TlsConnection.Secrets) != 0)
            {
                decoder.AddSecrets(bytes, "fuzz");
                continue;
            }

            List<byte[]> packets = connection.Play(flags, bytes);
            if ((flags & TlsConnection.Lost) != 0 && packets.Count > 0)
                packets.RemoveAt(delay % packets.Count);
            if ((flags & TlsConnection.Late) != 0)
            {
                packets.ForEach(late.Push);
                continue;
            }
            foreach (byte[] packet in packets.Concat(late))
                decoder.Decode(new FrameRef(0, ++number), time, RawIp, packet, packet.Length);
            late.Clear();
        }
        decoder.Complete();
        sink.Check(counters);
        Require(counters.Advice.All(advice => !advice.Contains('\n')), "advice is one line");

        var evidence = new MemoryStream();
        EvidenceWriter.Write(evidence, sink.Frames, null, time, []);
        evidence.Position = 0;
        Require(Read(evidence).Losses == 0, "an evidence file makes no losses of its own");
        return decoder.Output.Messages;
    }
}
