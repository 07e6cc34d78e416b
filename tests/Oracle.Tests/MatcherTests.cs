using EctTrace.Capture;
using EctTrace.Correlation;

namespace EctTrace.Oracle.Tests;

/// <summary>What each construct of the language means.</summary>
public class MatcherTests
{
    private const string Asked = "{trigger: network -> user ASK, as: ask}, ";
    private const string Answers = "user -> network ANSWER";

    [Theory]
    [InlineData(Asked + Answers, "<ASK >ANSWER", "pass")]
    [InlineData(Asked + Answers, "<ASK <QUIT >ASK >ANSWER", "pass")]
    [InlineData(Asked + Answers, "<ASK", "fail")]
    [InlineData(Asked + Answers, ">ANSWER <ASK", "fail")]
    [InlineData(Asked + Answers, "<ASK <ANSWER", "fail")]
    [InlineData(Asked + Answers, ">ANSWER", "none")]
    [InlineData(Asked + "any -> any QUIT|ANSWER", "<ASK >ANSWER", "pass")]
    [InlineData(Asked + Answers + " on second", "<ASK >ANSWER", "fail")]
    [InlineData(Asked + Answers + " on second", "<ASK >ANSWER'", "pass")]
    [InlineData(Asked + Answers + " to ask", "<ASK <ASK >ANSWER", "fail")]
    [InlineData(Asked + Answers + " to ask", "<ASK >ANSWER <ASK", "pass")]
    [InlineData(Asked + "{step: " + Answers + ", where: value is 2}", "<ASK >ANSWER=1 >ANSWER=2", "pass")]
    [InlineData(Asked + "{step: " + Answers + ", where: value is 2}", "<ASK >ANSWER=1", "fail")]
    public void A_step_is_looked_for_after_the_one_before(string steps, string scene, string verdict) => Expect(steps, scene, verdict);

    [Theory]
    [InlineData(Asked + Answers, "<ASK >ANSWER@50", "pass")]
    [InlineData(Asked + "{step: " + Answers + ", within: 5s}", "<ASK >ANSWER@5", "pass")]
    [InlineData(Asked + "{step: " + Answers + ", within: 5s}", "<ASK >ANSWER@6", "fail")]
    [InlineData(Asked + "{step: " + Answers + ", within: $ask.value}", "<ASK=7 >ANSWER@6", "pass")]
    [InlineData(Asked + "{step: " + Answers + ", within: $ask.value}", "<ASK", "inconclusive")]
    [InlineData(Asked + "{step: " + Answers + ", until: any -> any QUIT}", "<ASK <QUIT >ANSWER", "fail")]
    [InlineData(Asked + Answers, "<ASK@91", "inconclusive")]
    [InlineData(Asked + Answers, "<ASK@90", "fail")]
    [InlineData(Asked + "{step: user -> network QUIT, before: ask}", ">QUIT <ASK", "pass")]
    [InlineData(Asked + "{step: user -> network QUIT, before: ask}", "<ASK >QUIT", "fail")]
    [InlineData(Asked + Answers + ", {step: user -> network QUIT, after: ask}", "<ASK >QUIT >ANSWER", "pass")]
    public void Timers_and_bounds_limit_the_search(string steps, string scene, string verdict) => Expect(steps, scene, verdict);

    [Theory]
    [InlineData(Asked + "{never: user -> network QUIT}", "<ASK@99", "pass")]
    [InlineData(Asked + "{never: user -> network QUIT}", "<ASK >QUIT@60", "fail")]
    [InlineData(Asked + "{never: user -> network QUIT, within: 5s}", "<ASK >QUIT@6", "pass")]
    [InlineData(Asked + "{never: user -> network QUIT, within: 5s}", "<ASK@99", "inconclusive")]
    [InlineData(Asked + "{never: user -> network QUIT, within: 5s, until: network -> user any}", "<ASK@97 <ASK@98 >QUIT@99", "pass")]
    public void Silence_with_a_timer_must_be_seen_out(string steps, string scene, string verdict) => Expect(steps, scene, verdict);

