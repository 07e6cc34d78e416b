using System.Text;
using EctTrace.Capture;
using EctTrace.Capture.Files;
using EctTrace.Correlation.Calls;
using EctTrace.Oracle;
using EctTrace.Traffic;
using Transport = EctTrace.Traffic.Transport;

namespace EctTrace.Engine.Tests;

/// <summary>Of a message in a file the store keeps only the position, and reads it again when a transfer needs it.</summary>
public sealed class RereadTests : IDisposable
{
    private static readonly Load Busy = new() { Messages = 8000, CallsPerSecond = 20, TransferShare = 0.3 };
    private static readonly byte[] Capture = Write(Busy);

    private readonly string _folder = Directory.CreateTempSubdirectory().FullName;

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [Theory]
    [InlineData(Transport.Udp, false, 1)]
    [InlineData(Transport.Udp, true, 2)]
    [InlineData(Transport.Tcp, true, 4)]
    public void Messages_and_packets_from_a_file_are_those_that_a_stream_gives(Transport transport, bool keepsPackets, int threads)
    {
        byte[] capture = Write(Busy with { Transport = transport });
        var options = new AnalysisOptions { KeepPackets = keepsPackets, Threads = threads };
        List<string> copied = [], reread = [];

        Analysis.Run([CaptureInput.FromStream("load", new MemoryStream(capture))], options, judged => copied.AddRange(LinesOf(judged)));
        Summary summary = Analysis.Run([Save("load", capture)], options, judged => reread.AddRange(LinesOf(judged)));

        Assert.InRange(copied.Count, 1000, 8000);
        Assert.Equal(copied, reread);
        Assert.Empty(summary.Warnings);
    }

