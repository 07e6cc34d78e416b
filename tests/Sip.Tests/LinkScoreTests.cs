using System.Text;
using System.Text.RegularExpressions;

namespace EctTrace.Sip.Tests;

public class LinkScoreTests
{
    private static readonly Truth Sound = new("blind", "completed", "pass"), Faulty = Sound with { Verdict = "fail" };

    [Fact]
    public void A_score_counts_missed_legs_wrong_legs_and_wrong_answers()
    {
        LinkScore score = LinkScore.Of(
            [new(Sound, "a", ["a", "a2", "a3"], ["a4"]), new(Faulty, "b", ["b", "b2"], []), new(Faulty, "c", ["c", "c2"], [])],
            [new(Faulty with { Outcome = "failed" }, ["a", "a2", "a4", "b2"]), new(Faulty, ["b", "b2"]), new(Sound, ["b"])]);

        Assert.Equal((4, 2, 1), (score.Legs, score.Joined, score.JoinedWrongly));
        Assert.Equal((1, 1, 1, 1), (score.ConformingFailed, score.FaultyNotFailed, score.WrongOutcomes, score.Invented));
    }

    [Fact]
    public void The_true_legs_of_a_PBX_load_are_the_Call_IDs_on_the_wire()
    {
        var truths = new List<TrueTransfer>();
        var seen = new HashSet<string>();
        new Load { Pbx = true, Messages = 2000, TransferShare = 1, OnTransfer = truths.Add }.Play(
            (_, _, _, message) => seen.Add(Regex.Match(Encoding.ASCII.GetString(message), @"\nCall-ID: (\S+)").Groups[1].Value));

        Assert.Equal(seen.Order(), truths.SelectMany(truth => truth.CallIds.Concat(truth.MayCallIds)).Order());
        Assert.Contains(truths, truth => truth.MayCallIds.Count > 0);
    }

    [Fact]
    public void Every_leg_is_joined_where_the_legs_share_a_header()
    {
        LinkScore score = Scoring.Of(new Load { Messages = 3000, TransferShare = 1 });

        Assert.True(score.Legs > score.Transfers);
        Assert.Equal((score.Legs, 0, 0), (score.Joined, score.JoinedWrongly, score.ConformingFailed));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_legs_of_a_busy_PBX_are_joined_with_no_shared_header(bool oneTarget)
    {
        LinkScore score = Scoring.Of(new Load { Pbx = true, Messages = 20_000, TransferShare = 0.3, OneTarget = oneTarget });

        Assert.InRange(score.Transfers, 200, int.MaxValue);
        Assert.InRange(score.JoinedShare, 0.95, 1);
        Assert.InRange(score.WrongShare, 0, 0.001);
        Assert.Equal((0, 0, 0, 0), (score.ConformingFailed, score.FaultyNotFailed, score.WrongOutcomes, score.Invented));
    }
}
