using System.Text;

namespace EctTrace.Traffic;

/// <summary>One message on one hop, at a time in microseconds since the story began.</summary>
public sealed record Packet(long Time, Host From, Host To, Message Message);

/// <summary>What a tap saw, in order of time. Over UDP, packet <c>i</c> is frame <c>i + 1</c>.</summary>
public sealed class Trace(IEnumerable<Packet> packets)
{
    public IReadOnlyList<Packet> Packets { get; } = [.. packets.OrderBy(packet => packet.Time)];

    public Trace Where(Func<Packet, bool> keep) => new(Packets.Where(keep));

    public Trace Delayed(double seconds) => new(Packets.Select(packet => packet with { Time = packet.Time + (long)(seconds * 1e6) }));

    public Trace MergedWith(params IEnumerable<Trace> others) => new(Packets.Concat(others.SelectMany(other => other.Packets)));

    /// <summary>Adds what UDP senders repeat: each request that has no response on its hop, and each 2xx to an INVITE that has no ACK.</summary>
    public Trace WithRetransmissions() => new(Packets.Concat(Packets.Where(IsLeftWaiting).SelectMany(
        packet => Exchange.Retransmissions(capped: packet.Message is not { IsRequest: true, Method: "INVITE" }),
        (packet, delay) => packet with { Time = packet.Time + delay })));

    public void Write(Stream stream, Transport transport = Transport.Udp)
    {
        var writer = new PcapWriter(stream, transport);
        foreach (Packet packet in Packets)
            writer.WriteSip(packet.Time, packet.From.Ip, packet.To.Ip, PcapWriter.Encode(packet.Message, transport));
        writer.Flush();
    }

    public byte[] ToPcap(Transport transport = Transport.Udp)
    {
        using var stream = new MemoryStream();
        Write(stream, transport);
        return stream.ToArray();
    }

    /// <summary>A line for each frame.</summary>
    public override string ToString()
    {
        var text = new StringBuilder();
        foreach (var (index, packet) in Packets.Index())
            text.AppendLine(null, $"{index + 1,4} {packet.Time / 1e6,8:F3} {packet.From} > {packet.To}  {packet.Message.Step}");
        return text.ToString();
    }

    private bool IsLeftWaiting(Packet sent)
    {
        bool Replied(Func<Message, bool> fits) => Packets.Any(reply =>
            (reply.From, reply.To) == (sent.To, sent.From) && reply.Message["Call-ID"] == sent.Message["Call-ID"] && fits(reply.Message));

        return sent.Message switch
        {
            { IsRequest: true, Method: not "ACK" } request => !Replied(reply => !reply.IsRequest && reply["CSeq"] == request["CSeq"]),
            { Status: 200, Method: "INVITE" } answer => !Replied(reply => reply.Method == "ACK" && reply.CSeq == answer.CSeq),
            _ => false,
        };
    }
}
