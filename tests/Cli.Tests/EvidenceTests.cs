using System.Text.Json.Nodes;
using EctTrace.Oracle;
using EctTrace.Reporting;

namespace EctTrace.Cli.Tests;

public sealed class EvidenceTests : InFolder
{
    public static TheoryData<string> Folders => [.. Directory.GetDirectories(Repository.PathOf("traces")).Select(Path.GetFileName)];

    [Theory]
    [MemberData(nameof(Folders))]
    public void Every_transfer_in_the_traces_is_judged_the_same_from_its_extract(string folder)
    {
        static (string, Verdict, Correlation.TransferKind, Correlation.Outcome) Gist(JudgedTransfer judged) =>
            (judged.Transfer.Id, judged.Verdict, judged.Transfer.Kind, judged.Transfer.Outcome);

        string[] traces = [.. Capture.CaptureInput.Resolve([Repository.PathOf("traces", folder)]).Select(input => input.Name)];

        Assert.NotEmpty(traces);
        Assert.All(traces, trace =>
        {
            foreach (JudgedTransfer judged in Captures.Judge(File.ReadAllBytes(trace)).Transfers)
            {
                var extract = new MemoryStream();
                Evidence.Write(extract, judged, [trace]);
                Assert.Contains(Gist(judged), Captures.Judge(extract.ToArray()).Transfers.Select(Gist));
            }
        });
    }

    [Fact]
    public void An_extract_opens_in_tshark_with_the_findings_as_comments()
    {
        Run run = Tool.Run("extract", Tool.Failing, "-o", PathOf("t.pcapng"));
        Run comments = Tool.Tshark("-r", PathOf("t.pcapng"), "-Y", "frame.comment", "-T", "fields", "-e", "sip.Method", "-e", "frame.comment");

        Assert.Equal((0, 0), (run.Status, comments.Status));
        Assert.Contains("not masked", run.Error);
        Assert.Contains(comments.Lines, line => line.StartsWith($"REFER\tTransfer {Captures.Only(Tool.Failing).Transfer.Id}: fail", StringComparison.Ordinal));
        Assert.Contains(comments.Lines, line => line.StartsWith("NOTIFY\ttransferee ", StringComparison.Ordinal) && line.Contains(" violates "));
    }

    [Fact]
    public void An_extract_has_every_fragment_and_none_of_the_other_transfers()
    {
        string fragments = Tool.Trace("wire-fragments.pcap");
        string id = (string)Tool.Json(fragments).Transfers[0]["id"];

        JsonNode alone = Tool.Json(Save("t.pcapng", Tool.Run("extract", fragments, Tool.Passing, "--transfer", id, "--mask", "-o", "-").Bytes)).Json;

        Assert.Equal(Tool.Json(fragments).Transfers[0]["parties"].ToJsonString(), Assert.Single(alone["transfers"].AsArray())["parties"].ToJsonString());
        Assert.True((int)alone["summary"]["packets"] > (int)alone["summary"]["sipMessages"]);
        Assert.Empty(alone["summary"]["advice"].AsArray());
    }

    [Fact]
    public void Evidence_is_written_for_each_fail_and_for_nothing_else()
    {
        Run run = Tool.Json(Tool.Passing, Tool.Failing, Tool.Doubtful, Tool.Trace("fault-no-notify.pcap"), "--separately", "--evidence", PathOf("new/failed"));

        string[] failed = [.. run.Transfers.Where(transfer => (string)transfer["verdict"] == "fail").Select(transfer => PathOf($"new/failed/{transfer["id"]}.pcapng"))];
        Assert.Equal(2, failed.Length);
        Assert.Equal(failed.Order(), Directory.GetFiles(PathOf("new/failed")).Order());
        Assert.All(failed, path => Assert.Equal(1, Tool.Json(path).Status));
    }

    [Fact]
    public void Evidence_never_overwrites_its_input()
    {
        byte[] capture = File.ReadAllBytes(Tool.Failing);
        string id = Captures.Only(Tool.Failing).Transfer.Id;

        Tool.Json(Save($"{id}.pcapng", capture), "--evidence", Folder);

        Assert.Equal(capture, File.ReadAllBytes(PathOf($"{id}.pcapng")));
        Assert.True(File.Exists(PathOf($"{id}-2.pcapng")));
    }

    [Fact]
    public void A_cap_deletes_the_oldest_evidence_and_no_other_file()
    {
        JudgedTransfer failing = Captures.Only(Tool.Failing);
        string foreign = Save("mine.pcapng", new byte[1 << 20]);
        long size = new FileInfo(new EvidenceFolder(Folder).Write(Captures.Numbered(failing, 1))).Length;
        var capped = new EvidenceFolder(Folder, maxBytes: size * 5 / 2);

        string[] later = [.. Enumerable.Range(2, 3).Select(number => capped.Write(Captures.Numbered(failing, number)))];

        Assert.Equal([later[1], later[2], foreign], Directory.GetFiles(Folder).Order());
        Assert.Equal((3, 2), (capped.Written, capped.Deleted));
    }
}
