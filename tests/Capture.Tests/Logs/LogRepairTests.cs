using System.Text;
using System.Text.Json;
using static EctTrace.Capture.Tests.Logged;

namespace EctTrace.Capture.Tests;

/// <summary>What a log or a paste has done to single messages is undone, or else is marked.</summary>
public class LogRepairTests
{
    private const string Banner = $"2024/03/03 10:00:01.123 {Inbound}\n";

    [Theory]
    [InlineData("[Mar  3 10:00:01] VERBOSE[1] pbx.c: Executing Dial\n")]
    [InlineData("    -- Called PJSIP/103\n")]
    [InlineData("pbx*CLI> ")]
    [InlineData("\r\u001B[Kpbx*CLI> \r\u001B[0K")]
    public void Other_lines_inside_a_message_are_left_out(string other)
    {
        string log = Notify.Replace("Call-ID", other + "Call-ID", StringComparison.Ordinal).Replace("SIP/2.0 200", other + "SIP/2.0 200", StringComparison.Ordinal);

        Assert.Equal([OnWire(Notify)], Read(Banner + log).LostNothing().Texts());
    }

    [Fact]
    public void Escaped_line_ends_are_undone_and_the_line_keeps_its_number()
    {
        string syslog = Banner.TrimEnd() + " " + Notify.Replace("\n", "#015#012", StringComparison.Ordinal);
        string json = JsonSerializer.Serialize(new { text = Banner + OnWire(Refer) }).Replace("\\u003E 192", "> 192", StringComparison.Ordinal);

        Tap tap = Read($"{syslog}\n{json}\n{Banner}{Answer}").LostNothing();

        Assert.Equal([OnWire(Notify), OnWire(Refer), OnWire(Answer)], tap.Texts());
        Assert.Equal([1, 2, 4], tap.Messages.Select(message => message.Envelope.Frame.Number));
    }

    [Theory]
    [InlineData("Content-Length: 16\n\nSIP/2.0 200 OK\n", "Content-Length: 14\n\nSIP/2.0 200 OK||||||||||||||||||||\n")]
    [InlineData("Content-Length: 16\n\n", "Content-Length: 15\n\n")]
    [InlineData("Content-Length: 16\n\n", "Content-Length: 16\n")]
    [InlineData("Content-Length: 16\n", "")]
    [InlineData("Content-Length: 16\n", "Content-Length: 16\f\n")]
    public void Line_ends_and_Content_Length_are_restored(string part, string logged) =>
        Assert.Equal([OnWire(Notify)], Read(Banner + Notify.Replace(part, logged, StringComparison.Ordinal)).LostNothing().Texts());

    [Fact]
    public void A_broken_sipfrag_is_kept_to_be_judged()
    {
        string broken = Notify.Replace("SIP/2.0 200 OK", "200 OK", StringComparison.Ordinal).Replace(": 16", ": 8", StringComparison.Ordinal);

        Assert.Equal([OnWire(broken)], Read(Banner + broken).LostNothing().Texts());
    }

    [Fact]
    public void The_answer_after_a_sipfrag_that_was_left_out_is_no_sipfrag()
    {
        Tap tap = Read(Notify.Replace("SIP/2.0 200 OK\n", "", StringComparison.Ordinal) + Answer);

        Assert.EndsWith("Content-Length: 0\r\n\r\n", tap.Messages[0].Text);
        Assert.Equal(OnWire(Answer), tap.Messages[1].Text);
        Assert.Contains(LossKind.Edited, tap.Signs());
    }

    [Theory]
    [InlineData("<sip:carol@example.net>", "<sip:xxxxx@example.net>")]
    [InlineData("<sip:alice@example.net>", "")]
    [InlineData("To: <sip:bob@example.net>;tag=b\n", "")]
    [InlineData("Call-ID", "something else was printed\nCall-ID")]
    [InlineData("Content-Length: 0\n\n", "Event: re")]
    public void A_message_that_was_changed_is_marked(string part, string logged)
    {
        Tap tap = Read(Banner + Refer.Replace(part, logged, StringComparison.Ordinal));

        Assert.Equal([LossKind.Edited], tap.Signs());
        Assert.Contains("masked 1 message, the first at line 2", Assert.Single(tap.Counters.Warnings));
    }

    [Fact]
    public void A_wrapped_header_is_joined_and_marked()
    {
        string refer = Refer.Replace("carol@example.net", "carol@example.net?Replaces=0123456789%3Bto-tag%3Dabcdefghij%3Bfrom-tag%3Dklmnopqrst", StringComparison.Ordinal);

        foreach (string wrapped in new[] { refer.Replace("Refer-To: ", "Refer-To:\n", StringComparison.Ordinal), refer.Replace("from-", "fr\nom-", StringComparison.Ordinal) })
        {
            Tap tap = Read(Banner + wrapped);
            Assert.Equal([OnWire(refer)], tap.Texts());
            Assert.Equal([LossKind.Edited], tap.Signs());
        }
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(30, true)]
    [InlineData(-30, true)]
    public void The_size_in_the_banner_shows_whether_a_message_is_whole(int difference, bool isEdited)
    {
        Tap tap = Read($"<--- Received SIP request ({OnWire(Refer).Length + difference} bytes) from UDP:192.0.2.10:5062 --->\n{Refer}");

        Assert.Equal(isEdited, tap.Signs().Contains(LossKind.Edited));
    }

