using System.Text;
using EctTrace.Oracle;
using EctTrace.Traffic;

namespace EctTrace.Cluster.Tests.Support;

/// <summary>Captures that several tests share.</summary>
internal static class Captures
{
    /// <summary>The standard load's calls at a lower rate, so that few messages span minutes and many of the judge's bases.</summary>
    public static readonly Load Long = new() { Messages = 24_000, CallsPerSecond = 4, TransferShare = 0.06, FaultShare = 0.2 };

    private static readonly Lazy<(byte[] Pcap, JudgedTransfer[] Verdicts)> LongOnce = new(() =>
    {
        string path = Path.GetTempFileName();
        byte[] pcap = PcapOf(Long);
        File.WriteAllBytes(path, pcap);
        JudgedTransfer[] verdicts = Reference.Analyze(path);
        File.Delete(path);
        return (pcap, verdicts);
    });

    public static byte[] LongPcap => LongOnce.Value.Pcap;

    public static JudgedTransfer[] LongVerdicts => LongOnce.Value.Verdicts;

    public static byte[] PcapOf(Load load)
    {
        var stream = new MemoryStream();
        load.Write(stream);
        return stream.ToArray();
    }

    /// <summary>Two captures that share the load's paths between them, so that the hops of many calls are in different ones.</summary>
    public static byte[][] ByPath(Load load)
    {
        MemoryStream[] streams = [new(), new()];
        PcapWriter[] writers = Array.ConvertAll(streams, stream => new PcapWriter(stream));
        Dictionary<uint, int> sides = [];
        load.Play((time, from, to, message) =>
        {
            sides.TryAdd(from ^ to, sides.Count % 2);
            writers[sides[from ^ to]].WriteSip(time, from, to, message);
        });
        Array.ForEach(writers, writer => writer.Flush());
        return Array.ConvertAll(streams, stream => stream.ToArray());
    }

    /// <summary>A capture for each pair of hosts.</summary>
    public static byte[][] ByHop(Trace trace) => [.. trace.Packets.GroupBy(packet => packet.From.Ip ^ packet.To.Ip).Select(hop => new Trace(hop).ToPcap())];

    /// <summary>An INVITE with Replaces that has neither a REFER nor a Referred-By.</summary>
    public static byte[] Pickup()
    {
        string pcap = File.ReadAllText(Repository.PathOf("traces", "reports", "report-replaces-without-refer.pcap"), Encoding.Latin1);
        return Encoding.Latin1.GetBytes(pcap.Replace("Referred-By:", "X-Picked-By:", StringComparison.Ordinal));
    }

    public static Trace Transfer(int seed = 1, Style style = Style.Consultative) => new TransferFlow(Topology.Proxied(), style, seed).Play();
}
