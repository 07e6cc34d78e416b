using System.Text;
using EctTrace.Oracle;
using static EctTrace.Capture.Tests.Logged;

namespace EctTrace.Capture.Tests;

/// <summary>Captures that are written out as text, with less and less in their banners.</summary>
public class WeakerEvidenceTests
{
    private const string Exact = "yyyy-MM-dd HH:mm:ss.ffffff", WholeSeconds = "MMM dd HH:mm:ss", NoTimes = "", NoBanners = null;

    [Theory]
    [InlineData("synthetic")]
    [InlineData("scenarios")]
    [InlineData("purposes")]
    [InlineData("reports")]
    [InlineData("pbx")]
    public void A_text_fails_nothing_that_its_capture_does_not(string folder)
    {
        static IEnumerable<string> Fails(byte[] input) =>
            Judge(input).SelectMany(judged => judged.Results).Where(result => result.Verdict == Verdict.Fail).Select(result => result.Purpose.Id);

        List<string> falseFails = [];
        foreach (string path in Directory.GetFiles(Repository.PathOf("traces", folder), "*.pcap*"))
        {
            byte[] capture = File.ReadAllBytes(path);
            Tap tap = Tap.Read(capture);

            // What a tap knows of its own losses is not in its messages.
            if (tap.Losses.Count > 0 || tap.Messages.Count == 0)
                continue;
            string[] fails = [.. Fails(capture)];
            foreach (string? times in new[] { Exact, WholeSeconds, NoTimes, NoBanners })
                falseFails.AddRange(Fails(AsText(tap, times)).Except(fails).Select(id => $"{Path.GetFileName(path)} with '{times ?? "no banners"}': {id}"));
        }
        Assert.True(falseFails.Count == 0, string.Join('\n', falseFails));
    }

    [Theory]
    [InlineData(Exact)]
    [InlineData(WholeSeconds)]
    [InlineData(NoTimes)]
    [InlineData(NoBanners)]
    public void A_fault_in_a_message_fails_in_any_text_and_cites_its_line(string? times)
    {
        byte[] capture = Capture("fault-wrong-event.pcap"), text = AsText(Tap.Read(capture), times);

        JudgedTransfer judged = Assert.Single(Judge(text));

        Assert.Equal(Gist(Assert.Single(Judge(capture))), Gist(judged));
        Finding finding = judged.Results.SelectMany(result => result.Findings).First(finding => finding.Severity == Severity.Violation);
        Assert.StartsWith("NOTIFY ", Encoding.Latin1.GetString(text).Split('\n')[finding.Frames[0].Number - 1]);
    }

    [Theory]
    [InlineData(NoTimes)]
    [InlineData(NoBanners)]
    public void Without_times_a_later_BYE_is_not_taken_for_one_that_came_at_once(string? times)
    {
        byte[] capture = File.ReadAllBytes(Repository.PathOf("traces", "ims", "core-sems-attended-unfixed.pcap"));

        Result result = Assert.Single(Judge(AsText(Tap.Read(capture), times)).SelectMany(judged => judged.Results),
            result => result.Purpose.Id == "rfc3891/refusal-keeps-old-call");

        Assert.Equal(Verdict.Inconclusive, result.Verdict);
    }

    [Fact]
    public void A_fault_in_a_text_that_was_masked_is_inconclusive()
    {
        string text = Encoding.Latin1.GetString(AsText(Tap.Read(Capture("fault-wrong-event.pcap")), Exact));

        Assert.Equal(Verdict.Inconclusive, Assert.Single(Judge(Encoding.Latin1.GetBytes(text.Replace("IN IP4 10.", "IN IP4 masked.", StringComparison.Ordinal)))).Verdict);
    }

    [Theory]
    [InlineData(Exact, "", Verdict.Fail)]
    [InlineData(WholeSeconds, "", Verdict.Fail)]
    [InlineData(Exact, "> ", Verdict.Inconclusive)]
    [InlineData(NoTimes, "", Verdict.Inconclusive)]
    [InlineData(NoBanners, "", Verdict.Inconclusive)]
    public void Silence_fails_only_in_a_whole_log_with_times(string? times, string quote, Verdict verdict)
    {
        string text = Encoding.Latin1.GetString(AsText(Tap.Read(Capture("fault-no-notify.pcap")), times));

        Assert.Equal(verdict, Assert.Single(Judge(Encoding.Latin1.GetBytes(Prefixed(text, _ => quote)))).Verdict);
    }

    private static byte[] Capture(string name) => File.ReadAllBytes(Repository.PathOf("traces", "synthetic", name));

    private static byte[] AsText(Tap tap, string? times) => Encoding.Latin1.GetBytes(string.Concat(tap.Messages.Zip(tap.Paths(), (message, path) =>
        times is null ? $"{message.Text}\n" : $"{(times == NoTimes ? "" : CaptureTime.ToUtc(message.Envelope.Time).ToString(times, null))} {path}\n{message.Text}\n")));
}
