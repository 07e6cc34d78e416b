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
}
