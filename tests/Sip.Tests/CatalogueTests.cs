using System.Net;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Sip.Tests;

/// <summary>Each planted fault gets its due, and together the stories and faults exercise the whole SIP catalogue.</summary>
public class CatalogueTests
{
    private static readonly AnalysisOptions Declared = Report.Defaults with
    {
        Nodes = new NodeMap([Declare(Topology.AsAddress, Role.TransferorAs), Declare(Topology.TransfereeAsAddress, Role.TransfereeAs)]),
    };

    private static readonly AnalysisOptions Everything = Declared with { Catalog = Catalog.Load(["all"], []), Profile = Profile.Strict };

    private static readonly Lazy<JudgedTransfer[]> Sound = new(() => [.. Conforming.All.Values.SelectMany(story => Report.Of(story.ToTrace(), Everything).Transfers)]);

    private static readonly Lazy<JudgedTransfer[]> Spoilt = new(() =>
        [.. Fault.All.Values.SelectMany(fault => Report.Of(fault.ToTrace(), Everything, fault.Transport).Transfers)]);

    public static TheoryData<string> Faults => [.. Fault.All.Keys];

    private static IEnumerable<TestPurpose> Purposes => Everything.Catalog.For(Protocol.Sip).All;

    [Theory, MemberData(nameof(Faults))]
    public void A_fault_fails_its_culprit_under_just_the_profiles_that_its_basis_says(string name)
    {
        Fault fault = Fault.All[name];
        Trace trace = fault.ToTrace();

        (Weight Weight, AnalysisOptions Options)[] levels =
        [
            (Weight.Rfc, Declared with { Profile = Profile.Sip }),
            (Weight.Ims, Declared with { Profile = Profile.Ims }),
            (Weight.Should, Declared with { Profile = Profile.Strict }),
            (Weight.Test, Everything with { Profile = Profile.Sip }),
        ];
        foreach (var (weight, options) in levels.Where(level => level.Weight <= fault.Weight))
        {
            // What breaks a 34.229 test may or may not break a "should" as well.
            if ((fault.Weight, weight) is (Weight.Test, Weight.Should) or (Weight.None, Weight.Test))
                continue;
            Report report = Report.Of(trace, options, fault.Transport);
            report.Require(report.Transfers.Count > 0, "no transfer");
            string[] blamed = [.. report.Results.Where(result => result.Verdict == Verdict.Fail).Select(result => Names.Of(result.Iut)).Distinct().Except([fault.Also])];
            report.Require(blamed.SequenceEqual(weight == fault.Weight ? [fault.Culprit] : []), $"blames [{string.Join(' ', blamed)}] at the level of {weight}");
        }
    }

    [Theory]
    [InlineData("secured/blind/gm", "ts34229-1", 4)]
    [InlineData("secured/assured/gm", "ts34229-1", 4)]
    [InlineData("secured/consultative/gm", "ts34229-5", 5)]
    [InlineData("target-leaves-first/consultative/gm", "ts34229-5", 5)]
    public void A_conforming_UE_passes_every_purpose_of_its_34229_test(string story, string suite, int purposes)
    {
        Report report = Report.Of(Conforming.All[story].ToTrace(), Everything).Is("* completed pass");

        Assert.Equal(purposes, report.Results.Count(result => result.Purpose.Suite == suite));
    }

    [Fact]
    public void Every_purpose_has_a_story_that_passes_it() => NoneLeft(Purposes.Select(purpose => purpose.Id).Except(With(Verdict.Pass, Sound.Value)));

    [Fact]
    public void Every_purpose_has_a_fault_that_fails_it() => NoneLeft(Purposes.Select(purpose => purpose.Id).Except(With(Verdict.Fail, Spoilt.Value)));

    [Fact]
    public void Every_check_and_required_step_has_a_fault_that_trips_it()
    {
        var requirements = new Requirements(Purposes);

        Assert.NotEmpty(requirements.All);
        NoneLeft(requirements.All.Except(Spoilt.Value.SelectMany(requirements.TrippedBy)));
    }

    private static void NoneLeft(IEnumerable<string> uncovered)
    {
        string list = string.Join('\n', uncovered);
        Assert.True(list == "", $"Add to Stories/ or Faults/ for:\n{list}");
    }

    private static IEnumerable<string> With(Verdict verdict, JudgedTransfer[] transfers) =>
        transfers.SelectMany(judged => judged.Results).Where(result => result.Verdict == verdict).Select(result => result.Purpose.Id);

    private static Node Declare(string address, Role role) => new(Names.Of(role)) { Addresses = [new NodeAddress(IPNetwork.Parse($"{address}/32"))], Role = role };
}
