using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using EctTrace.Cluster.Tests.Support;
using EctTrace.Traffic;

namespace EctTrace.Cluster.Tests;

/// <summary>The judge has the outputs of <c>monitor</c>.</summary>
public sealed class OutputTests
{
    [Fact]
    public async Task A_busy_target_passes_the_filter_leaves_evidence_and_is_counted_while_the_history_keeps_all()
    {
        using var rig = new Rig();
        using var roles = new Roles(rig);
        (string evidence, string history) = (Path.Combine(rig.Folder, "evidence"), Path.Combine(rig.Folder, "history.db"));
        Trace busy = new TransferFlow(Topology.Proxied(), Style.Assured, seed: 2) { TargetAnswer = 486 }.Play();
        Child judge = rig.StartJudge(
            "--forwarders", "1", "--cause", "busy", "--evidence", evidence, "--evidence-for", "incomplete", "--history", history, "--http", "0");
        roles.StartWorkers(1);
        judge.WaitToSay("is ready");
        roles.Forward(rig.Save(busy.ToPcap()), rig.Save(Captures.Transfer().ToPcap()));
        roles.WaitUntil(rig.IsDone);

        JsonNode reported = JsonNode.Parse(Assert.Single(rig.Output));
        Assert.Equal(("failed", "pass"), ((string)reported["outcome"], (string)reported["verdict"]));
        Assert.Equal($"{reported["id"]}.pcapng", Path.GetFileName(Assert.Single(Directory.GetFiles(evidence))));

        using var client = new HttpClient(new HttpClientHandler { UseProxy = false });
        client.BaseAddress = new Uri(Regex.Match(judge.Said, @"http://127\.0\.0\.1:\d+/").Value);
        Assert.Contains("ecttrace_transfer_causes_total{cause=\"busy\"} 1\n", await client.GetStringAsync("metrics"));
        Assert.Equal(2, (int)JsonNode.Parse(await client.GetStringAsync("api/transfers"))["total"]);
        Assert.Equal(0, judge.Terminate());
    }
}
