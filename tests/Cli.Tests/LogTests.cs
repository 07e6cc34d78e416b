using System.Text;
using System.Text.RegularExpressions;

namespace EctTrace.Cli.Tests;

public sealed class LogTests : InFolder
{
    private const string Id = "b3d71495b61b";

    private static string Log => Tool.Trace("asterisk-blind-by-caller.full.log");

    [Fact]
    public void A_log_has_the_id_of_its_capture_and_says_what_it_lacks()
    {
        Run run = Tool.Json(Log);

        Assert.Equal((string)Tool.Json(Tool.Trace("asterisk-blind-by-caller.pcap")).Transfers[0]["id"], (string)Assert.Single(run.Transfers)["id"]);
        Assert.Contains("the log gives no year", run.Error);
    }

    [Fact]
    public void Show_gives_the_messages_without_the_log_around_them()
    {
        Run run = Tool.Run("show", Log, "--transfer", Id, "--messages");

        Assert.Contains("Refer-To: ", run.Output);
        Assert.DoesNotContain("VERBOSE", run.Output);
    }

    [Theory]
    [InlineData("text")]
    [InlineData("junit")]
    [InlineData("csv")]
    [InlineData("html")]
    public void A_doubt_cites_lines_in_every_view(string format)
    {
        // The NOTIFYs are left out and their answers stay. A last message, hours later, lets the timers run out.
        string log = Regex.Replace(File.ReadAllText(Log), @"(?s)\nNOTIFY sip.*?\nSIP/2.0 \d+[^\n]*", "");
        string later = Regex.Match(log, @"(?s)(?<=\n)\[\w+ +\d+ [^\n]*<--- Received.*?\n\r?\n").Value;
        Save("cut.log", Encoding.UTF8.GetBytes(log + Regex.Replace(later, @"^(\[\w+ +\d+) [\d:]+", "$1 23:00:00")));

        string report = Tool.Run("analyze", PathOf("cut.log"), "--format", format, "--verbose").Output;

        Assert.Matches(@"missed\s+something:\s+line\s+\d", report);
        Assert.DoesNotMatch(@"\bframes?\s+\d", report);
    }

    [Fact]
    public void An_extract_of_a_log_opens_in_tshark_and_says_what_it_is()
    {
        Assert.Equal(0, Tool.Run("extract", Log, "-o", PathOf("t.pcapng")).Status);

        Run refer = Tool.Tshark("-r", PathOf("t.pcapng"), "-Y", "sip.Method == \"REFER\"", "-T", "fields", "-e", "exported_pdu.ipv4_dst", "-e", "frame.comment");

        Assert.StartsWith($"127.0.0.10\tTransfer {Id}: pass", Assert.Single(refer.Lines));
        Assert.Contains("Messages from a text log", File.ReadAllText(PathOf("t.pcapng")));
    }

    [Fact]
    public void Our_own_reports_in_a_folder_are_not_read_as_logs()
    {
        Save("calls.pcap", File.ReadAllBytes(Tool.Failing));
        Run before = Tool.Json(Folder);
        Tool.Run("analyze", Folder, "-o", PathOf("report.html"), "-o", PathOf("report.json"), "-o", PathOf("report.txt"));
        Tool.Run("show", Folder, "--messages", "-o", PathOf("shown.txt"));
        Tool.Run("show", Folder, "--messages", "-o", PathOf("shown.json"));

        Assert.Equal(before.Output, Tool.Json(Folder).Output);
    }
}
