using System.Text.RegularExpressions;

namespace EctTrace.Live.Tests;

public class ManualTests
{
    private static readonly string Manual = File.ReadAllText(Repository.PathOf("docs", "monitor.md"));

    [Fact]
    public void The_sample_alert_fires_for_calls_that_the_network_loses_and_not_for_busy_targets()
    {
        using var scratch = new Scratch();
        File.WriteAllText(scratch["rules.yaml"], Regex.Match(Manual, "```yaml\n(.*?)```", RegexOptions.Singleline).Groups[1].Value);
        Assert.Contains("3 rules found", Child.Run(["promtool", "check", "rules", scratch["rules.yaml"]]));
        File.WriteAllText(scratch["test.yaml"], """
            rule_files: [rules.yaml]
            tests:
              - interval: 1m
                input_series:
                  - { series: 'ecttrace_transfers_total{instance="a",verdict="pass"}', values: 0+100x40 }
                  - { series: 'ecttrace_transfer_causes_total{instance="a",cause="busy"}', values: 0+30x40 }
                  - { series: 'ecttrace_transfer_causes_total{instance="a",cause="not-found"}', values: 0+1x40 }
                  - { series: 'ecttrace_transfer_causes_total{instance="a",cause="replaces-unmatched"}', values: 0+10x40 }
                alert_rule_test:
                  - eval_time: 30m
                    alertname: TransferredCallsDoNotMove
                    exp_alerts:
                      - exp_labels: { instance: a, cause: replaces-unmatched }
                        exp_annotations: { summary: "Over 5% of transferred calls do not move: replaces-unmatched" }
            """);
        Assert.Contains("SUCCESS", Child.Run(["promtool", "test", "rules", scratch["test.yaml"]]));
    }

    [Fact]
    public void The_manual_names_every_metric_and_its_rules_use_no_other()
    {
        using var scratch = new Scratch();
        using Child monitor = Child.Monitor(["--hep", "0", "--http", "0", "--evidence", scratch["evidence"], "--history", scratch["history.db"]]);
        string[] served = [.. Regex.Matches(Http.Get(monitor.HttpPort, "/metrics").Body, @"# TYPE ecttrace_(\w+)").Select(match => match.Groups[1].Value)];
        Assert.NotEmpty(served);
        Assert.All(served, name => Assert.Contains($"`{name}`", Manual));
        Assert.All(Regex.Matches(Manual, @"ecttrace_(\w+)"), used => Assert.Contains(used.Groups[1].Value, served));
    }
}
