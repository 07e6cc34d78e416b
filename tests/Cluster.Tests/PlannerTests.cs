using CsCheck;
using EctTrace.Capture;
using EctTrace.Cluster.Format;
using EctTrace.Cluster.Judging;

namespace EctTrace.Cluster.Tests;

/// <summary>How marks become steps. Capture times and the wall clock are in seconds here.</summary>
public sealed class PlannerTests
{
    private const long Second = CaptureTime.Second;

    private readonly List<string> _warnings = [];
    private readonly List<Mark> _marks = [];
    private Planner _planner;

    public PlannerTests() => _planner = new Planner(new PlannerOptions(), null, new TapTotals(), _warnings.Add, TimeSpan.Zero);

    [Fact]
    public void A_finished_file_waits_for_another_that_starts_just_after_it()
    {
        Send("a", 100, 200, at: 1, isLast: true);
        Assert.Null(Next(at: 5));
        Send("b", 90, 150, at: 5);
        Assert.Null(Next(at: 9));

        Plan plan = Next(at: 10);
        Assert.Equal((90 * Second, 150 * Second, false), (plan.Since, plan.Until, plan.Ends));
        Assert.Equal(2, plan.Slices.Length);
    }

    [Fact]
    public void A_stated_number_of_forwarders_is_waited_for_however_long_it_takes()
    {
        _planner = new Planner(new PlannerOptions { Forwarders = 2 }, null, new TapTotals(), _warnings.Add, TimeSpan.Zero);
        Send("a", 100, 200, at: 1, isLast: true);
        Assert.Null(Next(at: 60));
        Assert.Null(Next(at: 3600));
        Assert.Contains("1 of 2 have joined", Assert.Single(_warnings));
        Send("b", 100, 200, at: 3601, isLast: true);
        Assert.True(Next(at: 3601).Ends);
        Assert.True(_planner.IsDone);
    }

    [Fact]
    public void A_silent_forwarder_is_a_gap_until_it_comes_back_or_an_hour_has_passed()
    {
        StartTwoLive();
        Send("a", 110, 120, at: 6, Feed.Live);
        Assert.Null(Next(at: 9));
        Assert.Equal(new Gap(LossKind.NotCapturing, 110 * Second, 120 * Second), Assert.Single(Next(at: 10).Gaps));
        Assert.Contains("'b' has been silent", Assert.Single(_warnings));

        Send("b", 110, 130, at: 11, Feed.Live);
        Send("a", 120, 130, at: 11, Feed.Live);
        Assert.Single(Next(at: 11).Gaps);
        Send("a", 130, 140, at: 12, Feed.Live);
        Assert.Null(Next(at: 12));
        Send("b", 130, 140, at: 12, Feed.Live);
        Assert.Empty(Next(at: 12).Gaps);

        Send("a", 140, 5000, at: 30, Feed.Live);
        Assert.Equal((140 + 3600) * Second, Assert.Single(Next(at: 30).Gaps).Until);
        Send("a", 5000, 5001, at: 31, Feed.Live);
        Assert.Empty(Next(at: 31).Gaps);
    }

    [Fact]
    public void A_live_forwarder_that_is_restarted_is_missed_only_until_its_new_run_begins()
    {
        StartTwoLive();
        Send("b", 110, 112, at: 6, Feed.Live, isLast: true);
        Send("b2", 115, 120, at: 7, Feed.Live);
        Send("a", 110, 120, at: 7, Feed.Live);
        Assert.Equal(new Gap(LossKind.NotCapturing, 112 * Second, 115 * Second), Assert.Single(Next(at: 7).Gaps));
        Assert.Equal(0, _planner.Count(TapState.Silent));
    }

    [Fact]
    public void A_quiet_pipe_is_given_longer_and_then_ends_the_observation()
    {
        Send("a", 100, 110, at: 0, Feed.Pipe);
        Assert.False(Next(at: 5).Ends);
        Assert.Null(Next(at: 29));
        Assert.True(Next(at: 30).Ends);
        Assert.Contains("silent for 30 s", Assert.Single(_warnings));
    }

    [Fact]
    public void A_forwarder_without_a_packet_counts_as_joined_and_does_not_end_the_job()
    {
        _planner = new Planner(new PlannerOptions { Forwarders = 2 }, null, new TapTotals(), _warnings.Add, TimeSpan.Zero);
        _marks.Add(new Mark(new ForwarderId("a", "a", "a", Feed.Files, 1), 0, Mark.NoTime, Mark.NoTime, 0, []) { IsLast = true });
        _planner.Hear(_marks[0], 1, TimeSpan.Zero);
        Assert.Null(Next(at: 60));
        Assert.False(_planner.IsDone);

        Send("b", 100, 200, at: 61, isLast: true);
        Assert.True(Next(at: 61).Ends);
        Assert.True(_planner.IsDone);
    }

    [Fact]
    public void A_last_mark_that_was_stored_twice_starts_nothing_new()
    {
        Send("a", 100, 200, at: 0, isLast: true);
        Assert.True(Next(at: 5).Ends);
        Assert.Null(_planner.Hear(_marks[0], 2, TimeSpan.FromSeconds(6)));
        Assert.True(_planner.IsDone);
    }

    [Fact]
    public void A_server_outage_makes_no_forwarder_silent()
    {
        StartTwoLive();
        _planner.Forgive(TimeSpan.FromSeconds(300));
        Assert.Null(Next(at: 305));
        Assert.Empty(_warnings);
    }

