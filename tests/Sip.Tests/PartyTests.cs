using EctTrace.Correlation;

namespace EctTrace.Sip.Tests;

/// <summary>Who stands where in a transfer through real servers, and which product each is.</summary>
public class PartyTests
{
    public static TheoryData<string> Recordings =>
    [
        .. ((string[])["ims", "pbx", "recorded"]).SelectMany(folder =>
            Directory.GetFiles(Repository.PathOf("traces", folder), "*.pcap").Select(path => $"{folder}/{Path.GetFileName(path)[..^5]}")).Order(),
    ];

    [Theory, MemberData(nameof(Recordings))]
    public void The_first_REFER_leaves_the_transferor_and_every_arrow_has_two_ends(string name)
    {
        foreach (Ladder ladder in Recording(name).Transfers.Select(judged => judged.Transfer.Ladder))
        {
            Assert.All(ladder.Messages, message => Assert.NotEqual(message.From, message.To));
            if (ladder.Messages.FirstOrDefault(message => message.Label.StartsWith("REFER", StringComparison.Ordinal)) is { } refer)
                Assert.Equal(Role.Transferor, ladder.Participants[refer.From].Role);
        }
    }

    [Fact]
    public void Two_servers_on_an_ISC_tap_stand_in_order_when_the_callee_transfers()
    {
        Transfer transfer = Recording("ims/core-b2b-busy-both-isc").Only.Transfer;

        Assert.Equal(
            ["127.0.0.32:5060", "127.0.0.31:5060", "127.0.0.33:5060"],
            transfer.Ladder.Participants.Where(column => column.Role == Role.Intermediary).Select(column => column.Address));
        Assert.StartsWith("PJSUA", transfer.ImplementationOf(Role.Transferor), StringComparison.Ordinal);
        Assert.StartsWith("PJSUA", transfer.ImplementationOf(Role.Transferee), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("ims/core-refer-attended", Role.TransferorAs, null, "OpenSIPS")]
    [InlineData("ims/core-refer-attended", Role.Intermediary, "127.0.0.31:5060", "kamailio")]
    [InlineData("ims/core-b2b-attended", Role.Intermediary, "127.0.0.32:5060", "OpenSIPS")]
    [InlineData("ims/sbc-sems-attended", Role.Transferee, null, "PJSUA")]
    [InlineData("pbx/asterisk-blind-behind-kamailio", Role.TransferorAs, null, "Asterisk")]
    public void A_node_is_named_by_the_messages_that_it_made(string name, Role role, string? node, string product) =>
        Assert.StartsWith(product, Recording(name).Only.Transfer.ImplementationOf(role, node), StringComparison.Ordinal);

    [Fact]
    public void Each_phone_of_a_ring_group_has_its_own_column()
    {
        Ladder ladder = Recording("pbx/asterisk-blind-to-ring-group").Only.Transfer.Ladder;

        Assert.Equal(
            ["sip:103", "sip:104", "sip:105"],
            ladder.Participants.Where(column => column.Role == Role.Target).Select(column => column.Name[..7]).Order());
        Assert.Distinct(ladder.Participants.Select(column => column.Address));
    }

    [Theory]
    [InlineData("pbx/asterisk-blind-behind-kamailio")]
    [InlineData("pbx/asterisk-blind-busy-recall")]
    public void No_server_or_phone_is_drawn_twice(string name) =>
        Assert.Distinct(Recording(name).Only.Transfer.Ladder.Participants.Select(column => column.Address));

    [Theory]
    [InlineData(200, "consultative completed pass")]
    [InlineData(481, "consultative failed *")]
    public void A_transfer_is_found_on_the_targets_link_alone(int answer, string answers)
    {
        var t = new TransferFlow(Topology.Proxied(), Style.Consultative) { TargetAnswer = answer };

        Report report = Report.Of(t.Play().Where(packet => packet.From == t.Target || packet.To == t.Target)).Is(answers);

        Assert.Contains(t.Transferor.Number, report.Only.Transfer.Parties.Transferor, StringComparison.Ordinal);
        Assert.Contains(t.Transferee.Number, report.Only.Transfer.Parties.Transferee, StringComparison.Ordinal);
        Assert.Contains(report.Results, result => result.Iut == Role.Target);
    }

    [Fact]
    public void Replaces_without_Referred_By_is_only_counted_since_it_may_be_a_pickup()
    {
        var t = new TransferFlow(Topology.Proxied(), Style.Consultative);
        t.Flow.Alter(Steps.Invite, invite => invite["Referred-By"] = null);

        Report report = Report.Of(t.Play().Where(packet => packet.From == t.Target || packet.To == t.Target)).Has();

        Assert.Equal(1, report.Summary.OtherReplaces);
    }

    private static Report Recording(string name) => Report.Of(File.ReadAllBytes(Repository.PathOf("traces", $"{name}.pcap")));
}
