using System.Text;
using static EctTrace.Capture.Tests.Logged;

namespace EctTrace.Capture.Tests;

/// <summary>The formats of which there is no real log. A capture at a server is written out as each of them would log it.</summary>
public class DescribedFormatTests
{
    private const string Server = "127.0.0.10";

    private static readonly string Rule = new('-', 72);
    private static readonly byte[] Capture = File.ReadAllBytes(Repository.PathOf("traces", "pbx", "asterisk-blind-by-caller.pcap"));

    private static readonly Dictionary<string, Func<Entry, string>> Writers = new()
    {
        ["chan_sip"] = ChanSip,
        ["chan_sip, with a time on each line"] = e => Prefixed(ChanSip(e), _ => $"[{e.Time:MMM dd HH:mm:ss}] "),
        ["older FreeSWITCH"] = e => $"{e.Say("recv", "send")} {e.Size} bytes {e.Say("from", "to")} udp/[{e.Host}]:{e.Port} at {e.Time:HH:mm:ss.ffffff}:\n"
            + Prefixed($"{Rule}\n{e.Text}{Rule}\n", _ => "   "),
        ["FreeSWITCH's dump file"] = e =>
            $"{e.Say("recv", "sent")} {e.Size} bytes {e.Say("from", "to")} udp/{e.Peer} at {e.Time:yyyy-MM-dd HH:mm:ss.ffffff}:\n{e.Text}\v\n",
        ["sngrep"] = e => $"{e.Time:yyyy/MM/dd HH:mm:ss.ffffff} {e.Say(e.Peer, e.Own)} -> {e.Say(e.Own, e.Peer)}\n{e.Text}\n\n",
        ["SIPp"] = e => $"{Rule} {e.Time:yyyy-MM-ddTHH:mm:ss.ffffff}+00:00\nUDP message {e.Say("received", "sent")} [{e.Size}] bytes:\n\n{e.Text}\n"
            + e.Say($"{Rule}\nUnexpected UDP message received:\n\n{e.Text}\n", ""),
        ["CUBE"] = e => $"000412: *{e.Time:MMM dd HH:mm:ss.fff}: //77/0A1B2C3D4E5F/SIP/Msg/ccsipDisplayMsg:\n{e.Say("Received", "Sent")}: \n{e.Text}\n",
        ["CUBE over syslog"] = e => $"412: {e.Time:MMM dd HH:mm:ss.fff}: //77/0A1B2C3D4E5F/SIP/Msg/ccsipDisplayMsg:\n"
            + Prefixed($"{e.Say("Received", "Sent")}:\n{e.Text}", line => $"{e.Time:MMM dd HH:mm:ss} cube {412 + line}: "),
        ["CUCM"] = e => $"00000412.002 |{e.Time:HH:mm:ss.fff} |AppInfo  |SIPTcp - wait_SdlReadRsp: {e.Say("Incoming", "Outgoing")} SIP TCP message "
            + $"{e.Say("from", "to")} {e.Host} on port {e.Port} index 4 with {e.Size} bytes:\n[88,NET]\n{e.Text}\n",
        ["BroadWorks"] = e => $"{e.Time:yyyy.MM.dd HH:mm:ss:fff} UTC | Info | Sip | +15550100 | callhalf-12:0\n\n"
            + $"\tudp {e.Size} Bytes {e.Say("IN from", "OUT to")} {e.Peer}\n{e.Text}\n",
        ["AudioCodes"] = e => $"{AudioCodes(e)}\n{e.Text}\n",
        ["AudioCodes, in one record"] = e => $"{AudioCodes(e)} #012{e.Escaped}\n",
        ["AudioCodes, in two records"] = e => $"{AudioCodes(e)}\n{e.Time:HH:mm:ss.fff} [S=42] [SID=a1b2c3:4:5] {e.Escaped}\n",
        ["Oracle"] = e => $"{e.Time:MMM dd HH:mm:ss.fff} On [0:0]{e.Own} {e.Say("received from", "sent to")} {e.Peer}\n{e.Text}\n{Rule}\n",
        ["Ribbon"] = e => $"<147> 1 {e.Time:yyyy-MM-ddTHH:mm:ss.ffffff}+00:00 sbc {e.Say("received", "sent")} msg for CallId:a1 {e.Say("from", "to")} "
            + $"IP/port:{e.Host}/{e.Port}, Local IP/port:{Server}/5060, SMM:none#012RAW PDU:#012{e.Escaped}\n",
        ["Avaya"] = e => $"sm AasSipMgr: SIPMSGT #012{Rule}#012{e.Time:dd/MM/yyyy HH:mm:ss.fff} {e.Say("-->", "<--")} #012octets: {e.Size}#012"
            + $"ingress: {{ L{e.Own}/R{e.Say(e.Peer, "192.0.2.9:5060")}/UDP/0x1 }}#012egress: {e.Say("[NO TARGET]", $"{{ L{e.Own}/R{e.Peer}/UDP/0x2 }}")}#012"
            + $"SIPMsgContext: [NONE] --#012{e.Escaped}#012{Rule}\n",
        ["Polycom"] = e => Prefixed(
            e.Say("<<< Data received UDP\n", $">>> Data Send UDP {e.Peer}\n") + Prefixed(e.Text, _ => "    "), _ => $"{e.Time:MMddHHmmss}|sip  |0|00|"),
        ["JsSIP"] = e => $"{e.Time:HH:mm:ss.fff} app.js:9 JsSIP:Transport {e.Say("received text message:", "sending message:\n\n")}{e.Text}\n +2ms\n",
        ["SIPSorcery"] = e => $"[{e.Time:HH:mm:ss} DBG] Request {e.Say("received", "sent")}: udp:{e.Own}{e.Say("<-", "->")}udp:{e.Peer}\n"
            + $"[{e.Time:HH:mm:ss} DBG] {e.Text}\n",
    };

