using System.Text.Json.Nodes;
using EctTrace.Traffic;

namespace EctTrace.Cli.Tests;

public sealed class FilterTests : InFolder
{
    private readonly string _capture;
    private readonly JsonNode[] _all;

    /// <summary>Three transfers two minutes apart, of which the second fails.</summary>
    public FilterTests()
    {
        TransferFlow[] flows = [.. Enumerable.Range(1, 3).Select(seed => new TransferFlow(Topology.Direct(), Style.Assured, seed))];
        flows[1].Flow.Alter(Steps.Result, message => message["Event"] = "presence");
        _capture = Save("three.pcap", flows[0].Play().MergedWith(flows[1].Play().Delayed(120), flows[2].Play().Delayed(240)).ToPcap());
        _all = [.. Tool.Json(_capture).Transfers];
    }

    [Fact]
    public void By_verdict()
    {
        Assert.Equal([1], Kept("--verdict", "fail"));
        Assert.Equal([0, 2], Kept("--verdict", "pass,inconclusive"));
        Assert.Equal([0, 1, 2], Kept("--verdict", "pass", "--verdict", "fail"));
    }

    [Fact]
    public void By_party_with_or_without_visual_separators()
    {
        string number = ((string)_all[2]["parties"]["target"]).Split(':', '@')[1];

        Assert.Equal([2], Kept("--party", number));
        Assert.Equal([2], Kept("--party", number.Insert(5, "-").Insert(2, " ")));
        Assert.Equal([2], Kept("--party", number, "--mask"));
        Assert.Empty(Kept("--party", "@nowhere.example"));
    }

    [Theory]
    [InlineData("sip:+4930123456@example.net;user=phone", "0049 30 123456", true)]
    [InlineData("sip:004930123456@example.net", "+49 (0)30 12-34-56", true)]
    [InlineData("tel:+49-30-123456", "030/123456", true)]
    [InlineData("sip:%2B4930123456@example.net", "+4930123456", true)]
    [InlineData("030123456", "+49 30 123456", true)]
    [InlineData("sip:+4930123456@example.net", "004930123457", false)]
    [InlineData("sip:1237@example.net", "007", false)]
    [InlineData("sip:456@example.net", "+4930123456", false)]
    [InlineData("sip:bob@192.0.2.5", "19202", false)]
    public void A_number_matches_however_it_is_typed(string party, string typed, bool matches) =>
        Assert.Equal(matches, Reporting.PhoneNumber.Matches(party, typed));

    [Theory]
    [InlineData("--outcome failed", "busy")]
    [InlineData("--outcome not-moved,rejected", "busy refer-refused")]
    [InlineData("--outcome moved", "none")]
    [InlineData("--cause BUSY", "busy")]
    [InlineData("--cause 501,no-audio", "refer-refused")]
    [InlineData("--product deskPHONE", "busy")]
    [InlineData("--address TARGET", "busy")]
    [InlineData("--address TARGET:5061", "")]
    [InlineData("--address 0.0.0.0/0 --cause refer-refused", "refer-refused")]
    public void By_outcome_cause_product_and_address(string filter, string causes)
    {
        Trace busy = Incidents.Busy("Q.850;cause=17");
        string capture = Save("causes.pcap", busy.MergedWith(Incidents.Refused(501, seed: 2), Incidents.Answered(200, seed: 3)).ToPcap());
        string target = busy.Packets.First(packet => packet.Message.Status == 486).From.Address;

        JsonArray kept = Tool.Json([capture, .. filter.Replace("TARGET", target).Split(' ')]).Transfers;

        Assert.Equal(causes, string.Join(' ', kept.Select(transfer => (string)transfer["cause"]?["code"] ?? "none").Order()));
    }

    [Fact]
    public void By_the_Call_ID_of_any_leg() => Assert.Equal([0], Kept("--call-id", (string)_all[0]["dialogs"].AsArray()[^1]["callId"]));

    [Fact]
    public void By_time_from_and_including_since_up_to_until()
    {
        string second = (string)_all[1]["start"];

        Assert.Equal([1, 2], Kept("--since", second));
        Assert.Equal([0], Kept("--until", second.TrimEnd('Z')));
        Assert.Equal([0, 1, 2], Kept("--since", second.Replace("Z", "+01:00")));
        Assert.Equal([2], Kept("--since", second, "--verdict", "pass"));
    }

    [Fact]
    public void The_totals_count_the_capture_and_the_exit_status_what_is_kept()
    {
        Run run = Tool.Json(_capture, "--verdict", "pass");

        Assert.Equal(0, run.Status);
        Assert.Equal((3, 1, 2), ((int)run.Json["summary"]["transfers"], (int)run.Json["summary"]["fail"], (int)run.Json["summary"]["reported"]));
        Assert.Contains("The filters keep 2 of 3 transfers.", Tool.Run("analyze", _capture, "--verdict", "pass").Output);
    }

    [Fact]
    public void A_run_that_writes_only_files_says_how_many_transfers_they_hold()
    {
        Assert.Contains("; the filters keep 2; wrote ", Tool.Run("analyze", _capture, "--verdict", "pass", "-o", PathOf("some.html")).Error);
        Assert.DoesNotContain("filters", Tool.Run("analyze", _capture, "-o", PathOf("all.html")).Error);
    }

    private int[] Kept(params string[] filters) =>
        [.. Tool.Json([_capture, .. filters]).Transfers.Select(kept => Array.FindIndex(_all, transfer => (string)transfer["id"] == (string)kept["id"]))];
}
