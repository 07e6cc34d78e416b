using EctTrace.Oracle;

namespace EctTrace.Sip.Tests;

/// <summary>The built-in test purposes spell their exceptions out. A user's own may still use the one word for them.</summary>
public sealed class ShorthandTests : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("ecttrace-");

    public void Dispose() => _folder.Delete(recursive: true);

    [Theory]
    [InlineData("refer", Verdict.Pass)]
    [InlineData("presence", Verdict.Fail)]
    public void A_NOTIFY_of_the_live_subscription_matches_it(string package, Verdict verdict)
    {
        var t = new TransferFlow(Topology.Direct(), Style.Assured);
        t.Flow.Alter(Steps.Result, notify => notify["Event"] = package);

        Assert.Equal(verdict, Judge(t.Play(), "transferee -> transferor NOTIFY", "matches-subscription is yes"));
    }

    [Theory]
    [InlineData(true, Verdict.Pass)]
    [InlineData(false, Verdict.Fail)]
    public void An_INVITE_whose_Diversion_names_the_target_is_retargeted(bool recorded, Verdict verdict)
    {
        var t = new TransferFlow(Topology.Direct(), Style.Consultative);
        t.Flow.Alter(Steps.Invite, invite =>
        {
            invite.Uri = "sip:+15550000000@example.net";
            invite["Diversion"] = recorded ? $"<{t.Target.Uri}>" : null;
        });

        Assert.Equal(verdict, Judge(t.Play(), "transferee -> target INVITE on new", "retargeted is yes"));
    }

    private Verdict Judge(Trace trace, string message, string check)
    {
        File.WriteAllText(Path.Combine(_folder.FullName, "own.yaml"),
            $"{{ id: own/word, title: A word, iut: transferee, basis: test, clause: Rule 1, sequence: [{{ each: {message}, check: [{check}] }}] }}");
        Report report = Report.Of(trace, Report.Defaults with { Catalog = Catalog.Load([], [_folder.FullName]) });
        return Assert.Single(report.Results, result => result.Purpose.Id == "own/word").Verdict;
    }
}
