using System.Buffers.Binary;

namespace EctTrace.Dss1.Tests;

public enum Framing { Lapd, LinuxLapd, Iua, IuaWithUserAsController }

/// <param name="FromUser">Who sent it, which the product has to work out.</param>
internal sealed record Frame(double Time, bool FromUser, int LinkType, byte[] Data, int Interface = 0, int MissingBytes = 0);

/// <summary>Turns a script into the frames that a tap would give, and frames into a capture file.</summary>
internal static class Tap
{
    private const int RawIp = 101;
    private const long Epoch = 1_790_000_000;

    public static List<Frame> Frames(this Script script, Framing framing = Framing.Lapd) => framing switch
    {
        Framing.Lapd => [.. Lapd(script)],
        Framing.LinuxLapd => [.. Lapd(script).Select(frame => frame with
        {
            LinkType = 177,
            Data = [.. Convert.FromHexString($"000{(frame.FromUser ? 4 : 0)}20FD000100000000000000000030"), .. frame.Data],
        })],
        _ => Iua(script.Lines.Select(line => (line, 1u)), framing == Framing.IuaWithUserAsController),
    };

    /// <summary>The gateway is 192.0.2.1 and the controller 192.0.2.2. A poll becomes a pair of SCTP heartbeats.</summary>
    public static List<Frame> Iua(IEnumerable<(Line Line, uint Interface)> lines, bool userIsController = false)
    {
        var frames = new List<Frame>();
        int[] sent = [0, 0];
        foreach (var (line, interfaceId) in lines)
        {
            if (line.Bytes.Length == 0)
            {
                Add(line.Time, false, Sack(sent[0]) + "0400000800010004");
                Add(line.Time + 0.001, true, Sack(sent[1]) + "0500000800010004");
                continue;
            }

            string padding = new('0', -line.Bytes.Length * 2 & 7);
            string parameters = $"00010008{interfaceId:X8}0005000800{(line.Tei << 1) | 1:X2}0000000E{line.Bytes.Length + 4:X4}{Convert.ToHexString(line.Bytes)}{padding}";
            int type = (line.Tei == 127 ? 3 : 1) + (line.FromUser == userIsController ? 0 : 1);
            string message = $"010005{type:X2}{(parameters.Length / 2) + 8:X8}{parameters}";
            int number = sent[line.FromUser ? 0 : 1]++;
            Add(line.Time, line.FromUser, $"0003{(message.Length / 2) + 16:X4}{number + 1:X8}0001{number:X4}00000001{message}");
            Add(line.Time + 0.001, !line.FromUser, Sack(number + 1));
        }

        return frames;

        static string Sack(int last) => $"03000010{last:X8}0001000000000000";

        void Add(double time, bool fromUser, string chunk)
        {
            bool fromController = fromUser == userIsController;
            string addresses = fromController ? "C0000202C0000201" : "C0000201C0000202";
            string packet = $"4500{(chunk.Length / 2) + 32:X4}0000400040840000{addresses}26AC26AC0000100{(fromController ? 0 : 1)}00000000{chunk}";
            frames.Add(new Frame(time, fromUser, RawIp, Convert.FromHexString(packet)));
        }
    }

    /// <summary>The frames of a little-endian pcap file. Their senders are not worked out.</summary>
    public static List<Frame> Read(byte[] pcap)
    {
        var frames = new List<Frame>();
        for (int offset = 24; offset < pcap.Length; offset += 16 + frames[^1].Data.Length)
            frames.Add(new Frame(Word(offset) - Word(24) + (Word(offset + 4) / 1e6), false, Word(20), pcap.AsSpan(offset + 16, Word(offset + 8)).ToArray()));
        return frames;

        int Word(int offset) => BinaryPrimitives.ReadInt32LittleEndian(pcap.AsSpan(offset));
    }

    /// <summary>A pcapng file with the frames in time order, and an interface for each number and link type.</summary>
    public static byte[] File(IEnumerable<Frame> frames)
    {
        using var file = new MemoryStream();
        Block(0x0A0D0D0A, [0x1A2B3C4D, 1, uint.MaxValue, uint.MaxValue], []);
        var interfaces = new List<(int, int)>();
        foreach (Frame frame in frames.OrderBy(frame => frame.Time))
        {
            if (!interfaces.Contains((frame.Interface, frame.LinkType)))
            {
                interfaces.Add((frame.Interface, frame.LinkType));
                Block(1, [(uint)frame.LinkType, 0], []);
            }

            long time = (Epoch * 1_000_000) + (long)Math.Round(frame.Time * 1e6);
            uint length = (uint)frame.Data.Length;
            Block(6, [(uint)interfaces.IndexOf((frame.Interface, frame.LinkType)), (uint)(time >> 32), (uint)time, length, length + (uint)frame.MissingBytes], frame.Data);
        }

        return file.ToArray();

        void Block(uint type, uint[] fields, byte[] data)
        {
            byte[] block = new byte[12 + (4 * fields.Length) + ((data.Length + 3) & ~3)];
            foreach (var (index, word) in new[] { type, (uint)block.Length }.Concat(fields).Index())
                BinaryPrimitives.WriteUInt32LittleEndian(block.AsSpan(4 * index), word);
            data.CopyTo(block, 8 + (4 * fields.Length));
            BinaryPrimitives.WriteInt32LittleEndian(block.AsSpan(^4), block.Length);
            file.Write(block);
        }
    }

    /// <summary>Each I frame is acknowledged by an RR a millisecond later.</summary>
    private static IEnumerable<Frame> Lapd(Script script)
    {
        var sent = new Dictionary<(byte Tei, bool User), int>();
        foreach (Line line in script.Lines)
        {
            int own = sent.GetValueOrDefault((line.Tei, line.FromUser)), peer = sent.GetValueOrDefault((line.Tei, !line.FromUser));

            // A command and the response to it have the same C/R bit.
            byte[] address = [(byte)(line.FromUser ? 0 : 2), (byte)((line.Tei << 1) | 1)];
            if (line.Tei == 127)
            {
                yield return new Frame(line.Time, false, 203, [.. address, 0x03, .. line.Bytes]);
            }
            else if (line.Bytes.Length == 0)
            {
                yield return new Frame(line.Time, line.FromUser, 203, [.. address, 0x01, (byte)((peer << 1) | 1)]);
                yield return new Frame(line.Time + 0.001, !line.FromUser, 203, [.. address, 0x01, (byte)((own << 1) | 1)]);
            }
            else
            {
                sent[(line.Tei, line.FromUser)] = own + 1;
                yield return new Frame(line.Time, line.FromUser, 203, [.. address, (byte)(own << 1), (byte)(peer << 1), .. line.Bytes]);
                yield return new Frame(line.Time + 0.001, !line.FromUser, 203, [.. address, 0x01, (byte)((own + 1) << 1)]);
            }
        }
    }
}
