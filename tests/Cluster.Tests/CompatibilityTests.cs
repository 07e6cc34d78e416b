using System.Formats.Tar;
using System.IO.Compression;
using System.Text.Json.Nodes;
using EctTrace.Cluster.Format;
using EctTrace.Cluster.Tests.Support;

namespace EctTrace.Cluster.Tests;

/// <summary>The streams that release 0.1.0 wrote can still be read, and its routes and metrics are still there.</summary>
public sealed class CompatibilityTests
{
    [Fact]
    public void A_job_that_the_release_left_half_done_is_finished_with_each_verdict_once()
    {
        // The store holds snapshots, a journal with an open transfer, and batches of SIP and DSS1 that no step has taken.
        using var rig = new Rig(startServer: false) { StreamSize = 1 << 20 };
        using (var archive = new GZipStream(File.OpenRead(Stored("cluster", "store.tar.gz")), CompressionMode.Decompress))
            TarFile.ExtractToDirectory(archive, Directory.CreateDirectory(rig.Nodes[0].Store).FullName, overwriteFiles: false);
        rig.StartServer();
        Assert.NotNull(rig.Streams.Snapshots.LastAsync("*", default).Await());
        Assert.NotEqual(Mark.NoTime, rig.Checkpoint.Replay.Time);
        using var roles = new Roles(rig);
        roles.StartWorkers(2);
        roles.StartJudge(forwarders: 2);

        static string IdOf(string line) => (string)JsonNode.Parse(line)["id"];
        string[] written = [.. File.ReadLines(Stored("cluster", "written.jsonl")).Select(IdOf)];
        string[] all = Reference.Lines(Reference.Analyze(Stored("cluster", "isdn.pcap"), Stored("cluster", "sip.pcap.gz")));
        Assert.Equal((3, 6), (written.Length, all.Length));
        Reference.AssertSame(Reference.InFull(all.ExceptBy(written, IdOf)), Reference.InFull(roles.TakeVerdicts()));
        Assert.Equal(all.Length, roles.Status.ToSummary().Transfers);
        Assert.Empty(rig.Warnings);
    }

    [Theory]
    [InlineData("judge")]
    [InlineData("monitor")]
    public async Task The_routes_and_metrics_are_still_served(string command)
    {
        using var rig = new Rig(startServer: command == "judge");
        string site = $"127.0.0.1:{Rig.FreePort()}";
        string[] outputs = ["--http", site, "--evidence", Path.Combine(rig.Folder, "evidence")];
        Child child = command == "judge"
            ? rig.StartJudge(outputs)
            : rig.Own(Child.EctTrace(["monitor", "--hep", $"127.0.0.1:{Rig.FreePort()}", .. outputs]));
        child.WaitToSay(command == "judge" ? "is ready" : "listening on");
        using var client = new HttpClient(new HttpClientHandler { UseProxy = false }) { BaseAddress = new Uri($"http://{site}") };

        Assert.Empty(File.ReadLines(Stored("reports", $"{command}-metrics.txt")).Except((await client.GetStringAsync("/metrics")).Split('\n')));
        foreach (string route in new[] { "/", "/healthz", "/live.js", "/news" })
            Assert.True((await client.GetAsync(route)).IsSuccessStatusCode, route);
    }

    private static string Stored(params string[] parts) => Repository.PathOf(["tests", "Compatibility", "0.1.0", .. parts]);
}
