using System.Net;
using System.Text.Json.Nodes;
using EctTrace.Correlation;
using EctTrace.Oracle;
using EctTrace.Parser.Dss1;
using EctTrace.Sip.Tests;
using static EctTrace.Dss1.Tests.Script;

namespace EctTrace.Dss1.Tests;

/// <summary>LAPD, IUA, and the captures of traces/dss1.</summary>
public class InputTests
{
    private const string Completed = "implicit completed pass";

    public static TheoryData<string> Captures => [.. Directory.GetFiles(Repository.PathOf("traces", "dss1"), "*.pcap*").Select(Path.GetFileName).Order()];

    private static Script Transfer() => Scenarios.For("U05_001", conforms: true);

    [Theory, MemberData(nameof(Captures))]
    public void A_sample_gives_what_is_expected(string name)
    {
        JsonArray entries = JsonNode.Parse(File.ReadAllText(Repository.PathOf("traces", "dss1", "expected.json"))).AsArray();
        JsonNode expected = Assert.Single(entries, entry => (string)entry["file"] == name)["transfers"].AsArray().Single();

        Assert.Empty(Expected.From(expected).Differences(Run.OfFiles([Sample("dss1", name)]).Only));
    }

    [Fact]
    public void SIP_and_DSS1_are_judged_together()
    {
        Run run = Run.OfFiles([Sample("dss1", "wrap-explicit-ok-iua.pcap"), Sample("synthetic", "good-blind-gm.pcap")]);

        Assert.Equal([(Protocol.Sip, Verdict.Pass), (Protocol.Dss1, Verdict.Pass)], run.Transfers.Select(judged => (judged.Transfer.Protocol, judged.Verdict)).Order());
    }

    [Fact]
    public void A_retransmitted_I_frame_is_dropped_and_counted()
    {
        List<Frame> frames = Transfer().Frames();
        Frame execute = frames.First(frame => frame.Data is [_, _, _, _, 8, 1, _, 0x62, ..]);

        Run run = Run.Of([.. frames, execute with { Time = execute.Time + 1 }]);

        Assert.Equal([Completed], run.Answers);
        Assert.Equal((1, Run.Of(frames).Summary.Dss1Messages), (run.Summary.Skipped["duplicate"], run.Summary.Dss1Messages));
    }

    [Fact]
    public void A_message_that_the_tap_missed_shows_in_the_sequence_numbers()
    {
        List<Frame> frames = Scenarios.For("U02_001", conforms: true).Frames();
        frames.RemoveAt(frames.FindLastIndex(frame => frame.Data.Length > 4));

        Run run = Run.Of(frames);

        Assert.Equal(Verdict.Inconclusive, run.VerdictOf("U02_001"));
        Assert.Contains(run.Findings, finding => finding.Observed.Contains("stream-gap"));
    }

    [Fact]
    public void A_loss_before_the_calls_began_does_no_harm()
    {
        List<Frame> frames = new Script().Place(Cr3).HangUp(Cr3).Wait(5).TwoCalls().Execute(Cr2).Idle().Frames();
        frames.RemoveAt(4);

        Assert.Equal(Verdict.Fail, Run.Of(frames).Only.Verdict);
    }

    [Fact]
    public void A_link_that_is_established_anew_counts_from_zero()
    {
        Frame[] establish = [new(30, true, 203, [0x00, 0x81, 0x7F]), new(30.001, false, 203, [0x00, 0x81, 0x73])];

        Run run = Run.Of([.. Transfer().Frames(), .. establish, .. Transfer().Frames().Select(frame => frame with { Time = frame.Time + 30 })]);

        Assert.Equal([Completed, Completed], run.Answers);
        Assert.All(run.Transfers, judged => Assert.Empty(judged.Transfer.Losses));
    }