    public static TheoryData<string> Formats => [.. Writers.Keys];

    [Theory, MemberData(nameof(Formats))]
    public void A_log_gives_the_messages_and_the_transfer_of_its_capture(string format)
    {
        Tap captured = Tap.Read(Capture);
        byte[] log = Encoding.UTF8.GetBytes(string.Concat(captured.Messages.Select(message => Writers[format](new(message.Envelope, message.Text)))));

        Tap logged = Tap.Read(log);

        Assert.Equal(captured.Texts(), logged.Texts());
        Assert.Equal(captured.Paths(), logged.Paths());
        Assert.DoesNotContain(logged.Signs(), kind => kind != LossKind.WholeSeconds);
        Assert.Equal(Judge(Capture).Select(Gist), Judge(log).Select(Gist));
    }

    private static string ChanSip(Entry e) => $"[{e.Time:MMM dd HH:mm:ss}] VERBOSE[811] chan_sip.c: " + (
        e.IsReceived ? $"\n<--- SIP read from UDP:{e.Peer} --->\n{e.Text}\n<------------->\n--- (12 headers 0 lines) ---\n"
        : e.Text.StartsWith("SIP/2.0", StringComparison.Ordinal) ? $"\n<--- Transmitting (no NAT) to {e.Peer} --->\n{e.Text}\n<------------>\n"
        : $"Reliably Transmitting (NAT) to {e.Peer}:\n{e.Text}\n---\n");

    private static string AudioCodes(Entry e) => $"{e.Time:HH:mm:ss.fff} [S=41] [SID=a1b2c3:4:5] (N 97) ---- {e.Say("Incoming", "Outgoing")} SIP Message "
        + $"{e.Say("from", "to")} {e.Peer} {e.Say("to", "from")} SIPInterface #0 (LAN) UDP TO(#0) ----";

    /// <summary>A message as the server sees it.</summary>
    private sealed record Entry(Envelope Envelope, string Text)
    {
        public bool IsReceived => Envelope.Destination.Address.ToString() == Server;

        public DateTime Time => CaptureTime.ToUtc(Envelope.Time);

        public string Own => $"{(IsReceived ? Envelope.Destination : Envelope.Source)}";

        public string Peer => $"{(IsReceived ? Envelope.Source : Envelope.Destination)}";

        public string Host => Peer.Split(':')[0];

        public string Port => Peer.Split(':')[1];

        public int Size => Text.Length;

        public string Escaped => Text.Replace("\r\n", "#015#012", StringComparison.Ordinal);

        public string Say(string ifReceived, string ifSent) => IsReceived ? ifReceived : ifSent;
    }
}
