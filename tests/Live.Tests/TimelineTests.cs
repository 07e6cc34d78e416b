using CsCheck;
using EctTrace.Capture;
using EctTrace.Capture.Live;

namespace EctTrace.Live.Tests;

public class TimelineTests
{
    private const double Hour = 3600;

    private readonly Bench _bench = new();
    private readonly Lane _lane;

    public TimelineTests() => _lane = _bench.OpenLane();

    [Fact]
    public void A_silent_source_still_moves_the_clock()
    {
        _bench.Idle(_lane, at: 40);
        Assert.InRange(_bench.Clock, 39.5, 40);
    }

    [Fact]
    public void The_clock_waits_for_the_slowest_lane()
    {
        Lane stalled = _bench.OpenLane();
        _bench.Arrive(stalled, "refer", at: 1, stamp: 1);
        _bench.Arrive(_lane, "other", at: 59, stamp: 59, sender: 2);
        _bench.Idle(_lane, at: 60);
        Assert.True(_bench.Clock <= 1);

        _bench.Backlog(stalled, "notify", readAt: 60, stamp: 2);
        _bench.Idle(stalled, at: 60);
        Assert.Equal(["refer", "notify", "other"], _bench.Order);
        Assert.Equal(2, _bench.TimeOf("notify"), 0.1);
        Assert.Empty(_bench.Sink.Losses);
    }

    [Fact]
    public void A_new_sender_in_a_backlog_does_not_take_the_clock_past_what_waits_behind_it()
    {
        _bench.Arrive(_lane, "refer", at: 1, stamp: 1);
        _bench.Backlog(_lane, "newcomer", readAt: 60, stamp: 5 * Hour, sender: 2);
        _bench.Backlog(_lane, "notify", readAt: 60, stamp: 3);
        _bench.Idle(_lane, at: 60);
        Assert.Equal(2, _bench.TimeOf("notify") - _bench.TimeOf("refer"), 0.1);
    }

    [Theory]
    [InlineData(LossKind.Dropped)]
    [InlineData(LossKind.NotCapturing)]
    public void A_loss_is_reported_before_the_clock_passes_its_start(LossKind kind)
    {
        _bench.Idle(_lane, at: 10);
        _bench.Idle(_lane, at: 70, kind);

        (Loss loss, long clock) = Assert.Single(_bench.Sink.Losses);
        Assert.Equal(kind, loss.Kind);
        Assert.InRange(Bench.Seconds(loss.From), 9.5, 10.001);
        Assert.Equal(70, Bench.Seconds(loss.Until), 0.001);
        Assert.True(clock <= loss.From);
    }

    [Fact]
    public void A_right_clock_gives_its_own_times()
    {
        _bench.Arrive(_lane, "refer", at: 1.004, stamp: 1);
        _bench.Idle(_lane, at: 2);
        Assert.Equal(1, _bench.TimeOf("refer"), 1e-6);
        Assert.Empty(_bench.Warnings);
    }

    [Theory]
    [InlineData(5 * Hour)]
    [InlineData(-5 * Hour)]
    [InlineData(45)]
    public void A_wrong_clock_is_reported_in_ours_even_when_it_speaks_first(double error)
    {
        _bench.Arrive(_lane, "wrong", at: 1, stamp: 1 + error, sender: 2);
        _bench.Arrive(_lane, "refer", at: 2, stamp: 2);
        _bench.Arrive(_lane, "wrong-again", at: 3, stamp: 3 + error, sender: 2);
        _bench.Arrive(_lane, "notify", at: 4, stamp: 4);
        _bench.Idle(_lane, at: 5);

        Assert.Equal([1, 2, 3, 4], _bench.Order.Select(name => Math.Round(_bench.TimeOf(name), 1)));
        Assert.Contains(error > 0 ? "ahead of" : "behind", Assert.Single(_bench.Warnings));
    }

    [Theory]
    [InlineData(Hour)]
    [InlineData(40)]
    [InlineData(-40)]
    [InlineData(-Hour)]
    public void A_clock_that_is_set_runs_no_timer(double step)
    {
        for (int second = 1; second <= 20; second++)
            _bench.Arrive(_lane, $"m{second}", at: second, stamp: second + (second > 10 ? step : 0));
        _bench.Idle(_lane, at: 21);
        Assert.Empty(_bench.Sink.Losses);
        Assert.All(Enumerable.Range(1, 20), second => Assert.Equal(second, _bench.TimeOf($"m{second}"), 0.1));
    }

    [Fact]
    public void A_fast_replay_keeps_its_intervals()
    {
        double[] stamps = [0, 0.2, 0.4, 3, 3.001, 45, 245];
        foreach ((int index, double stamp) in stamps.Index())
            _bench.Arrive(_lane, $"m{index}", at: 1 + (index * 0.0002), stamp: stamp - (1000 * Hour));
        _bench.Idle(_lane, at: 2);

        // It takes the first two gaps to tell a replay from a clock that is being set.
        Assert.All(Enumerable.Range(3, 4), index => Assert.Equal(stamps[index] - stamps[2], _bench.TimeOf($"m{index}") - _bench.TimeOf("m2"), 0.001));
    }

