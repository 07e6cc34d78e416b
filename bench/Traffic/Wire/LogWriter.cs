using System.Buffers.Binary;
using System.Net;
using System.Text.Unicode;

namespace EctTrace.Traffic;

/// <summary>Writes a load as text: a PBX's as Asterisk's full log, with its other lines, and any other as sngrep's export.</summary>
public static class LogWriter
{
    /// <summary>In the recorded Asterisk logs, about a third of the bytes are not SIP.</summary>
    private const int OtherLinesPerMessage = 2;

    public static LoadTotals Write(Load load, Stream stream)
    {
        uint pbx = BinaryPrimitives.ReadUInt32BigEndian(IPAddress.Parse(PbxFlow.Address).GetAddressBytes());
        var output = new BufferedStream(stream, 1 << 16);
        byte[] line = new byte[256];
        LoadTotals totals = load.Play((microseconds, from, to, message) =>
        {
            DateTime time = DateTime.UnixEpoch.AddSeconds(PcapWriter.Epoch).AddTicks(microseconds * TimeSpan.TicksPerMicrosecond);
            int length;
            if (load.Pbx)
            {
                Utf8.TryWrite(line, $"[{time:MMM dd HH:mm:ss}] VERBOSE[413][C-{microseconds >> 16:x8}] res_rtp_asterisk.c: 0x7fb5340d08e0 -- "
                    + $"Strict RTP switching to RTP target address {Dotted(from)}:21102 as source\n", out length);
                for (int i = 0; i < OtherLinesPerMessage; i++)
                    output.Write(line, 0, length);
                (string verb, string way, uint peer) = from == pbx ? ("Transmitting", "to", to) : ("Received", "from", from);
                Utf8.TryWrite(line, $"[{time:MMM dd HH:mm:ss}] VERBOSE[399] res_pjsip_logger.c: <--- {verb} SIP "
                    + $"{(message.StartsWith("SIP/"u8) ? "response" : "request")} ({message.Length} bytes) "
                    + $"{way} UDP:{Dotted(peer)}:{Host.Port} --->\n", out length);
            }
            else
            {
                Utf8.TryWrite(line, $"{time:yyyy'/'MM'/'dd HH:mm:ss.ffffff} {Dotted(from)}:{Host.Port} -> {Dotted(to)}:{Host.Port}\n", out length);
            }
            output.Write(line, 0, length);
            output.Write(message);
            output.Write("\n"u8);
        });
        output.Flush();
        return totals;
    }

    private static IPAddress Dotted(uint address) => new(BinaryPrimitives.ReverseEndianness(address));
}