    [Fact]
    public void A_rotated_file_continues_the_D_channel_and_a_simultaneous_one_is_another()
    {
        List<Frame> frames = Transfer().Frames();

        Assert.Equal([Completed], Run.OfFiles([Tap.File(frames[..12]), Tap.File(frames[12..])]).Answers);
        Assert.Equal([Completed, Completed], Run.OfFiles([Tap.File(frames), Tap.File(frames.Select(frame => frame with { Time = frame.Time + 0.5 }))]).Answers);
    }

    [Fact]
    public void A_frame_check_sequence_is_taken_off()
    {
        // The frame is an ALERTING, and its check sequence was worked out with another implementation of CRC-16/X-25.
        Run run = Run.Of([new Frame(0, false, 203, Convert.FromHexString("0281020208018101" + "93B4"))]);

        Assert.Equal(1, run.Summary.Dss1Messages);
    }

    [Theory]
    [InlineData("00", "malformed-packet")]
    [InlineData("008100", "malformed-packet")]
    [InlineData("008100000801", "malformed-packet")]
    [InlineData("00810000080101621C0991", "malformed-packet")]
    [InlineData("008100000801016000028162", "message-part")]
    [InlineData("0003000008280109", "not-signalling")]
    [InlineData("FA0303808000056300", "not-signalling")]
    public void A_frame_with_no_whole_Q931_message_is_counted(string frame, string reason)
    {
        Run run = Run.Of([new Frame(0, true, 203, Convert.FromHexString(frame))]);

        Assert.Equal((0, KeyValuePair.Create(reason, 1L)), (run.Summary.Dss1Messages, Assert.Single(run.Summary.Skipped)));
    }

    [Fact]
    public void The_interfaces_of_one_association_are_kept_apart()
    {
        var lines = Transfer().Lines.Select(line => (line, 1u)).Concat(Scenarios.For("U01_001", conforms: false).Lines.Select(line => (line with { Time = line.Time + 0.005 }, 2u)));

        Assert.Equal([Completed, "implicit rejected fail"], Run.Of(Tap.Iua(lines.OrderBy(entry => entry.Item1.Time))).Answers);
    }

    [Theory]
    [InlineData(Framing.Iua, "192.0.2.1/32", Role.User)]
    [InlineData(Framing.Iua, "192.0.2.2/32", Role.Network)]
    [InlineData(Framing.IuaWithUserAsController, "192.0.2.2/32", Role.User)]
    public void The_node_file_settles_the_sides_of_an_association(Framing framing, string address, Role role)
    {
        var nodes = new NodeMap([new Node("box") { Addresses = [new NodeAddress(IPNetwork.Parse(address))], Role = role, Vendor = "Acme" }]);

        JudgedTransfer judged = Run.Of(Scenarios.For("U09_003", conforms: false).Frames(framing), Run.Claiming("MC 4") with { Nodes = nodes }).Only;

        Assert.Equal((Verdict.Fail, "Acme"), (judged.Verdict, judged.Transfer.ImplementationOf(role)));
    }

    [Fact]
    public void The_node_file_outranks_what_the_messages_suggest()
    {
        var nodes = new NodeMap([new Node("exchange") { Addresses = [new NodeAddress(IPNetwork.Parse("192.0.2.1/32"))], Role = Role.Network }]);

        Assert.Equal(TransferKind.Remote, Run.Of(Scenarios.Trunk().UserSends(Cr1, Hex.Invoke(1, EctOperation.EctInform, Hex.Alerting())).Frames(Framing.Iua), new() { Nodes = nodes }).Only.Transfer.Kind);
    }

    [Fact]
    public void A_node_is_found_by_the_users_number()
    {
        var nodes = new NodeMap([new Node("any terminal") { Role = Role.User }, new Node("reception") { Identities = ["tel:30-555-0100"] }]);

        Assert.Equal("reception", Run.Of(Transfer(), new() { Nodes = nodes }).Only.Transfer.Ladder.Participants[0].Name);
    }

    private static byte[] Sample(string folder, string name) => File.ReadAllBytes(Repository.PathOf("traces", folder, name));
}