    [Fact]
    public void A_live_forwarder_whose_clock_is_far_behind_holds_nobody_up()
    {
        StartTwoLive();
        Send("c", 10, 11, at: 6, Feed.Live);
        Send("a", 110, 120, at: 6, Feed.Live);
        Send("b", 110, 120, at: 6, Feed.Live);

        Plan plan = Next(at: 6);
        Assert.Equal(120 * Second, plan.Until);
        Assert.Contains(new Gap(LossKind.NotCapturing, 10 * Second, 120 * Second), plan.Gaps);
        Assert.Contains("Check its clock", Assert.Single(_warnings));
    }

    [Fact]
    public void A_file_whose_time_has_passed_is_judged_after_the_others()
    {
        Send("a", 100, 200, at: 0);
        Assert.True(Next(at: 5).Resets);
        Send("b", 100, 300, at: 6, isLast: true);
        Send("a", 200, 300, at: 6, isLast: true);
        Assert.True(Next(at: 6).Ends);
        Assert.Contains("judged apart", Assert.Single(_warnings));
        Assert.False(_planner.IsDone);

        Plan plan = Next(at: 11);
        Assert.Equal((true, true, 100 * Second), (plan.Resets, plan.Ends, plan.Since));
    }

    [Fact]
    public void A_file_that_follows_on_keeps_the_calls_and_the_pause_before_it_is_a_gap()
    {
        Send("a", 100, 200, at: 0, isLast: true);
        Assert.True(Next(at: 5).Ends);
        Send("b", 260, 300, at: 60, isLast: true);

        Plan plan = Next(at: 65);
        Assert.False(plan.Resets);
        Assert.Equal(new Gap(LossKind.NotCapturing, 200 * Second, (260 * Second) - 1), Assert.Single(plan.Gaps));
    }

    [Fact]
    public void Every_instant_of_every_batch_is_planned_once_and_in_order_across_restarts()
    {
        Gen.Select(Gen.Int[0, 2], Gen.Int[0, 3], Gen.Int[0, 3], Gen.Int[0, 4]).Array[0, 40].Sample(
            events =>
            {
                var test = new PlannerTests();
                var options = new PlannerOptions { Forwarders = 3, Silence = TimeSpan.FromDays(1) };
                test._planner = new Planner(options, null, new TapTotals(), Assert.Fail, TimeSpan.Zero);
                long[] clocks = [100, 100, 100];
                List<Plan> plans = [];
                var lastOnes = Enumerable.Range(0, 3).Select(tap => (tap, 0, 1, 0));
                foreach ((int index, (int tap, int pause, int span, int then)) in events.Concat(lastOnes).Index())
                {
                    test.Send($"{(char)('a' + tap)}", clocks[tap] + pause, clocks[tap] += pause + span, at: 0, isLast: index >= events.Length);
                    while (then < 3 && test.Next(at: 0) is { } plan)
                        plans.Add(ControlJson.Read<Plan>(ControlJson.Write(plan)));
                    if (then != 2)
                        continue;
                    test._planner = new Planner(options, plans.LastOrDefault(), new TapTotals(), Assert.Fail, TimeSpan.Zero);
                    while (test._planner.MarksRead < (ulong)test._marks.Count)
                        test._planner.Hear(test._marks[(int)test._planner.MarksRead], test._planner.MarksRead + 1, TimeSpan.Zero);
                }

                Assert.True(test._planner.IsDone);
                foreach (Mark mark in test._marks)
                {
                    for (long time = mark.From; time <= mark.Watermark; time += Second)
                    {
                        Plan plan = Assert.Single(plans, plan => plan.Slices.Any(slice => slice.Lanes[0] == mark.Lanes[0] && slice.After < time && time <= slice.Until));
                        Assert.InRange(time, plan.Since, plan.Until);
                    }
                }
            },
            iter: 300,
            threads: 1);
    }

    [Theory]
    [InlineData(0xFFFFFFFF, "none answers")]
    [InlineData(0xAAAAAAAA, "shard 2/2:")]
    [InlineData(0x55555555 | 0x88888888, "shard 1/4, 3/4, 4/4:")]
    [InlineData(0x49249249, "shard 1/3:")]
    public void Missing_partitions_are_named_as_shards(uint unanswered, string words) => Assert.Contains(words, Workers.Describe(unanswered));

    private void StartTwoLive()
    {
        Send("a", 100, 110, at: 0, Feed.Live);
        Send("b", 100, 110, at: 0, Feed.Live);
        Assert.Equal(110 * Second, Next(at: 5).Until);
    }

    /// <summary>Sends a run's next batch. Runs whose names begin alike have one origin.</summary>
    private void Send(string run, long from, long until, int at, Feed feed = Feed.Files, bool isLast = false)
    {
        List<Mark> earlier = _marks.FindAll(mark => mark.Forwarder.Run == run);
        ulong sequence = (ulong)_marks.Count + 1;
        _marks.Add(new Mark(new ForwarderId(run, run[..1], run, feed, 1), earlier.Count, from * Second, until * Second, 5 << 18, [sequence])
        {
            Began = earlier.FirstOrDefault()?.From ?? from * Second,
            IsLast = isLast,
        });
        _planner.Hear(_marks[^1], sequence, TimeSpan.FromSeconds(at));
    }

    private Plan Next(int at) => _planner.Next(TimeSpan.FromSeconds(at));
}
