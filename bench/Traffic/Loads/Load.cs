using System.Buffers.Binary;

namespace EctTrace.Traffic;

/// <summary>Receives one SIP message of a load. The time is in microseconds since the load began, and the bytes are valid during the call.</summary>
public delegate void MessageHandler(long time, uint from, uint to, ReadOnlySpan<byte> message);

/// <summary>
/// A seeded stream of calls that last 10 to 120 s, each seen on two hops: half through a proxy, half on ISC through a back-to-back AS.
/// The defaults are the standard load. Every call is played to its end, so the count of messages may be over by part of one call.
/// </summary>
public sealed record Load
{
    /// <summary>How many different stories there are of plain calls, of sound transfers and of faulty ones.</summary>
    private const int Stories = 256;

    private const int RtpPort = 49152, RtpLength = 172;

    public long Messages { get; init; } = 2_000_000;

    public int Seed { get; init; } = 1;

    public double CallsPerSecond { get; init; } = 200;

    /// <summary>The share of calls that are transferred.</summary>
    public double TransferShare { get; init; } = 0.02;

    /// <summary>The share of transfers that have a fault.</summary>
    public double FaultShare { get; init; } = 0.1;

    public Transport Transport { get; init; }

    /// <summary>RTP packets for each SIP message: 19 makes a capture that is 95% RTP.</summary>
    public int RtpPerMessage { get; init; }

    /// <summary>Whether every transfer has the same target.</summary>
    public bool OneTarget { get; init; }

    /// <summary>Whether every call passes the proxy, and none the back-to-back AS.</summary>
    public bool ProxyOnly { get; init; }

    /// <summary>Whether every call passes one PBX instead, which rewrites numbers, rings groups and takes each REFER itself.</summary>
    public bool Pbx { get; init; }

    /// <summary>Is told of each transfer, with its true legs, as its first call begins.</summary>
    public Action<TrueTransfer>? OnTransfer { get; init; }

    /// <summary>Writes the load as a pcap file, in memory that does not grow with its length.</summary>
    public LoadTotals Write(Stream stream)
    {
        var writer = new PcapWriter(stream, Transport);
        byte[] rtp = new byte[RtpLength];
        new Random(Seed).NextBytes(rtp);
        (rtp[0], rtp[1]) = (0x80, 0);

        long last = 0;
        LoadTotals totals = Play(
            (time, from, to, message) =>
            {
                for (int i = 0; i < RtpPerMessage; i++)
                {
                    BinaryPrimitives.WriteUInt16BigEndian(rtp.AsSpan(2), (ushort)writer.Packets);
                    writer.WriteUdp(last + ((time - last) * i / RtpPerMessage), from, to, (ushort)(RtpPort + (2 * i)), rtp);
                }
                writer.WriteSip(last = time, from, to, message);
            },
            Transport == Transport.Tcp ? writer.Forget : null);
        writer.Flush();
        return totals with { Packets = writer.Packets, Bytes = writer.Bytes };
    }

    /// <summary>Hands over each SIP message in order of time.</summary>
    public LoadTotals Play(MessageHandler handler) => Play(handler, null);

    private LoadTotals Play(MessageHandler handler, Action<uint, uint>? pathEnded)
    {
        var random = new Random(Seed);
        var templates = new Template?[3 * Stories];
        var due = new PriorityQueue<(Template Template, ulong Call, long Start, int Frame), long>();
        var truths = new Dictionary<Truth, long>();
        byte[] room = new byte[8192];
        long messages = 0, calls = 0, bytes = 0, nextCall = 0;

        while (messages < Messages || due.Count > 0)
        {
            if (messages < Messages && (!due.TryPeek(out _, out long next) || nextCall <= next))
            {
                Template story = Draw(random, templates);
                ulong serial = ((ulong)(uint)Seed * 1_000_003) + (ulong)calls++;
                due.Enqueue((story, serial, nextCall, 0), nextCall + story.TimeOf(0, serial));
                messages += story.Count;
                if (story.Truth is { } truth)
                {
                    truths[truth] = truths.GetValueOrDefault(truth) + 1;
                    OnTransfer?.Invoke(story.TransferOf(serial)!);
                }
                nextCall += (long)(-Math.Log(1 - random.NextDouble()) * 1e6 / CallsPerSecond);
                continue;
            }

            var (template, call, start, frame) = due.Dequeue();
            var (from, to) = template.PathOf(frame, call);
            ReadOnlySpan<byte> message = template.Stamp(frame, call, room);
            handler(start + template.TimeOf(frame, call), from, to, message);
            bytes += message.Length;
            if (frame + 1 < template.Count)
                due.Enqueue((template, call, start, frame + 1), start + template.TimeOf(frame + 1, call));
            else if (pathEnded is not null)
                EndPaths(template, call, pathEnded);
        }
        return new LoadTotals(messages, calls, truths) { Packets = messages, Bytes = bytes };
    }

    private Template Draw(Random random, Template?[] templates)
    {
        bool transferred = random.NextDouble() < TransferShare;
        bool faulty = transferred && random.NextDouble() < FaultShare;
        int index = random.Next(Stories) + (Stories * (faulty ? 2 : transferred ? 1 : 0));
        int seed = unchecked((Seed * templates.Length) + index);
        return templates[index] ??= new Template(transferred ? Story.Transferred(this, seed, faulty) : Story.Plain(this, seed), this);
    }

    private static void EndPaths(Template template, ulong call, Action<uint, uint> pathEnded)
    {
        for (int frame = 0; frame < template.Count; frame++)
        {
            var (from, to) = template.PathOf(frame, call);
            if (template.HasOwnPath(frame))
                pathEnded(from, to);
        }
    }
}