    [Theory]
    [InlineData("truncated")]
    [InlineData("rewritten")]
    public void A_file_that_changes_meanwhile_gives_a_warning_and_a_loss_and_no_wrong_message(string change)
    {
        CaptureInput input = Save("load", Capture);
        List<JudgedTransfer> transfers = [];
        bool isChanged = false;

        // Only the part that has been read is rewritten, and every message in it stays valid SIP with its Call-ID.
        Summary summary = Analysis.Run([input], new() { Threads = 1 }, transfers.Add, new Hook(read =>
        {
            if (isChanged || read < Capture.Length / 2)
                return;
            isChanged = true;
            using var file = new FileStream(input.FilePath, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            if (change == "truncated")
                file.SetLength(24);
            else
                file.Write(Encoding.Latin1.GetBytes(Encoding.Latin1.GetString(Capture, 0, (int)read).Replace("CSeq:", "CSEQ:")));
        }));

        Assert.Contains(summary.Warnings, warning => warning.StartsWith($"{input.Name}: the file was {change} during", StringComparison.Ordinal));
        Assert.Contains(transfers, judged => judged.Transfer.Losses.Any(loss => loss.Kind == LossKind.Evicted));
        Assert.DoesNotContain(transfers.SelectMany(LinesOf), line => line.Contains("CSEQ:"));
        Assert.Subset(FailedIn(Save("whole", Capture)), transfers.Where(IsFail).Select(judged => judged.Transfer.Id).ToHashSet());
    }

    [Fact]
    public void A_file_that_is_deleted_while_it_is_open_loses_nothing()
    {
        CaptureInput input = Save("load", Capture);
        Summary whole = Analysis.Run([input], new(), _ => { });

        Summary summary = Analysis.Run([input], new() { Threads = 1 }, _ => File.Delete(input.FilePath));

        Assert.Equal((whole.Pass, whole.Fail, whole.Inconclusive, 0), (summary.Pass, summary.Fail, summary.Inconclusive, summary.Warnings.Count));
    }

    [Fact]
    public void Only_the_latest_files_stay_open_and_the_others_are_opened_again()
    {
        using var files = new FileRereader();
        FileRange[] ranges = [.. Enumerable.Range(0, 2 * FileRereader.MostOpen).Select(i => Place(files, $"file {i}", [(byte)i]))];
        Assert.All(ranges, range => Assert.NotNull(files.Read(range)));
        File.Delete(Path.Combine(_folder, "file 0"));
        File.Move(Path.Combine(_folder, $"file {ranges.Length - 1}"), Path.Combine(_folder, "file 1"), overwrite: true);

        Assert.Equal([(byte)(ranges.Length - 1)], files.Read(ranges[^1]));
        Assert.Equal([null, null, [2], [3]], ranges[..4].Select(range => files.Read(range)));
        Assert.Collection(
            files.Warnings,
            warning => Assert.Contains("file 0: the file was moved or deleted", warning),
            warning => Assert.Contains("file 1: the file was rewritten", warning));
    }

    [Fact]
    public void A_call_whose_every_message_is_lost_cannot_be_watched_until_it_has_another()
    {
        var rig = new StoreRig();
        using FileRereader files = rig.Store.Files;
        byte[] invite = StoreRig.Message("INVITE");
        var digest = default(MessageDigest);
        digest.Read(default, invite, rig.Keys);
        rig.Store.Add(new Envelope { Time = rig.Now }, invite, digest, null, Place(files, "one", invite) with { Offset = 1 });

        Assert.Null(rig.Watch());
        Assert.Empty(rig.CallsWith(rig.Keys.OfParties("sip:ann@x"u8, "sip:bob@y"u8)));
        rig.Add("REFER");

        Assert.Equal(["message c Refer of 1"], rig.Heard);
        Assert.True(rig.Watch().Trimmed);
    }

    [Fact]
    public void The_checksum_changes_with_any_byte_and_with_the_order_of_the_bytes()
    {
        foreach (int length in new[] { 1, 31, 32, 33, 64, 700 })
        {
            byte[] bytes = Capture[24..(24 + length)];
            uint checksum = FileRange.ChecksumOf(bytes);
            for (int at = 0; at < length; at++)
            {
                byte[] flipped = [.. bytes], swapped = [.. bytes];
                flipped[at] ^= (byte)(1 << at % 8);
                (swapped[at], swapped[(at + 32) % length]) = (swapped[(at + 32) % length], swapped[at]);
                Assert.NotEqual(checksum, FileRange.ChecksumOf(flipped));
                Assert.Equal(swapped.SequenceEqual(bytes), checksum == FileRange.ChecksumOf(swapped));
            }
        }
    }

    private static bool IsFail(JudgedTransfer judged) => judged.Verdict == Verdict.Fail;

    private static HashSet<string> FailedIn(CaptureInput input)
    {
        List<JudgedTransfer> transfers = [];
        Analysis.Run([input], new(), transfers.Add);
        return [.. transfers.Where(IsFail).Select(judged => judged.Transfer.Id)];
    }

    private static IEnumerable<string> LinesOf(JudgedTransfer judged) => judged.Transfer.Ladder.Messages.Select(message =>
        $"{judged.Verdict} {message.Envelope} {Encoding.Latin1.GetString(message.Text.Span)}"
        + string.Concat(message.Packets.Select(packet => $"{packet with { Data = default }} {Convert.ToHexString(packet.Data.Span)}")));

    private static byte[] Write(Load load)
    {
        var stream = new MemoryStream();
        load.Write(stream);
        return stream.ToArray();
    }

    private FileRange Place(FileRereader files, string name, byte[] bytes) =>
        new(0, files.Add(Save(name, bytes)), bytes.Length, FileRange.ChecksumOf(bytes));

    private CaptureInput Save(string name, byte[] bytes)
    {
        File.WriteAllBytes(Path.Combine(_folder, name), bytes);
        return CaptureInput.Resolve([Path.Combine(_folder, name)])[0];
    }

    private sealed class Hook(Action<long> action) : IProgress<long>
    {
        public void Report(long value) => action(value);
    }
}
