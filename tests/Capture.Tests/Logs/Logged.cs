using System.Text;
using System.Text.RegularExpressions;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Capture.Tests;

/// <summary>Texts for the log reader, and what it makes of them.</summary>
internal static class Logged
{
    public const string Refer = """
        REFER sip:pbx@192.0.2.1 SIP/2.0
        Via: SIP/2.0/UDP 192.0.2.10:5062;branch=z9hG4bK1
        From: <sip:alice@example.net>;tag=a
        To: <sip:bob@example.net>;tag=b
        Call-ID: one
        CSeq: 2 REFER
        Refer-To: <sip:carol@example.net>
        Content-Length: 0


        """;

    public const string Notify = """
        NOTIFY sip:alice@192.0.2.10:5062 SIP/2.0
        Via: SIP/2.0/UDP 192.0.2.1:5060;branch=z9hG4bK2
        From: <sip:bob@example.net>;tag=b
        To: <sip:alice@example.net>;tag=a
        Call-ID: one
        CSeq: 7 NOTIFY
        Content-Type: message/sipfrag
        Content-Length: 16

        SIP/2.0 200 OK

        """;

    public const string Answer = """
        SIP/2.0 200 OK
        Via: SIP/2.0/UDP 192.0.2.1:5060;branch=z9hG4bK2
        From: <sip:bob@example.net>;tag=b
        To: <sip:alice@example.net>;tag=a
        Call-ID: one
        CSeq: 7 NOTIFY
        Content-Length: 0


        """;

    public const string Inbound = "192.0.2.10:5062 -> 192.0.2.1:5060", Outbound = "192.0.2.1:5060 -> 192.0.2.10:5062";

    public static string PathOf(string name) => Repository.PathOf("traces", "logs", name);

    public static string OnWire(string message) => message.Replace("\n", "\r\n", StringComparison.Ordinal);

    public static Tap Read(string text) => Tap.Read(Encoding.UTF8.GetBytes(text));

    public static string[] Texts(this Tap tap) => [.. tap.Messages.Select(message => message.Text)];

    public static string[] Paths(this Tap tap) => [.. tap.Messages.Select(message => $"{message.Envelope.Source} -> {message.Envelope.Destination}")];

    public static LossKind[] Signs(this Tap tap) => [.. tap.Losses.Select(loss => loss.Kind).Distinct().Order()];

    public static string Shown(long time) => CaptureTime.ToUtc(time).ToString("yyyy-MM-dd HH:mm:ss.fff", null);

    /// <summary>Puts before each line what a function gives for its number.</summary>
    public static string Prefixed(string text, Func<int, string> prefix) =>
        string.Concat(Regex.Split(text, "(?<=\n)(?=.)", RegexOptions.Singleline).Select((line, index) => prefix(index + 1) + line));

    public static List<JudgedTransfer> Judge(byte[] input)
    {
        List<JudgedTransfer> transfers = [];
        Analysis.Run([CaptureInput.FromStream("input", new MemoryStream(input))], new AnalysisOptions { Threads = 1 }, transfers.Add);
        return transfers;
    }

    public static string Gist(JudgedTransfer judged) =>
        $"{judged.Transfer.Id} {Names.Of(judged.Transfer.Kind)} {Names.Of(judged.Transfer.Outcome)} {Names.Of(judged.Verdict)}";
}
