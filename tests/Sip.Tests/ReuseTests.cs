using System.Text;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Sip.Tests;

/// <summary>Results and ladders do not depend on the thread count, and stay valid while the store goes on.</summary>
public class ReuseTests
{
    private static readonly Load Busy = new() { Messages = 30_000, CallsPerSecond = 10, TransferShare = 1, FaultShare = 0.3 };

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void A_load_gives_the_same_results_and_ladders(int threads) => Compare(Write(Busy with { OneTarget = true }), threads);

    /// <summary>The stories share Call-IDs, so the closer they follow each other, the more calls are shared between attempts.</summary>
    [Theory]
    [InlineData(7)]
    [InlineData(400)]
    public void Every_story_gives_the_same_results_and_ladders(double secondsApart)
    {
        Trace[] traces = [.. Conforming.All.Values.Select((story, i) => story.ToTrace().Delayed(i * secondsApart))];

        Compare(traces[0].MergedWith(traces[1..]).ToPcap(), threads: 2);
    }

    [Fact]
    public void A_call_that_is_cut_down_while_its_transfer_is_open_gives_the_same_results_and_ladders()
    {
        Trace[] traces = [.. Enumerable.Range(0, 60).Select(i =>
        {
            var story = new TransferFlow(Topology.Proxied(), Style.Assured, seed: i);
            story.Establish();
            story.Refer().Respond(202);
            for (int sent = 0; sent < (i % 20 == 4 ? 1100 : 0); sent++)
                story.Original.Send("INFO", "flood").Respond(200);
            story.CarryOut();
            return story.Finish().Delayed(i);
        })];
        byte[] capture = traces[0].MergedWith(traces[1..]).ToPcap();

        Assert.Contains("messages-per-call", Analysis.Run([CaptureInput.FromStream("trace", new MemoryStream(capture))], new(), _ => { }).Limits.Keys);
        Compare(capture, threads: 2);
    }

    [Fact]
    public void Leaving_the_steps_out_changes_nothing_else()
    {
        byte[] capture = Write(Busy);
        List<Result> whole = [], bare = [];

        Run(capture, new(), judged => whole.AddRange(judged.Results));
        Run(capture, new() { OmitsSteps = true }, judged => bare.AddRange(judged.Results));

        Assert.Equal((true, false), (whole.Exists(result => result.Steps.Count > 0), bare.Exists(result => result.Steps.Count > 0)));
        Assert.Equal(whole.Select(TextOf), bare.Select(TextOf));

        static string TextOf(Result result) => $"{result.Purpose.Id} {result.Verdict} {string.Concat(result.Findings.Select(finding => finding.Observed))}";
    }

    [Fact]
    public void A_ladder_outlasts_a_later_attempt_in_the_same_call()
    {
        // The first attempt is refused, and is still open when the second begins. Only the first one's ladder is taken.
        Trace[] traces = [.. Enumerable.Range(0, 40).Select(i =>
        {
            var story = new TransferFlow(Topology.Proxied(), Style.Assured, seed: i);
            story.Establish();
            story.Refer().Respond(603);
            story.Transfer();
            return story.Finish().Delayed(10 * i);
        })];
        List<(Ladder Ladder, string Text)> kept = [];

        Run(traces[0].MergedWith(traces[1..]).ToPcap(), new() { Threads = 1 }, judged =>
        {
            if (judged.Transfer.Outcome == Outcome.Rejected)
                kept.Add((judged.Transfer.Ladder, TextOf(judged.Transfer.Ladder)));
        });

        Assert.Equal(traces.Length, kept.Count);
        Assert.All(kept, entry => Assert.Equal(entry.Text, TextOf(entry.Ladder)));
    }

    private static void Compare(byte[] capture, int threads)
    {
        List<string> expected = Describe(capture, new() { Threads = 1 });

        Assert.InRange(expected.Count, 50, 2000);
        Assert.Equal(expected, Describe(capture, new() { Threads = threads }));
    }

    /// <summary>Some ladders are taken on delivery, and read only when the run is over.</summary>
    private static List<string> Describe(byte[] capture, AnalysisOptions options)
    {
        List<string> lines = [];
        List<Ladder> ladders = [];
        Run(capture, options with { Profile = Profile.Strict }, judged =>
        {
            lines.Add($"{judged.Transfer.Id} {judged.Transfer.Parties} {judged.Transfer.Outcome} {judged.Transfer.ImplementationOf(Role.Target)} " + string.Concat(
                judged.Results.Select(result => $"{result.Purpose.Id} {result.Verdict} {string.Concat(result.Steps)} {string.Concat(result.Findings.Select(finding => finding.Observed))}")));
            if (lines.Count % 5 == 0)
                ladders.Add(judged.Transfer.Ladder);
        });
        return [.. lines, .. ladders.Select(TextOf)];
    }

    private static string TextOf(Ladder ladder) => string.Concat(ladder.Messages.Select(message => Encoding.Latin1.GetString(message.Text.Span)));

    private static void Run(byte[] capture, AnalysisOptions options, Action<JudgedTransfer> onTransfer) =>
        Assert.Equal(0, Analysis.Run([CaptureInput.FromStream("trace", new MemoryStream(capture))], options, onTransfer).Unjudged);

    private static byte[] Write(Load load)
    {
        using var capture = new MemoryStream();
        load.Write(capture);
        return capture.ToArray();
    }
}
