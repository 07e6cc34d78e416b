using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using EctTrace.Oracle;
using static EctTrace.Capture.Tests.Logged;

namespace EctTrace.Capture.Tests;

/// <summary>The real logs of traces/logs, as they were written and as people save them.</summary>
public class SavedLogTests
{
    private static readonly Dictionary<string, Func<string, byte[]>> Ways = new()
    {
        ["LF"] = text => Utf8(text.Replace("\r", "", StringComparison.Ordinal)),
        ["CRLF"] = text => Utf8(Regex.Replace(text, "\r*\n", "\r\n")),
        ["CR"] = text => Utf8(Regex.Replace(Regex.Replace(text, "\r+(?!\r*\n)", ""), "\r*\n", "\r")),
        ["byte-order mark"] = text => Utf8("\uFEFF" + text),
        ["UTF-16"] = text => Encoding.Unicode.GetBytes("\uFEFF" + text),
        ["UTF-16, big-endian and unmarked"] = text => Encoding.BigEndianUnicode.GetBytes(text),
        ["colours"] = text => Utf8(Prefixed(text, line => $"\u001B[0m\u001B[1;3{line % 8}m")),
        ["indented"] = text => Utf8(Prefixed(text, _ => "    ")),
        ["no-break spaces"] = text => Utf8(Prefixed(text, _ => "\u00A0\u00A0")),
        ["quoted twice, trimmed"] = text => Utf8(Regex.Replace(Prefixed(text, _ => "> > "), "(?m)(?<=^> >) \r*$", "")),
        ["numbered"] = text => Utf8(Prefixed(text, line => $"{line,6}\t")),
        ["grep -n"] = text => Utf8(Prefixed(text, line => $"full.1{(line % 7 == 0 ? ':' : '-')}{line}{(line % 7 == 0 ? ':' : '-')}")),
        ["container's name"] = text => Utf8(Prefixed(text, _ => "pbx-1  | ")),
        ["double-spaced"] = text => Utf8(Regex.Replace(text, "\r*\n", "\n\n")),
        ["no empty lines"] = text => Utf8(Regex.Replace(text, "(?m)^\r*\n", "")),
        ["gzip"] = text => Gzip(Utf8(text)),
    };

    public static TheoryData<string> Logs => [.. Directory.GetFiles(PathOf("")).Select(Path.GetFileName).Where(name => name != "expected.json").Order()];

    [Theory, MemberData(nameof(Logs))]
    public void A_log_gives_what_is_expected(string name)
    {
        JsonNode entry = Assert.Single(JsonNode.Parse(File.ReadAllText(PathOf("expected.json"))).AsArray(), entry => (string)entry["file"] == name);
        byte[] log = File.ReadAllBytes(PathOf(name));

        List<JudgedTransfer> transfers = Judge(log);

        Assert.Equal(entry["transfers"].AsArray().Count, transfers.Count);
        foreach ((JsonNode wanted, JudgedTransfer judged) in entry["transfers"].AsArray().Zip(transfers))
        {
            var (transferor, transferee, target) = (judged.Transfer.Parties.Transferor, judged.Transfer.Parties.Transferee, judged.Transfer.Parties.Target);
            Assert.Matches($"^{wanted["id"] ?? ".*"} {wanted["kind"]} {wanted["outcome"]} {wanted["verdict"] ?? ".*"}$", Gist(judged));
            Assert.Contains((string)wanted["transferor"], transferor);
            Assert.Contains((string)wanted["transferee"], transferee);
            Assert.Contains((string)wanted["target"], target);
        }
        Assert.DoesNotContain(Tap.Read(log).Signs(), kind => kind is LossKind.Edited or LossKind.Excerpt);
    }

    [Theory, MemberData(nameof(Logs))]
    public void A_message_has_the_number_of_its_start_line(string name)
    {
        string[] lines = File.ReadAllText(PathOf(name)).Split('\n');

        Assert.All(Tap.Read(File.ReadAllBytes(PathOf(name))).Messages, message =>
            Assert.Contains(message.Text.Split('\r')[0], lines[message.Envelope.Frame.Number - 1]));
    }

    [Theory, MemberData(nameof(Logs))]
    public void However_a_log_is_saved_it_gives_the_same_messages(string name)
    {
        static string[] Seen(Tap tap) => [.. tap.Messages.Zip(tap.Paths(), (message, path) => $"{Shown(message.Envelope.Time)} {path}\n{message.Text}")];

        string text = File.ReadAllText(PathOf(name));
        string[] expected = Seen(Read(text));

        Assert.All(Ways, way =>
        {
            Tap tap = Tap.Read(way.Value(text));
            Assert.Equal(expected, Seen(tap));

            // With neither Content-Length nor an empty line, nothing shows that a message is whole.
            Assert.True(way.Key == "no empty lines" || !tap.Signs().Contains(LossKind.Edited));
        });
        Assert.Equal(expected, Seen(Tap.Read([CaptureInput.FromStream("pipe", new Trickle(Ways["UTF-16"](text), 333))])));
    }

    [Theory]
    [InlineData("asterisk-blind-by-caller.console.log", "pbx/asterisk-blind-by-caller.pcap")]
    [InlineData("freeswitch-blind-by-callee.log", "pbx/freeswitch-blind-by-callee.pcap")]
    public void A_servers_log_gives_the_messages_and_paths_of_its_capture(string log, string capture)
    {
        static string[] Seen(Tap tap) => [.. tap.Paths().Zip(tap.Texts(), (path, text) => $"{path}\n{text}").Order(StringComparer.Ordinal)];

        Assert.Equal(Seen(Tap.Read(File.ReadAllBytes(Repository.PathOf("traces", capture)))), Seen(Tap.Read(File.ReadAllBytes(PathOf(log)))));
    }

    [Fact]
    public void A_folder_gives_its_logs_and_ignores_other_texts_in_silence()
    {
        using var scratch = new Scratch();
        scratch.Write("notes.txt", Utf8("The transfer drew SIP/2.0 486 Busy Here.\n"));
        scratch.Write("notes.txt.gz", Gzip(Utf8("The transfer drew SIP/2.0 486 Busy Here.\n")));
        scratch.Write("report.html", Utf8("<!DOCTYPE html>\n" + Answer));
        scratch.Write("full", Utf8(string.Concat(Enumerable.Repeat("a line of the log\n", 100_000)) + $"2024/03/03 10:00:01.123 {Inbound}\n{Refer}"));

        Tap tap = Tap.Read(CaptureInput.Resolve([scratch.Folder]));

        Assert.Equal([OnWire(Refer)], tap.Texts());
        Assert.Empty(tap.Counters.Warnings);
    }

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private static byte[] Gzip(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
            gzip.Write(bytes);
        return packed.ToArray();
    }
}
