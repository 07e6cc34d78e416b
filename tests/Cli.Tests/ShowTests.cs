using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace EctTrace.Cli.Tests;

public sealed class ShowTests : InFolder
{
    [Fact]
    public void The_ladder_has_a_column_for_each_party_and_server_and_tells_legs_apart()
    {
        Run run = Tool.Run("show", Tool.Trace("good-consultative-proxy.pcap"));

        Assert.Equal(0, run.Status);
        string heading = run.Lines[Array.FindIndex(run.Lines, line => line.Contains("frame leg")) - 1];
        Assert.Equal(4, heading.Split(' ', StringSplitOptions.RemoveEmptyEntries).Length);
        string Leg(string purpose) => Regex.Match(run.Output, $@"\n  ([A-Z]) +{purpose} ").Groups[1].Value;
        Assert.Matches($@"\n *\+0\.000 +\d+  {Leg("original")} .*─ REFER ─", run.Output);
        Assert.Matches($@"\n *-\d+\.\d{{3}} +\d+  {Leg("consultation")} .*─ INVITE", run.Output);
        Assert.Matches($@"\n *\+\d+\.\d{{3}} +\d+  {Leg("new")} .*─ INVITE", run.Output);
    }

    [Fact]
    public void A_clause_that_several_purposes_cite_is_named_once()
    {
        Run run = Tool.Run("show", Tool.Trace("fault-as-swallows-notify-isc-proxy.pcap"));

        Assert.Contains("violates TS 186 015-2 §5.2.1; TS 24.629 §4.5.2.4 (frame 35)", run.Output);
    }

    [Fact]
    public void The_offending_message_and_its_header_are_marked()
    {
        JsonNode finding = Tool.Json(Tool.Failing).Transfers[0]["results"].AsArray().SelectMany(result => result["findings"].AsArray())
            .First(finding => (string)finding["severity"] == "violation");

        Run run = Tool.Run("show", Tool.Failing, "--messages");

        Assert.Equal(1, run.Status);
        Assert.Matches($@" {finding["frames"][0]["frame"]}  [A-Z] .*NOTIFY.*\[1[\d,]*\] violation\n", run.Output);
        Assert.Contains("\n! Event: ", run.Output);
        Assert.Contains("\n  CSeq: ", run.Output);
        Assert.DoesNotContain("\n  CSeq: ", Tool.Run("show", Tool.Failing).Output);
    }

    [Fact]
    public void A_header_that_should_be_there_is_marked_as_absent() =>
        Assert.Contains("\n! [no Replaces]\n", Tool.Run("show", Tool.Trace("fault-invite-drops-replaces.pcap"), "--messages").Output);

    [Fact]
    public void A_missing_message_is_drawn_where_it_was_due() =>
        Assert.Matches(@"\+32\.\d{3} +due .*◄┄* ?no NOTIFY.*┄┤.*missing\n", Tool.Run("show", Tool.Trace("fault-no-notify.pcap")).Output);

    [Theory]
    [InlineData("good-consultative-isc-b2bua.pcap")]
    [InlineData("api-explicit-ok.pcap")]
    public void It_ends_with_a_filter_by_which_tshark_finds_the_messages(string trace)
    {
        string capture = Tool.Trace(trace);

        Run found = Tool.Tshark("-r", capture, "-Y", Tool.Run("show", capture).Lines[^1], "-T", "fields", "-e", "frame.number");

        Assert.Superset(Captures.Only(capture).Transfer.Ladder.Messages.Select(message => $"{message.Envelope.Frame.Number}").ToHashSet(), found.Lines.ToHashSet());
    }

    [Fact]
    public void A_unique_start_of_an_id_is_enough()
    {
        string capture = Save("load.pcap", Captures.Many(2500));
        string[] ids = [.. Tool.Json(capture).Transfers.Select(transfer => (string)transfer["id"])];
        string shared = ids.GroupBy(id => id[..1]).First(same => same.Count() > 1).Key;

        Assert.StartsWith($"Transfer {ids[3]}: ", Tool.Run("show", capture, "--transfer", ids[3][..7].ToUpperInvariant()).Output);
        Tool.Run("show", capture, "--transfer", shared).AssertRefused("ambiguous");
        Tool.Run("show", capture, "--transfer", "000000000000").AssertRefused($"no transfer's id starts with '000000000000'; the capture has {ids[0]}");
        Tool.Run("show", capture).AssertRefused("choose one with --transfer");
    }

    [Theory]
    [InlineData(50)]
    [InlineData(80)]
    [InlineData(120)]
    public void The_ladder_fits_a_narrow_terminal_and_keeps_every_label(int width)
    {
        string capture = Tool.Trace("fault-as-drops-replaces-isc-b2bua.pcap");

        Run run = Tool.RunOn(colour: false, width, "show", capture);

        Assert.All(run.Lines[..^1], line => Assert.True(line.Length <= width, line));
        Assert.Equal(Regex.Count(Tool.Run("show", capture).Output, @"NOTIFY \(200\)"), Regex.Count(run.Output, @"NOTIFY \(200\)"));
    }

    [Theory]
    [InlineData("show --messages")]
    [InlineData("analyze --format html")]
    public void Credentials_and_keys_are_hidden(string command)
    {
        byte[] capture = Captures.Failing(message =>
        {
            message["Authorization"] = "Digest username=\"SECRET\", realm=\"example.net\",\r\n nonce=\"SECRET\", response=SECRET,cnonce = \"SE\\\"SECRET\"";
            message["proxy-authorization"] = "Basic SECRET==";
            message["WWW-Authenticate"] = "Digest nonce=\"SECRET\", ck=\"SECRET\", ik=\"SECRET\"";
            message["Authentication-Info"] = "rspauth=\"SECRET\"";
            message["Reply-To"] = "<sip:alice:SECRET@example.net>";
            if (message["Content-Type"] == "application/sdp")
                message.SetBody("application/sdp", message.Body + "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:SECRET|2^20\r\n");
        });

        string output = Tool.Run([.. command.Split(' '), Save("secrets.pcap", capture)]).Output;

        Assert.DoesNotContain("SECRET", output);
        Assert.Matches("realm=(\"|&quot;)example.net", output);
        Assert.Contains("inline:***", output);
    }

    [Fact]
    public void One_transfer_can_be_shown_in_any_format()
    {
        string id = (string)Tool.Json(Tool.Mixed).Transfers[1]["id"];

        Assert.Equal(id, (string)Assert.Single(Tool.Run("show", Tool.Mixed, "--transfer", id, "--format", "json").Transfers)["id"]);
    }
}