    [Theory]
    [InlineData(2 * Hour)]
    [InlineData(-2 * Hour)]
    public void A_jump_of_hours_in_a_replay_runs_no_timer_and_parts_two_recordings(double jump)
    {
        for (int index = 0; index < 10; index++)
            _bench.Arrive(_lane, $"m{index}", at: 1 + (index * 0.001), stamp: index + (index > 5 ? jump : 0));
        _bench.Idle(_lane, at: 2);
        Assert.InRange(_bench.Clock, 4, 12);
        Loss splice = Assert.Single(_bench.Sink.Losses).Loss;
        Assert.True(splice.From > _bench.Sink.Messages[5].Envelope.Time && splice.Until < _bench.Sink.Messages[6].Envelope.Time);
    }

    [Fact]
    public void A_clock_that_races_does_not_run_the_timers_of_another_sender()
    {
        _bench.Arrive(_lane, "refer", at: 1, stamp: 1);
        for (int index = 1; index < 100; index++)
            _bench.Arrive(_lane, $"m{index}", at: 1 + (index * 0.01), stamp: index * 30, sender: 2);
        _bench.Arrive(_lane, "notify", at: 2, stamp: 2);
        _bench.Idle(_lane, at: 3);
        Assert.Equal(1, _bench.TimeOf("notify") - _bench.TimeOf("refer"), 0.01);
    }

    [Fact]
    public void A_sender_that_sends_in_bursts_is_no_replay()
    {
        for (int index = 0; index < 1000; index++)
            _bench.Arrive(_lane, $"m{index}", at: (index / 10) + 1 + (index % 10 * 0.001), stamp: (index * 0.1) + Hour);
        _bench.Idle(_lane, at: 101);
        Assert.InRange(_bench.Clock, 100, 102);
    }

    [Fact]
    public void Messages_that_were_held_up_for_long_are_a_loss_and_do_not_count_twice()
    {
        _bench.Arrive(_lane, "refer", at: 1, stamp: 1);
        for (int second = 2; second <= 21; second++)
            _bench.Arrive(_lane, $"m{second}", at: 21 + (second * 0.001), stamp: second);
        _bench.Idle(_lane, at: 22);

        Assert.InRange(_bench.Clock, 21, 22);
        Assert.Equal(LossKind.NotCapturing, Assert.Single(_bench.Sink.Losses).Loss.Kind);
    }

    [Fact]
    public void Steady_senders_are_sorted_by_when_they_saw_a_message_and_not_by_when_it_came()
    {
        for (int second = 1; second < 5; second++)
        {
            _bench.Arrive(_lane, $"a{second}", at: second, stamp: second + Hour);
            _bench.Arrive(_lane, $"b{second}", at: second + 0.5, stamp: second + 0.5 - Hour, sender: 2);
        }

        _bench.Arrive(_lane, "invite", at: 5.05, stamp: 5.05 - Hour, sender: 2);
        _bench.Arrive(_lane, "refer", at: 5.15, stamp: 5 + Hour);
        _bench.Idle(_lane, at: 6);
        Assert.Equal(["refer", "invite"], _bench.Order[^2..]);
    }

    [Fact]
    public void When_our_own_clock_jumps_the_time_between_is_a_loss()
    {
        _bench.Idle(_lane, at: 10);
        _bench.Timeline.FollowWallClock(Bench.Time(10), wallLead: 3600 * CaptureTime.Second);
        _bench.Idle(_lane, at: 11);

        Assert.InRange(_bench.Clock, Hour + 10, Hour + 11);
        (Loss loss, long clock) = Assert.Single(_bench.Sink.Losses);
        Assert.True(clock <= Bench.Time(10) && loss.Until >= Bench.Time(Hour + 10));
    }

    [Fact]
    public void Packets_that_cannot_wait_for_a_stalled_lane_any_longer_go_on_as_a_loss()
    {
        var bench = new Bench(queueBytes: 2000);
        (Lane busy, _) = (bench.OpenLane(), bench.OpenLane());
        for (int second = 1; second <= 50; second++)
            bench.Arrive(busy, $"m{second}", at: second, stamp: second);

        Assert.True(bench.Sink.Messages.Count > 40);
        Assert.True(bench.Sink.Losses[0].Clock < Bench.Time(1) && bench.Sink.Losses[^1].Loss.Until >= bench.Sink.Clock);
    }

    [Fact]
    public void Whatever_several_senders_claim_every_message_is_delivered_and_the_clock_stays_behind_real_time()
    {
        var message = Gen.Select(Gen.UInt[1, 3], Gen.Double[0.001, 2], Gen.OneOf(Gen.Double[-1, 3], Gen.Double[-100, 100], Gen.Double[-1e8, 1e8]));
        message.Array[1, 100].Sample(
            messages =>
            {
                var bench = new Bench();
                Lane lane = bench.OpenLane();
                bench.Arrive(lane, "present", at: 0.5, stamp: 0.5, sender: 9);
                (double now, double[] clocks) = (1, new double[4]);
                foreach ((uint sender, double pause, double step) in messages)
                {
                    bench.Arrive(lane, "m", at: now += pause, stamp: clocks[sender] += step / 10, sender);
                    Assert.True(bench.Clock <= now);
                }

                bench.Idle(lane, at: now + 1);
                Assert.Equal(messages.Length + 1, bench.Sink.Messages.Count);
            },
            iter: 300);
    }
}
