using System.Net;
using System.Text.Json;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Parser;
using EctTrace.Traffic;
using Transport = EctTrace.Capture.Transport;

namespace EctTrace.Live.Tests;

/// <summary>Captures, the same as HEP, and what <c>analyze</c> makes of them.</summary>
internal static class Samples
{
    /// <summary>It fails by what a message says, whatever the timing.</summary>
    public static byte[] WrongMessage => Trace("synthetic/fault-invite-drops-replaces.pcap");

    /// <summary>It fails only because 32 s pass without a NOTIFY.</summary>
    public static byte[] MissingMessage => Trace("synthetic/fault-no-notify.pcap");

    public static byte[] Trace(string name) => File.ReadAllBytes(Repository.PathOf("traces", name));

    public static byte[] Conforming(int seed = 1) => new TransferFlow(Topology.Proxied(), Style.Consultative, seed).Play().ToPcap();

    public static byte[] Of(Load load)
    {
        var capture = new MemoryStream();
        load.Write(capture);
        return capture.ToArray();
    }

    public static List<JudgedTransfer> Judge(byte[] capture)
    {
        List<JudgedTransfer> judged = [];
        Analysis.Run([CaptureInput.FromStream("capture", new MemoryStream(capture))], new AnalysisOptions { Threads = 1 }, judged.Add);
        return judged;
    }

    public static string[] Analyze(byte[] capture) => Verdicts(Judge(capture));

    /// <summary>The id, kind, outcome and verdict of each transfer, in a fixed order.</summary>
    public static string[] Verdicts(IEnumerable<JudgedTransfer> transfers) =>
        [.. transfers.Select(judged => $"{judged.Transfer.Id} {Names.Of(judged.Transfer.Kind)} {Names.Of(judged.Transfer.Outcome)} {Names.Of(judged.Verdict)}").Order()];

    public static string[] Verdicts(IEnumerable<string> jsonLines) => [.. jsonLines.Select(line =>
    {
        JsonElement transfer = JsonElement.Parse(line);
        return string.Join(' ', new[] { "id", "kind", "outcome", "verdict" }.Select(name => transfer.GetProperty(name).GetString()));
    }).Order()];

    public static Recorder Read(byte[] capture)
    {
        var recorder = new Recorder { IsStrict = false };
        var decoder = new PacketDecoder(recorder, new SipFramer(), new CaptureCounters(), keepPackets: false);
        new CaptureReader([CaptureInput.FromStream("capture", new MemoryStream(capture))], decoder).Read(CancellationToken.None);
        return recorder;
    }

    /// <summary>The capture's SIP messages as HEP packets, with their own timestamps moved by <paramref name="shift"/>.</summary>
    public static List<byte[]> AsHep(byte[] capture, HepWriter writer = null, TimeSpan shift = default) => Read(capture).Messages.ConvertAll(message =>
        (writer ?? new()).ToBytes(
            (message.Envelope.Time / 1000) + (long)shift.TotalMicroseconds,
            Of(message.Envelope.Source),
            Of(message.Envelope.Destination),
            message.Bytes,
            (byte)(message.Envelope.Transport == Transport.Udp ? 17 : 6)));

    public static int IndexOf(List<byte[]> hep, string text) => hep.FindIndex(packet => packet.AsSpan().IndexOf(System.Text.Encoding.ASCII.GetBytes(text)) >= 0);

    private static IPEndPoint Of(Endpoint endpoint) => new(endpoint.Address.ToIPAddress(), endpoint.Port);
}
