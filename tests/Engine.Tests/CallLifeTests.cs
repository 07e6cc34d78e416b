using EctTrace.Capture;
using EctTrace.Correlation.Calls;

namespace EctTrace.Engine.Tests;

public class CallLifeTests
{
    private const int Answered = CallLife.AnsweredSeconds, Unanswered = CallLife.UnansweredSeconds, Ended = CallLife.EndedSeconds;

    /// <param name="script">Messages, each with an optional branch after '/' and To tag after '#'.</param>
    [Theory]
    [InlineData("INVITE, 200 INVITE, ACK/2", Answered)]
    [InlineData("INVITE, 180 INVITE", Unanswered)]
    [InlineData("INVITE, 486 INVITE, ACK", Ended)]
    [InlineData("INVITE, 200 INVITE, BYE/2", CallLife.ClosingSeconds)]
    [InlineData("INVITE, 200 INVITE, BYE/2, 200 BYE/2", Ended)]
    [InlineData("INVITE, 200 INVITE, BYE/2, 200 BYE/2, 200 INVITE", Ended)]
    [InlineData("INVITE, 200 INVITE, BYE/2, 407 BYE/2", Answered)]
    [InlineData("INVITE, 200 INVITE, INVITE/2#t, 488 INVITE/2, ACK/2", Answered)]
    [InlineData("INVITE, 407 INVITE, ACK, INVITE/2", Unanswered)]
    [InlineData("INVITE/1, INVITE/2, 486 INVITE/1#a, ACK/1#a", Unanswered)]
    [InlineData("INVITE/1, INVITE/2, 200 INVITE/2#b, 487 INVITE/1#a, ACK/1#a", Answered)]
    [InlineData("INVITE, 200 INVITE#a, 200 INVITE#b, BYE/2#a, 200 BYE/2#a", Answered)]
    [InlineData("INVITE/1, INVITE/2, INVITE/3, INVITE/4, INVITE/5, INVITE/6, INVITE/7, 486 INVITE/1, 486 INVITE/2, 486 INVITE/3, 486 INVITE/4, 486 INVITE/5, 486 INVITE/6", Unanswered)]
    [InlineData("INVITE, ACK/2", Answered)]
    [InlineData("INVITE, ACK", Ended)]
    [InlineData("407 INVITE/1, 180 INVITE/2", Unanswered)]
    [InlineData("INVITE#t", Answered)]
    [InlineData("REFER, 202 REFER", Unanswered)]
    public void A_silent_call_is_kept_for_as_long_as_it_can_matter(string script, int seconds)
    {
        var rig = new StoreRig();
        foreach (string step in script.Split(", "))
        {
            string[] tagged = step.Split('#'), branched = tagged[0].Split('/');
            rig.Add(branched[0], branch: branched.ElementAtOrDefault(1) ?? "1", toTag: tagged.ElementAtOrDefault(1));
            rig.Wait(0.01);
        }

        rig.Wait(seconds - 0.1);
        Assert.True(rig.Holds());
        Assert.Equal(seconds == Answered ? 1 : 0, rig.Store.Counters.Open);
        rig.Wait(1.2);
        Assert.False(rig.Holds());
        Assert.Equal((0, 0), (rig.Store.BytesInUse, rig.Store.Counters.Open));
    }

    [Fact]
    public void Traffic_outside_calls_leaves_no_state()
    {
        var rig = new StoreRig();
        foreach (string what in new[] { "REGISTER", "200 REGISTER", "OPTIONS", "MESSAGE", "SUBSCRIBE", "NOTIFY", "200 NOTIFY" })
            rig.Add(what, more: "Event: presence\r\n");
        Assert.False(rig.Holds());

        rig.Add("NOTIFY", more: "Event: refer;id=1\r\n");
        rig.Add("200 NOTIFY");
        Assert.Equal(2, rig.Watch().Messages.Count);
        Assert.Equal(0, rig.Store.Counters.Calls);
    }

    [Fact]
    public void A_watched_call_outlives_its_time_and_goes_when_released()
    {
        var rig = new StoreRig();
        rig.Add("486 INVITE");
        CallRecord call = rig.Watch();

        rig.Wait(3 * 86_400);
        Assert.True(rig.Holds());
        rig.Store.Release(call);
        rig.Wait(1);
        Assert.False(rig.Holds());
    }

    [Fact]
    public void A_late_message_lives_from_the_clock_and_history_from_its_own_time()
    {
        var rig = new StoreRig();
        rig.Wait(1);
        rig.Add(StoreRig.Message("INVITE", "late"), age: 1000 * CaptureTime.Second);
        rig.Store.AddHistory(new Envelope { Time = rig.Now - (Unanswered - 5) * CaptureTime.Second }, StoreRig.Message("REFER", "history"), null);

        rig.Wait(4);
        Assert.True(rig.Holds("history"));
        rig.Wait(Unanswered - 5);
        Assert.Equal((true, false), (rig.Holds("late"), rig.Holds("history")));
        Assert.Empty(rig.Heard);
    }

    [Fact]
    public void Calls_expire_as_a_plain_model_says_whatever_the_steps_of_the_clock()
    {
        var random = new Random(5);
        var rig = new StoreRig();
        var deadlines = new Dictionary<string, long>();
        for (int step = 0; step < 20_000; step++)
        {
            rig.Wait(random.Next(1000) switch { 0 => random.Next(200_000), < 20 => random.Next(400), _ => random.Next(2) });
            long second = rig.Now / CaptureTime.Second;
            (string what, int life) = random.Next(3) switch { 0 => ("200 INVITE", Answered), 1 => ("INVITE", Unanswered), _ => ("486 INVITE", Ended) };
            string callId = $"{life}-{random.Next(700)}";

            Assert.Equal(deadlines.GetValueOrDefault(callId) > second, rig.Holds(callId));
            rig.Add(what, callId, more: $"P-Charging-Vector: icid-value={callId}\r\n");
            deadlines[callId] = second + life + 1;
            if (step % 100 == 0)
            {
                Assert.Equal(deadlines.Values.Count(deadline => deadline > second), rig.Store.Count);
                foreach ((string id, long deadline) in deadlines.Take(50))
                    Assert.Equal(deadline > second ? [id] : [], rig.CallsWith(rig.Keys.Of(LinkKind.Icid, StoreRig.Bytes(id))));
            }
        }
    }
}