    [Theory]
    [InlineData(Asked + "network -> user QUIT, " + Answers, "<ASK", "inconclusive")]
    [InlineData(Asked + "{optional: network -> user QUIT, then: [" + Answers + "]}", "<ASK", "none")]
    [InlineData(Asked + "{optional: network -> user QUIT, then: [" + Answers + "]}", "<ASK <QUIT", "fail")]
    [InlineData(Asked + "{step: " + Answers + ", if: ready is no}", "<ASK", "none")]
    [InlineData(Asked + "{step: " + Answers + ", if: weather is fine}", "<ASK", "none")]
    [InlineData("{each: " + Answers + ", check: value is 1}", ">ANSWER=1 >ANSWER=1", "pass")]
    [InlineData("{each: " + Answers + ", check: value is 1}", ">ANSWER=1 >ANSWER=2", "fail")]
    [InlineData("{each: " + Answers + ", check: value is 1}", "<ASK", "none")]
    [InlineData(Asked + "{each: " + Answers + " to ask, check: value is 1, then: [{optional: network -> user ASK, as: ask}]}", "<ASK >ANSWER=1 <ASK >ANSWER=2", "fail")]
    public void Only_what_the_party_owes_fails_and_only_what_was_tested_passes(string steps, string scene, string verdict) => Expect(steps, scene, verdict);

    [Theory]
    [InlineData("{either: {A: [" + Answers + "], B: [user -> network QUIT]}}", "<ASK >QUIT", "pass")]
    [InlineData("{either: {A: [" + Answers + "], B: [user -> network QUIT]}}", "<ASK", "fail")]
    [InlineData("{either: {A: [" + Answers + "], B: [network -> user QUIT, " + Answers + "]}}", "<ASK", "inconclusive")]
    [InlineData("{either: {A: [{trigger: any -> any QUIT}, " + Answers + "], B: [{trigger: any -> any ASK}, " + Answers + "]}}", "<ASK", "none")]
    [InlineData("{unordered: [" + Answers + ", user -> network QUIT]}", "<ASK >QUIT >ANSWER", "pass")]
    [InlineData("{unordered: [" + Answers + ", user -> network QUIT]}", "<ASK >QUIT", "fail")]
    [InlineData("{unordered: [" + Answers + ", user -> network QUIT]}, user -> network ASK", "<ASK >QUIT >ASK >ANSWER", "fail")]
    public void The_best_case_counts_and_unordered_steps_all_must_come(string steps, string scene, string verdict) => Expect(Asked + steps, scene, verdict);

    [Theory]
    [InlineData("value is ABC", "pass")]
    [InlineData("value is exactly ABC", "fail")]
    [InlineData("value is x, abc", "pass")]
    [InlineData("value is not x, abc", "fail")]
    [InlineData("value is \"a b\"", "fail")]
    [InlineData("value contains B and value lacks x and value starts with A", "pass")]
    [InlineData("value is present and value is absent", "fail")]
    [InlineData("value is x and ready is no or ready is yes", "pass")]
    [InlineData("value is $ask.value", "fail")]
    [InlineData("$ask.value is at least 9 and $ask.value is at most 10", "pass")]
    [InlineData("$ask.value is at most 9", "fail")]
    [InlineData("weather is fine", "inconclusive")]
    [InlineData("value is not $weather", "inconclusive")]
    [InlineData("weather is fine or ready is yes", "pass")]
    [InlineData("weather is fine and ready is no", "fail")]
    public void Conditions_have_three_values(string condition, string verdict) =>
        Expect($"{Asked}{{step: {Answers}, check: '{condition}'}}", "<ASK=10 >ANSWER=abc", verdict);

    [Theory]
    [InlineData("test", "violation violation violation")]
    [InlineData("rfc", "violation violation violation")]
    [InlineData("ims", "deviation violation violation")]
    [InlineData("should", "deviation deviation violation")]
    [InlineData("hint", "note note note")]
    public void The_profile_weighs_each_basis(string basis, string severities)
    {
        Profile[] profiles = [Profile.Sip, Profile.Ims, Profile.Strict];

        Result[] results = [.. profiles.Select(profile => Toy.Judge($"{Asked}{{step: {Answers}, basis: {basis}}}", new ToyScene("<ASK"), profile))];

        Assert.Equal(severities, string.Join(' ', results.Select(result => Names.Of(Assert.Single(result.Findings).Severity))));
        Assert.All(results, result => Assert.Equal(result.Findings[0].Severity == Severity.Violation ? Verdict.Fail : Verdict.Pass, result.Verdict));
    }

