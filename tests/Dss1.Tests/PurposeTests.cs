using EctTrace.Oracle;

namespace EctTrace.Dss1.Tests;

/// <summary>Each test purpose of ETS 300 369-3 on a trace that passes it and one that fails it, in every framing.</summary>
public class PurposeTests
{
    public static TheoryData<string> Purposes => [.. Scenarios.Purposes];

    [Fact]
    public void Every_test_purpose_has_its_traces()
    {
        string[] catalogue = [.. Catalog.Default.Of("ets300369").Select(purpose => purpose.Id["ets300369/ECT_".Length..]).Order()];

        Assert.Equal(catalogue, Scenarios.Purposes.Order());
        Assert.Equal([9, 3, 17, 7, 6, 6, 1, 9, 4], catalogue.GroupBy(id => id[..3]).Select(group => group.Count()));
    }

    [Theory, MemberData(nameof(Purposes))]
    public void A_conforming_trace_passes(string purpose) => Assert.All(Enum.GetValues<Framing>(), framing =>
    {
        Run run = Run.Of(Scenarios.For(purpose, conforms: true).Frames(framing), Scenarios.OptionsFor(purpose));

        Assert.True(run.VerdictOf(purpose) == Verdict.Pass && run.Only.Verdict == Verdict.Pass, run.ToString());
    });

    [Theory, MemberData(nameof(Purposes))]
    public void A_faulty_trace_fails_with_evidence(string purpose) => Assert.All([Framing.Lapd, Framing.LinuxLapd, Framing.Iua], framing =>
    {
        Run run = Run.Of(Scenarios.For(purpose, conforms: false).Frames(framing), Scenarios.OptionsFor(purpose));

        // In these two traces nothing tells the sides of an IUA association apart.
        Verdict expected = framing == Framing.Iua && purpose is "U09_003" or "U09_004" ? Verdict.Inconclusive : Verdict.Fail;
        Assert.True(run.VerdictOf(purpose) == expected && run.Only.Verdict == expected, run.ToString());
        Assert.Contains(run.Findings, finding => finding is { Severity: not Severity.Note, Frames.Count: > 0, Clause: not "", Expected: not "", Observed: not "" });
    });

    [Theory]
    [InlineData(Profile.Sip)]
    [InlineData(Profile.Ims)]
    [InlineData(Profile.Strict)]
    public void The_letter_fails_under_every_profile(Profile profile) =>
        Assert.Equal(Verdict.Fail, Run.Of(Scenarios.For("U01_001", conforms: false), new() { Profile = profile }).Only.Verdict);

    [Theory, MemberData(nameof(Purposes))]
    public void A_user_that_claims_nothing_is_held_to_what_it_is_seen_to_use(string purpose) =>
        Assert.Equal(Verdict.Pass, Run.Of(Scenarios.For(purpose, conforms: true), Run.Claiming()).VerdictOf(purpose));

    [Theory]
    [InlineData("U07_001")]
    [InlineData("U09_003")]
    [InlineData("U09_004")]
    public void Silence_on_an_option_that_is_not_claimed_gives_no_result(string purpose) => Assert.All([null, Run.Claiming("R 3.1")], options =>
    {
        JudgedTransfer judged = Run.Of(Scenarios.For(purpose, conforms: false), options).Only;

        Assert.Empty(judged.Results);
        Assert.Contains("PICS", judged.Circumstances);
    });

    [Fact]
    public void A_transfer_with_no_loop_test_fails_only_if_the_loop_test_is_claimed()
    {
        Script script = Scenarios.For("U08_003", conforms: true);

        Assert.Null(Run.Of(script).VerdictOf("U08_001"));
        Assert.Equal(Verdict.Fail, Run.Of(script, Run.Claiming("MC 6")).VerdictOf("U08_001"));
    }
}
