using EctTrace.Correlation;

namespace EctTrace.Sip.Tests;

public class ConformingTests
{
    public static TheoryData<string> Stories => [.. Conforming.All.Keys];

    public static TheoryData<string> Charts => [.. Conforming.All.Keys.Where(name => name.StartsWith("chart/", StringComparison.Ordinal))];

    [Theory, MemberData(nameof(Stories))]
    public void A_story_passes_with_its_parties_kind_and_outcome(string name)
    {
        Conforming.Story story = Conforming.All[name];
        TransferFlow t = story.NewFlow();
        Trace trace = story.Tell(t);
        Expected[] expected = story.Expected;
        string target = name.StartsWith("short-code", StringComparison.Ordinal) ? Servers.ShortCode : t.Target.Number;
        expected[0] = expected[0] with { Parties = new Parties(t.Transferor.Number, t.Transferee.Number, target) };

        Report report = Report.Of(trace).Has(expected);

        Assert.Equal(trace.Packets.Count, report.Summary.SipMessages);
    }

    [Theory, MemberData(nameof(Charts))]
    public void A_chart_passes_over_TCP(string name) =>
        Report.Of(Conforming.All[name].ToTrace().ToPcap(Transport.Tcp)).Has(Conforming.All[name].Expected);

    [Theory, MemberData(nameof(Charts))]
    public void A_chart_passes_under_the_strict_profile(string name)
    {
        TransferFlow t = Conforming.All[name].NewFlow();
        t.Acceptance = 200;
        Report.Of(t.Play(), Report.Strict).Has(Conforming.All[name].Expected);
    }
}
