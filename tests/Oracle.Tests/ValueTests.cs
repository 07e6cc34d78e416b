using System.Globalization;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle.Matching;
using EctTrace.Oracle.Sip;

namespace EctTrace.Oracle.Tests;

public class ValueTests
{
    [Theory]
    [InlineData("INVITE, REFER, BYE", "REFER", true)]
    [InlineData("invite ,refer;x", "REFER", true)]
    [InlineData("norefersub, refer", "refer", true)]
    [InlineData("norefersub, tdialog", "refer", false)]
    [InlineData("REFERS, BYE", "REFER", false)]
    [InlineData("NO REFER", "REFER", false)]
    [InlineData("INVITE, REFER", "INVITE, REFER", false)]
    [InlineData("", "REFER", false)]
    public void A_list_lists_only_whole_tokens(string list, string token, bool lists) => Assert.Equal(lists, Vocabulary.For(Protocol.Sip).Comparisons["lists"](list, token));

    [Fact]
    public void Seconds_are_written_as_the_framework_rounds_them()
    {
        var random = new Random(2);
        long[] times = [0, 499_999, 500_000, 999_500_000, 10 * CaptureTime.Second, -1_250_000_000, .. Enumerable.Range(0, 2000).Select(i => random.NextInt64(1L << (20 + i % 29)))];

        Assert.All(times, time => Assert.Equal(((double)time / CaptureTime.Second).ToString("0.###", CultureInfo.InvariantCulture), Define.Seconds(time)));
    }

    [Fact]
    public void A_step_keeps_what_it_is_given()
    {
        var step = new StepTrace("text", StepState.Faulty, new FrameRef(3, 1L << 40));
        var (text, state, frame) = step;

        Assert.Equal(("text", StepState.Faulty, new FrameRef(3, 1L << 40)), (text, state, frame));
        Assert.Equal(new StepTrace("text", StepState.Skipped, null), step with { State = StepState.Skipped, Frame = null });
        Assert.NotEqual(step with { Frame = null }, step with { Frame = new FrameRef(0, 0) });
    }

    [Fact]
    public void The_index_passes_over_no_message_that_a_pattern_matches()
    {
        var random = new Random(6);
        var index = new EventIndex();
        Role?[] roles = [Role.Transferor, Role.Target, Role.Network, null];
        int[] codes = [0, 1, 5, 33, 99, 100, 125, 199, 200, 486, 699];
        for (int round = 0; round < 3000; round++)
        {
            SceneEvent[] events = [.. Enumerable.Range(0, random.Next(1, round % 2 == 0 ? 20 : 200)).Select(_ =>
                new SceneEvent { Code = codes[random.Next(codes.Length)], From = roles[random.Next(3)].Value, To = roles[random.Next(3)].Value, Calls = 1 })];
            foreach (SceneEvent message in events)
                message.Answers = random.Next(2) == 0 ? events[random.Next(events.Length)] : null;
            (int low, int first, int end) = (random.Next(codes.Length), random.Next(events.Length), random.Next(events.Length + 1));
            (int, int) range = round % 50 == 0 ? (int.MinValue, int.MaxValue) : (codes[low], codes[Math.Min(low + random.Next(3), codes.Length - 1)]);
            var pattern = new Pattern("", "", roles[random.Next(4)], roles[random.Next(4)], [range], 1, -1);

            index.Fill(events);
            List<int> likely = [];
            for (int i = first; (i = index.NextLikely(pattern.Sieve, i, end)) < end; i++)
                likely.Add(i);

            Assert.Equal(Enumerable.Range(0, end).Skip(first).Where(i => pattern.Matches(events[i], [])), likely.Where(i => pattern.Matches(events[i], [])));
            Assert.All(likely, i => Assert.True(events[i].From == (pattern.From ?? events[i].From) && events[i].To == (pattern.To ?? events[i].To)));
            Assert.Equal((Math.Max(0, Array.FindIndex(events, Answers)), Array.FindLastIndex(events, Answers) + 1), index.AnswersTo(events[first]));

            bool Answers(SceneEvent message) => message.Answers == events[first];
        }
    }
}