    [Theory]
    [InlineData(Answers, "<ASK")]
    [InlineData("{step: " + Answers + ", check: value is 1}", "<ASK >ANSWER=2")]
    [InlineData("{never: " + Answers + "}", "<ASK >ANSWER")]
    public void A_doubt_turns_a_fail_into_a_gap_that_names_it(string steps, string messages)
    {
        Result result = Toy.Judge(Asked + steps, new ToyScene(messages) { Doubt = "the tap blinked" });

        Assert.Equal(Verdict.Inconclusive, result.Verdict);
        Assert.EndsWith("but the tap blinked", Assert.Single(result.Findings).Observed);
    }

    [Fact]
    public void A_failed_check_cites_its_frames_clause_and_values()
    {
        Result result = Toy.Judge(
            $"{Asked}{{step: {Answers}, check: [{{that: value is $ask.value, clause: Rule 2, expected: 'an echo of {{$ask.value}}'}}]}}", new ToyScene("<ASK=1 >ANSWER=2"));

        Finding finding = Assert.Single(result.Findings);
        Assert.Equal([2, 1], finding.Frames.Select(frame => frame.Number));
        Assert.Equal(("Rule 2", "an echo of 1", "value is 2"), (finding.Clause, finding.Expected, finding.Observed));
        Assert.Equal([StepState.Seen, StepState.Faulty], result.Steps.Select(step => step.State));
    }

    [Fact]
    public void A_missing_message_is_told_once_with_the_time_that_it_was_due()
    {
        Result result = Toy.Judge($"{Asked}{Answers}, user -> network QUIT", new ToyScene("<ASK@3"));

        Assert.Equal(new MissingMessage(Role.User, Role.Network, "ANSWER", 13 * CaptureTime.Second), Assert.Single(result.Findings).Missing);
        Assert.Equal([StepState.Seen, StepState.Missing, StepState.Skipped], result.Steps.Select(step => step.State));
    }

    [Fact]
    public void A_fault_in_a_thousand_messages_is_not_told_a_thousand_times() => Assert.InRange(
        Toy.Judge("{each: " + Answers + ", check: value is 1}", new ToyScene(string.Join(' ', Enumerable.Repeat(">ANSWER=2", 1000)))).Findings.Count, 1, 20);

    [Theory]
    [InlineData("1/1", "1/1", null, true)]
    [InlineData("1/1", "1/2", null, false)]
    [InlineData("1/1", "", "1/1", true)]
    [InlineData("PICS 1/1 AND NOT PICS 1/2", "1/1,1/2", null, false)]
    [InlineData("1/1 OR 1/2 AND 1/3", "1/1", null, true)]
    [InlineData("(1/1 OR 1/2) AND 1/3", "1/1", null, false)]
    [InlineData("MC 3", "pics mc3", null, true)]
    public void The_PICS_and_what_is_seen_in_use_select(string selection, string claimed, string? used, bool applies)
    {
        Result? Run(Pics? pics) => Toy.Judge(Asked + Answers, new ToyScene("<ASK") { Used = used }, pics: pics, heading: $"{Toy.Heading}selection: {selection}\n");

        Assert.Equal(applies, Run(Claims("toy", claimed.Split(','))) is not null);
        Assert.NotNull(Run(Claims("another-suite")));
        Assert.NotNull(Run(null));
    }

    [Fact]
    public void The_absence_of_an_option_counts_only_if_it_is_claimed()
    {
        const string Steps = Asked + "{step: " + Answers + ", option: MC 4}";

        Assert.Null(Toy.Judge(Steps, new ToyScene("<ASK")));
        Assert.Equal(Verdict.Fail, Toy.Judge(Steps, new ToyScene("<ASK"), pics: Claims("toy", "MC 4")).Verdict);
        Assert.Equal(Verdict.Fail, Toy.Judge(Steps, new ToyScene("<ASK") { Used = "MC 4" }).Verdict);
    }

    [Theory]
    [InlineData("ready is yes", true)]
    [InlineData("ready is no", false)]
    [InlineData("weather is fine", false)]
    public void Preconditions_must_be_known_to_hold(string given, bool applies) =>
        Assert.Equal(applies, Toy.Judge(Asked + Answers, new ToyScene("<ASK"), heading: $"{Toy.Heading}given: {given}\n") is not null);

    private static Pics Claims(string suite, params string[] items) => new(new Dictionary<string, IReadOnlyList<string>> { [suite] = items });

    private static void Expect(string steps, string scene, string verdict) =>
        Assert.Equal(verdict, Toy.Judge(steps, new ToyScene(scene)) is { } result ? Names.Of(result.Verdict) : "none");
}
