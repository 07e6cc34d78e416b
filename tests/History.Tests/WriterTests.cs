using System.Net;
using System.Text.Json.Nodes;
using EctTrace.History.Records;
using EctTrace.History.Writing;
using EctTrace.Oracle;
using EctTrace.Traffic;
using Microsoft.Data.Sqlite;

namespace EctTrace.History.Tests;

/// <summary>A running writer that is killed, or whose file is locked, full or deleted.</summary>
public sealed class WriterTests : WithHistory
{
    [Fact]
    public void After_kills_at_random_every_reported_transfer_is_there_once()
    {
        int seed = Random.Shared.Next();
        var random = new Random(seed);
        HashSet<string> reported = [];
        for (int round = 0; round < 4; round++)
        {
            // Every second round sends again what the one before had partly stored.
            List<byte[]> hep = Samples.AsHep(Samples.Of(new Load { Messages = 8_000, TransferShare = 1, CallsPerSecond = 5, Seed = 1 + (round / 2) }));
            using Child monitor = Child.Monitor(["--hep", "0", "--format", "jsonl", "--history", History]);
            using var client = new HepClient(monitor.HepPort);
            client.Send(hep);
            monitor.WaitForLines(random.Next(1, 100));
            Thread.Sleep(random.Next(20));
            monitor.Stop("KILL");

            reported.UnionWith(monitor.Output.Where(line => line.Length > 20).Select(line => line["{\"id\":\"".Length..][..12]));
            string[] stored = Ids(Search().Transfers);
            Assert.True(reported.IsSubsetOf(stored), $"A reported transfer is missing, with seed {seed}.");
            Assert.Equal(stored.Distinct(), stored);
            AssertSound();
        }
    }

    [Fact]
    public void Analyze_reports_nothing_before_it_is_stored_and_finishes_after_a_kill()
    {
        string capture = Save("load.pcap", Samples.Of(new Load { Messages = 20_000, TransferShare = 1, CallsPerSecond = 5 }));

        // The pipe stays open, so the run cannot end before it is killed.
        string[] fromOpenPipe = ["bash", "-c", "exec \"$@\" < <(exec cat \"$0\" - 2>&-)", capture];
        using var analyze = new Child([.. fromOpenPipe, .. Child.Ecttrace, "analyze", "-", "--format", "jsonl", "--history", History]);
        analyze.WaitForLines(Random.Shared.Next(1, 50));
        analyze.Stop("KILL");

        Assert.Subset(Ids(Search().Transfers).ToHashSet(), analyze.Output.Where(line => line.Length > 20).Select(line => line[7..19]).ToHashSet());
        Assert.Equal(Ids(Add(capture).Transfers), Ids(Search().Transfers));
        AssertSound();
    }

    [Fact]
    public void A_locked_file_shows_in_health_and_metrics_stalls_nothing_and_writing_resumes()
    {
        Add(Tool.Isdn);
        using SqliteConnection other = Connect();
        SqliteTransaction held = other.BeginTransaction();
        using Child monitor = Child.Monitor(["--hep", "0", "--http", "0", "--format", "jsonl", "--history", History, "--history-age", "1w"]);

        AssertOutageEnds(monitor, "another program has locked it", held.Dispose);
        Assert.Equal(3, Search().Transfers.Count);
    }

    [Fact]
    public void So_does_a_full_disk()
    {
        // The small disk exists only in a mount namespace of the child's own.
        string[] onSmallDisk = ["unshare", Environment.IsPrivilegedProcess ? "-m" : "-Urm", "sh", "-c", "mount -t tmpfs -o size=2m none \"$0\" && exec \"$@\"", Folder];
        using Child monitor = Child.Monitor(["--hep", "0", "--http", "0", "--format", "jsonl", "--history", History], onSmallDisk);
        string filler = $"/proc/{monitor.Id}/root{Folder}/filler";
        using (var file = new FileStream(filler, FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0))
            Assert.Throws<IOException>(() => file.Write(new byte[3 << 20]));

        AssertOutageEnds(monitor, "the disk is full", () => File.Delete(filler));
    }

    [Fact]
    public void Transfers_beyond_the_queue_are_counted_as_lost_and_a_deleted_file_is_made_anew()
    {
        List<JudgedTransfer> transfers = Samples.Judge(Load)[..10];
        List<string> warnings = [];
        using var writer = new HistoryWriter(new HistoryOptions(History), _ => new Source("capture"), warnings.Add, limit: 20_000);
        using (SqliteConnection other = Connect())
        using (other.BeginTransaction())
        {
            transfers.ForEach(writer.Add);
            Assert.False(writer.WaitFor(writer.Taken));
        }

        Assert.True(writer.WaitFor(writer.Taken, Wait.Patience));
        Assert.InRange(writer.Lost, 1, 9);
        Assert.Equal(10 - writer.Lost, Sql("SELECT count(*) FROM transfers"));

        File.Delete(History);
        writer.Add(transfers[^1]);
        Assert.True(writer.WaitFor(writer.Taken, Wait.Patience));
        Assert.Equal(transfers[^1].Transfer.Id, Sql("SELECT group_concat(id) FROM transfers"));
        Assert.Contains(warnings, warning => warning.Contains("was deleted or moved"));
    }

    [Fact]
    public void A_file_that_is_renamed_under_its_writer_keeps_all_that_was_stored()
    {
        List<JudgedTransfer> transfers = Samples.Judge(Load)[..3];
        using var writer = new HistoryWriter(new HistoryOptions(History), _ => new Source("capture"), _ => { });
        transfers[..2].ForEach(writer.Add);
        Assert.True(writer.WaitFor(writer.Taken, Wait.Patience));

        File.Move(History, PathOf("old.db"));
        writer.Add(transfers[2]);
        Assert.True(writer.WaitFor(writer.Taken, Wait.Patience));
        Assert.Single(Search().Transfers);
        Assert.Equal(2, Tool.Run("search", PathOf("old.db"), "--format", "json").Transfers.Count);
    }

    private static void AssertOutageEnds(Child monitor, string cause, Action end)
    {
        int port = monitor.HttpPort;
        using var client = new HepClient(monitor.HepPort);
        client.Send([.. Samples.AsHep(Samples.Conforming(seed: 1)), .. Samples.AsHep(Samples.Conforming(seed: 2))]);
        monitor.WaitForLines(2);
        monitor.WaitToSay(cause);
        (HttpStatusCode status, string body) = Http.Get(port, "/healthz");
        Assert.Equal(HttpStatusCode.ServiceUnavailable, status);
        Assert.Contains(cause, body);
        Assert.Contains(cause, Http.Get(port, "/").Body);
        Assert.Equal((0, 2), (Http.Metric(port, "history_up"), Http.Metric(port, "history_waiting_transfers")));

        end();
        Wait.Until(() => Http.Metric(port, "history_transfers_total", "stored") == 2 && Http.Get(port, "/healthz").Status == HttpStatusCode.OK);
        Assert.Subset(
            Ids(JsonNode.Parse(Http.Get(port, "/api/transfers").Body)["transfers"].AsArray()).ToHashSet(),
            Ids(monitor.Output.Select(line => JsonNode.Parse(line))).ToHashSet());
        Child.Run(["promtool", "check", "metrics"], Http.Get(port, "/metrics").Body);
        Assert.Equal(0, monitor.Stop());
    }
}
