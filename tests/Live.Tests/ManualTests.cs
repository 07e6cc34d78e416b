using System.Text.RegularExpressions;

namespace EctTrace.Live.Tests;

public class ManualTests
{
    private static readonly string Manual = File.ReadAllText(Repository.PathOf("docs", "monitor.md"));

    [Fact]
    public void Promtool_accepts_the_alert_rules()
    {
        using var scratch = new Scratch();
        File.WriteAllText(scratch["rules.yaml"], Regex.Match(Manual, "```yaml\n(.*?)```", RegexOptions.Singleline).Groups[1].Value);
        Assert.Contains("3 rules found", Child.Run(["promtool", "check", "rules", scratch["rules.yaml"]]));
    }

    [Fact]
    public void The_manual_names_every_metric_and_its_rules_use_no_other()
    {
        using var scratch = new Scratch();
        using Child monitor = Child.Monitor(["--hep", "0", "--http", "0", "--evidence", scratch["evidence"]]);
        string[] served = [.. Regex.Matches(Http.Get(monitor.HttpPort, "/metrics").Body, @"# TYPE ecttrace_(\w+)").Select(match => match.Groups[1].Value)];
        Assert.NotEmpty(served);
        Assert.All(served, name => Assert.Contains($"`{name}`", Manual));
        Assert.All(Regex.Matches(Manual, @"ecttrace_(\w+)"), used => Assert.Contains(used.Groups[1].Value, served));
    }
}