    [Fact]
    public void Two_messages_that_a_cut_has_joined_are_marked() =>
        Assert.Equal([LossKind.Excerpt, LossKind.Edited], Read(Banner + Refer.Split("Refer-To")[0] + "To:" + Answer.Split("To:")[1]).Signs());

    [Fact]
    public void Restored_line_ends_count_as_an_edit_only_beside_a_capture()
    {
        byte[] log = Encoding.UTF8.GetBytes(Banner + Notify.Replace(": 16", ": 14", StringComparison.Ordinal));
        var capture = CaptureInput.Resolve([Repository.PathOf("traces", "pbx", "asterisk-blind-by-caller.pcap")]);

        Tap both = Tap.Read([CaptureInput.FromStream("log", new MemoryStream(log)), .. capture]);

        Assert.Empty(Tap.Read(log).Signs());
        Assert.Contains(LossKind.Edited, both.Signs());
        Assert.Contains(both.Counters.Warnings, warning => warning.StartsWith("log is a text log among captures", StringComparison.Ordinal));
    }

    [Fact]
    public void Blanks_after_the_dots_of_ngrep_are_left_out() =>
        Assert.Equal([OnWire(Notify)], Read(Banner + Notify.Replace("\n", ".  \n", StringComparison.Ordinal)).LostNothing().Texts());

    [Fact]
    public void A_mask_that_keeps_the_size_is_marked()
    {
        string masked = Refer.Replace("carol", "xxxxx", StringComparison.Ordinal);

        Assert.Contains(LossKind.Edited, Read($"recv {OnWire(Refer).Length} bytes from udp/[192.0.2.10]:5062 at 10:00:01.1:\n{masked}").Signs());
    }

    [Fact]
    public void A_name_in_the_Windows_code_page_becomes_UTF8()
    {
        string refer = Refer.Replace("From: ", "From: \"José\" ", StringComparison.Ordinal);

        Tap.Read(Encoding.Latin1.GetBytes(Banner + refer)).Gave(Encoding.UTF8.GetBytes(OnWire(refer)));
    }

    [Theory]
    [InlineData("[...]\n")]
    [InlineData("Via: SIP/2.0/UDP 192.0.2.1\nCall-ID: one\n\n")]
    [InlineData("BYE sip:a@192.0.2.1 SIP/2.0\nFrom: <sip:a@example.net>\n\n")]
    public void What_is_left_out_or_unreadable_is_a_loss_on_every_path(string between)
    {
        Loss loss = Assert.Single(Read(Banner + Refer + between + Banner + Answer).Losses);

        Assert.Equal((LossKind.Excerpt, true), (loss.Kind, loss.Path is null));
    }

    [Fact]
    public void A_long_line_costs_only_its_own_message()
    {
        string tooLong = Refer.Replace("Call-ID", $"Subject: {new string('s', 70_000)}\nCall-ID", StringComparison.Ordinal);

        Tap tap = Read(new string('n', 3_000_000) + "\n" + Banner + tooLong + Banner + Answer);

        Assert.Equal([OnWire(Answer)], tap.Texts());
        Assert.Equal(1, tap.Counters.LimitsHit["log-text"]);
        Assert.Contains("only a part of 1 message could be read, the first at line 3", Assert.Single(tap.Counters.Warnings));
    }

    [Theory]
    [InlineData("Dear support,\nour transfers fail.\nSIP/2.0 486 Busy Here\nis all that we get.\n", "Looked for a line such as 'INVITE sip:... SIP/2.0'")]
    [InlineData("U 192.0.2.1:5 -> 192.0.2.2:5\n  BYE sip:a SIP/2.0..Via: SIP/2.0/UDP a..CSeq: 1 BYE..\n", "ngrep needs -W byline")]
    [InlineData("<!DOCTYPE html>\n<pre>" + Refer, "web page")]
    public void A_text_without_messages_is_refused_with_what_was_looked_for(string text, string words) =>
        Assert.Contains(words, Assert.Throws<CaptureException>(() => Read(text)).Message);

    [Fact]
    public void A_long_log_allocates_nothing_for_each_message()
    {
        long Allocated(int messages)
        {
            var input = CaptureInput.FromStream("log", new MemoryStream(Encoding.UTF8.GetBytes(string.Concat(Enumerable.Repeat(Banner + Refer, messages)))));
            using var file = new Files.CaptureFile(input, Files.Fetching.Brief, null, CancellationToken.None);
            long before = GC.GetAllocatedBytesForCurrentThread();
            while (file.MoveNext())
                messages--;
            Assert.Equal(0, messages);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        long few = Allocated(5_000);
        Assert.InRange(Allocated(45_000) - few, long.MinValue, 40_000 * 16);
    }
}
