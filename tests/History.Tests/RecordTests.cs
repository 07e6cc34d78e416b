using System.Text;
using EctTrace.Capture;
using EctTrace.Engine;
using EctTrace.History.Reading;
using EctTrace.History.Records;
using EctTrace.Oracle;
using EctTrace.Reporting;
using EctTrace.Reporting.Html;

namespace EctTrace.History.Tests;

/// <summary>Every transfer in traces/, into a record and out again.</summary>
public sealed class RecordTests
{
    private static readonly Lazy<List<(string Trace, JudgedTransfer Original, JudgedTransfer Stored)>> Transfers = new(StoreAll);

    /// <summary>When a report shows a new field, this fails until RecordWriter and RecordReader have it too.</summary>
    [Fact]
    public void A_stored_transfer_reads_the_same_as_the_original_in_json_and_html()
    {
        Assert.True(Transfers.Value.Count > 200);
        Assert.All(Transfers.Value, transfer =>
        {
            Assert.Equal(Json(transfer.Original), Json(transfer.Stored));
            Assert.Equal(TransferView.Render(transfer.Original), TransferView.Render(transfer.Stored));
        });
    }

    [Fact]
    public void Its_pcapng_gives_the_same_id_outcome_and_verdict_wherever_the_original_packets_do()
    {
        var reproducible = Transfers.Value
            .Where(transfer => Reproduces(transfer.Original, file => Evidence.Write(file, transfer.Original, [], RebuiltPackets.Of(transfer.Original.Transfer.Ladder))))
            .ToList();

        Assert.True(reproducible.Count > Transfers.Value.Count * 0.9);
        Assert.Empty(reproducible.Where(transfer => !Reproduces(transfer.Original, file => StoredEvidence.Write(file, transfer.Stored, [])))
            .Select(transfer => transfer.Trace));
    }

    [Theory]
    [InlineData("Authorization: Digest username=\"al\", realm=\"x\",\r\n response=\"12ab\", nc=01\r\n", "Authorization: Digest username=\"**\", realm=\"x\",\r\n response=\"****\", nc=01\r\n")]
    [InlineData("proxy-authorization: Bearer abc.def\r\nTo: a", "proxy-authorization: Bearer *******\r\nTo: a")]
    [InlineData("WWW-Authenticate: Digest ck=0a1b,ik=\"2c\"", "WWW-Authenticate: Digest ck=****,ik=\"**\"")]
    [InlineData("a=crypto:1 AES inline:c2VjcmV0|2^20\r\na=ice-pwd:abc\r\n", "a=crypto:1 AES inline:********|2^20\r\na=ice-pwd:***\r\n")]
    [InlineData("From: <sip:al@host>\r\nTo: <sips:bob:secret@host:5061>", "From: <sip:al@host>\r\nTo: <sips:bob:******@host:5061>")]
    [InlineData("<sip:tel:+1555@host>, <sip:sip:al:pw@host>", "<sip:tel:+1555@host>, <sip:sip:al:**@host>")]
    [InlineData("AUTHENTICATION-INFO\t: rspauth=12", "AUTHENTICATION-INFO\t: rspauth=**")]
    [InlineData("v=0\r\na=ice-pwd:abc", "v=0\r\na=ice-pwd:***")]
    [InlineData("v=0\r\na=key-mgmt:mikey abc", "v=0\r\na=key-mgmt:mikey ***")]
    [InlineData("v=0\r\nk=clear", "v=0\r\nk=*****")]
    [InlineData("a=crypto:1 AES inline:abc", "a=crypto:1 AES inline:***")]
    [InlineData("INVITE sip:bob@[2001:db8::1]:5060 SIP/2.0\r\nCall-ID:a@b", "INVITE sip:bob@[2001:db8::1]:5060 SIP/2.0\r\nCall-ID:a@b")]
    public void Secrets_are_overwritten_and_every_length_stays(string sent, string stored) => Assert.Equal(stored, MessageText.BlankSecrets(sent));

    private static bool Reproduces(JudgedTransfer original, Action<Stream> write)
    {
        var file = new MemoryStream();
        write(file);
        return Samples.Analyze(file.ToArray()).Contains(Samples.Verdicts([original])[0]);
    }

    private static string Json(JudgedTransfer judged)
    {
        var output = new MemoryStream();
        using IReportWriter writer = ReportWriter.Create(ReportFormat.Jsonl, output, new ReportOptions());
        writer.Write(judged);
        writer.Flush();
        return Encoding.UTF8.GetString(output.ToArray());
    }

    private static List<(string, JudgedTransfer, JudgedTransfer)> StoreAll()
    {
        List<(string, JudgedTransfer, JudgedTransfer)> transfers = [];
        using var writer = new RecordWriter();
        var reader = new RecordReader("history");
        foreach (string trace in Directory.EnumerateFiles(Repository.PathOf("traces"), "*.pcap*", SearchOption.AllDirectories))
        {
            Analysis.Run(CaptureInput.Resolve([trace]), new AnalysisOptions { Threads = 1, KeepPackets = true }, judged =>
                transfers.Add((Path.GetFileName(trace), judged, reader.Read(judged.Transfer.Id, writer.Write(judged), [0]))));
        }
        return transfers;
    }
}
