using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using EctTrace.Oracle;
using EctTrace.Reporting.Masking;

namespace EctTrace.Cli.Tests;

public sealed class MaskTests : InFolder
{
    private static readonly string[] Commands =
        ["analyze --verbose --matrix", "analyze --format json", "analyze --format jsonl", "analyze --format csv", "analyze --format junit", "analyze --format html", "show --messages"];

    [Theory]
    [InlineData("fault-as-wrong-target-isc-proxy.pcap")]
    [InlineData("fault-replaces-wrong-tag.pcap")]
    [InlineData("fault-gruu-in-dialog.pcap")]
    [InlineData("text-compact-headers.pcap")]
    [InlineData("text-folded-lines.pcap")]
    [InlineData("wire-esp-ipv6.pcap")]
    [InlineData("assured-baresip-twinkle-linphone-udp-proxy-auth.pcap")]
    [InlineData("attended-linphone-baresip-twinkle-udp-proxy.pcap")]
    public void No_user_Call_ID_or_address_of_a_trace_is_left_in_any_report(string trace)
    {
        Correlation.Transfer transfer = Captures.Only(Tool.Trace(trace)).Transfer;
        string wire = string.Concat(transfer.Ladder.Messages.Select(message => Encoding.UTF8.GetString(message.Text.Span)));
        HashSet<string> identities =
        [
            .. Regex.Matches(wire, @"(?<=sip:\+?)[^@\s<>:;+]{3,}(?=@)").Select(user => user.Value).Except(["orig", "term"]),
            .. transfer.Dialogs.Select(dialog => dialog.CallId.Split('@')[0]),
            .. transfer.Ladder.Messages.Select(message => message.Envelope.Source.Address.ToString()),
            Path.GetFileNameWithoutExtension(trace),
        ];

        Assert.True(identities.Count >= 7);
        AssertNoneIsLeft(Tool.Trace(trace), [.. identities]);
    }

    [Fact]
    public void Nor_is_an_identity_that_hides_in_an_odd_place()
    {
        byte[] capture = Captures.Failing(eventName: "Zebedee", habit: message =>
        {
            message["P-Asserted-Identity"] = "Zebedee Quill <sip:zq.private@example.net>, \"Renée, \\\"Ximena\\\"\" <tel:+49-30-998877>";
            message["History-Info"] = "<sip:%2B4930665544@example.net?Reason=SIP%3Bcause%3D302>;index=1,Yolanda<sip:77@example.net>";
            message["Remote-Party-ID"] = "<sip:4455;phone-context=+4930@example.net>;+sip.instance=\"<urn:gsma:imei:35-209900-176148>\"";
            message["Reply-To"] = "<sip:example.net;pn-prid=A1:voip&PushToken:remote;billing=0307766554>";
            message["Subject"] = "for Wilhelmina";
            message["X-Account"] = "acct-Vesper";
            message["User-Agent"] = "Phone/1.0 (zq.private)";
            message["Authorization"] = "Digest username=\"001010123456789\"";
            if (message["Content-Type"] == "application/sdp")
                message.SetBody("application/sdp", message.Body.Replace("o=-", "o=Ulysses") + "a=ssrc:1 cname:Tabitha\r\n");
            else if (message.Method == "BYE")
                message.SetBody("application/xml", "<name>Sebastian</name>");
        });

        AssertNoneIsLeft(
            Save("complaint-of-Rosalind.pcap", capture[..^10]),
            ["Zebedee", "Quill", "zq.private", "Renée", "Ximena", "998877", "665544", "Yolanda", "sip:77@", "sip:4455", "209900", "Wilhelmina", "Vesper",
                "0123456789", "Ulysses", "Tabitha", "Sebastian", "Rosalind", "PushToken", "7766554"]);
    }

    [Fact]
    public void Nor_is_an_ISDN_number()
    {
        string listing = Tool.Run("show", Tool.Isdn, "--messages").Output;
        string[] numbers = [.. Regex.Matches(listing, @"(?<=party number: )\d+").Select(number => number.Value).Distinct()];

        Assert.True(numbers.Length >= 2);
        AssertNoneIsLeft(Tool.Isdn, numbers);
    }

    [Fact]
    public void One_identity_has_one_pseudonym_and_the_verdicts_stay()
    {
        static IEnumerable<string> Parties(JsonArray transfers) => transfers.SelectMany(transfer => transfer["parties"].AsObject()).Select(party => (string)party.Value);
        static IEnumerable<string> Verdicts(JsonArray transfers) => transfers.Select(transfer => $"{transfer["id"]} {transfer["verdict"]} {transfer["results"].AsArray().Count}");

        JsonArray plain = Tool.Json(Tool.Mixed).Transfers;
        JsonArray masked = Tool.Json(Tool.Mixed, "--mask").Transfers;

        int distinct = Parties(plain).Distinct().Count();
        Assert.Equal(distinct, Parties(masked).Distinct().Count());
        Assert.Equal(distinct, Parties(plain).Zip(Parties(masked)).Distinct().Count());
        Assert.Equal(Verdicts(plain), Verdicts(masked));
        Assert.Contains((string)masked[^1]["parties"]["target"], Tool.Run("show", Tool.Mixed, "--mask", "--transfer", (string)masked[^1]["id"]).Output);
    }

    [Fact]
    public void A_masked_message_can_still_be_followed()
    {
        string capture = Tool.Trace("good-consultative-direct.pcap");
        string consultation = (string)Tool.Json(capture, "--mask").Transfers[0]["dialogs"].AsArray().First(dialog => (string)dialog["purpose"] == "consultation")["callId"];

        string text = Tool.Run("show", capture, "--mask", "--messages").Output;

        Assert.Contains($"Call-ID: {consultation}\n", text);
        Assert.Contains($"Replaces={consultation}%3B", text);
        Assert.Contains($"Replaces: {consultation};", text);
        Assert.Contains("  SIP/2.0 200 OK\n", text);
        Assert.Contains("  a=sendonly\n", text);
    }

    [Fact]
    public void Pseudonyms_depend_on_the_secret_and_not_on_how_a_number_is_written()
    {
        JudgedTransfer judged = Captures.Only(Tool.Passing);
        string Target(string secret) => new Masker(secret).Apply(judged).Transfer.Parties.Target;
        var pseudonyms = new Pseudonyms([1]);

        Assert.Equal(Target("one"), Target("one"));
        Assert.NotEqual(Target("one"), Target("two"));
        Assert.Equal(pseudonyms.User("+4930123"), pseudonyms.User("%2B49-30-(123)"));
    }

    private static void AssertNoneIsLeft(string capture, string[] identities) => Assert.All(Commands, command =>
    {
        Run run = Tool.Run([.. command.Split(' '), capture, "--mask"]);

        Assert.InRange(run.Status, 0, 1);
        Assert.Contains("user-", run.Output);
        Assert.All(identities, identity => Assert.DoesNotContain(identity, run.Output, StringComparison.OrdinalIgnoreCase));
    });
}
