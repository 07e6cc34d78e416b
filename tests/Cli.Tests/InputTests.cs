using System.Globalization;
using System.IO.Compression;
using EctTrace.Traffic;

namespace EctTrace.Cli.Tests;

/// <summary>Archives, taps with different clocks and many files, from the command line to the verdict.</summary>
public sealed class InputTests : InFolder
{
    [Fact]
    public void An_archive_is_analysed_shown_and_extracted_and_never_overwritten()
    {
        string zip = Zip(("site/a.pcap", Tool.Failing));
        string[] expected = Brief(Tool.Json(Tool.Failing));

        Run run = Tool.Json(zip);
        Assert.Equal(expected, Brief(run));
        Assert.Equal($"{zip}/site/a.pcap", (string)Assert.Single(run.Json["sources"].AsArray()));
        Assert.Equal(Tool.Run("show", Tool.Failing, "-m").Output, Tool.Run("show", zip, "-m").Output.Replace($"{zip}/site/a.pcap", Tool.Failing));
        Tool.Run("extract", zip, "-o", PathOf("one.pcapng"));
        Assert.Equal(expected, Brief(Tool.Json(PathOf("one.pcapng"))));
        Tool.Run("extract", zip, "-o", zip).AssertRefused("is an input");
    }

    [Fact]
    public void A_name_in_an_archive_cannot_control_the_terminal()
    {
        Run run = Tool.Run("analyze", Zip(("a.pcap", Tool.Passing), ("b\e[2J.pcap", Save("bad", [1, 2, 3]))));

        Assert.Contains("passed over", run.Error);
        Assert.DoesNotContain('\e', run.Error + run.Output);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(40)]
    [InlineData(-3600)]
    public void Taps_whose_clocks_differ_give_the_verdict_of_taps_that_agree(int seconds)
    {
        string[] expected = Brief(Tool.Json(Taps(0)));
        Assert.EndsWith("completed pass", Assert.Single(expected));
        string[] taps = Taps(seconds);

        Run found = Tool.Json(taps);
        Assert.Equal(expected, Brief(found));
        Assert.Equal(Math.Abs(seconds), double.Parse(found.Error.Split("its clock is ")[1].Split(' ')[0], CultureInfo.InvariantCulture), 0.1);

        Run given = Tool.Json([.. taps, "--clock-offset", $"tap1.pcap={-seconds}"]);
        Assert.Equal(expected, Brief(given));
        Assert.Empty(given.Error);
    }

    [Theory]
    [InlineData("tap1.pcap", "takes FILE=SECONDS")]
    [InlineData("tap1.pcap=soon", "takes a number of seconds")]
    [InlineData("tap1.pcap=99999999999", "at most a hundred years")]
    [InlineData("other.pcap=1", "other.pcap")]
    public void A_bad_offset_is_refused(string value, string cause) => Tool.Json([.. Taps(0), "--clock-offset", value]).AssertRefused(cause);

    [Fact]
    public void A_request_that_comes_again_much_later_is_reported_under_another_id()
    {
        Trace once = new TransferFlow(Topology.Direct(), Style.Blind).Play();
        string first = (string)Assert.Single(Tool.Json(Save("once", once.ToPcap())).Transfers)["id"];
        string thrice = Save("thrice", once.MergedWith(once.Delayed(1000), once.Delayed(2000)).ToPcap());

        Run run = Tool.Json(thrice);
        string[] ids = [.. run.Transfers.Select(transfer => (string)transfer["id"])];
        Assert.Equal((first, 3, 3), (ids[0], ids.Length, ids.Distinct().Count()));
        Assert.Contains($"transfers {first} and {ids[1]} begin with the same request, 1000 s apart (and 1 more", run.Error);
        Assert.Contains(ids[2], Tool.Run("show", thrice, "-t", ids[2]).Output);
    }

    [Fact]
    public void More_files_overlap_than_there_are_descriptors()
    {
        Trace[] transfers = [.. Enumerable.Range(1, 300).Select(seed => new TransferFlow(Topology.Direct(), Style.Blind, seed).Play())];
        foreach ((int index, Trace transfer) in transfers.Index())
            Save($"{index}.pcap", transfer.ToPcap());

        Run run = Tool.Shell("ulimit -n 200; $TOOL analyze \"$1\" --format json", Folder);

        Assert.Equal((0, "", 300), (run.Status, run.Error, (int)run.Json["summary"]["pass"]));
    }

    [Fact]
    public void Running_out_of_memory_is_said_plainly()
    {
        var capture = new MemoryStream();
        new Load { Messages = 60_000, TransferShare = 1, CallsPerSecond = 10_000 }.Write(capture);

        Run run = Tool.Shell("DOTNET_gcServer=0 DOTNET_GCHeapHardLimit=1400000 $TOOL analyze \"$1\" --format json", Save("load", capture.ToArray()));

        Assert.Equal(2, run.Status);
        Assert.StartsWith("ecttrace: there is not enough memory", run.Error);
    }

    private static string[] Brief(Run run) => [.. run.Transfers.Select(json => $"{json["id"]} {json["kind"]} {json["outcome"]} {json["verdict"]}")];

    /// <summary>One tap on the transferor's hop to a proxy, and one on the other hops whose clock is ahead.</summary>
    private string[] Taps(int ahead)
    {
        var transfer = new TransferFlow(Topology.Proxied(), Style.Consultative);
        var isNear = transfer.Play().Packets.ToLookup(packet => packet.From == transfer.Transferor || packet.To == transfer.Transferor);
        (Trace near, Trace far) = (new Trace(isNear[true]).Delayed(Math.Max(-ahead, 0)), new Trace(isNear[false]).Delayed(Math.Max(ahead, 0)));
        return [Save("tap0.pcap", near.ToPcap()), Save("tap1.pcap", far.ToPcap())];
    }

    private string Zip(params (string Name, string Path)[] members)
    {
        using ZipArchive zip = ZipFile.Open(PathOf("sent.zip"), ZipArchiveMode.Create);
        foreach ((string name, string path) in members)
            zip.CreateEntryFromFile(path, name);
        return PathOf("sent.zip");
    }
}
