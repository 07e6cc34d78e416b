using System.Text;
using EctTrace.Capture.Tls;

namespace EctTrace.Capture.Tests;

public sealed class KeyLogTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("utf-8", "", "\n")]
    [InlineData("utf-8", "", "\r\n")]
    [InlineData("utf-8", "", "\r")]
    [InlineData("utf-8", "\uFEFF", " \t\n\n")]
    [InlineData("utf-16", "\uFEFF", "\r\n")]
    [InlineData("utf-16BE", "\uFEFF", "\n")]
    [InlineData("utf-8", "Jan  5 10:00:00 sbc kamailio[7]: NOTICE: tls: ", "\n")]
    public void It_is_read_however_it_was_saved(string encoding, string start, string lineEnd)
    {
        string text = start + Line(1) + lineEnd + "# " + Line(2) + lineEnd + Line(3).ToLowerInvariant();
        var log = TlsKeyLog.Load(_scratch.Write("keys", Encoding.GetEncoding(encoding).GetBytes(text)));

        Assert.Empty(log.Warnings);
        Assert.Equal([1, 3], Known(log));
    }

    [Fact]
    public void A_damaged_line_is_named_by_its_number_and_never_quoted()
    {
        string path = _scratch.Write("keys", Text($"{Line(1)}\r\n{Line(2)[..^2]}\r\n{Line(3)}\r\n"));
        var log = TlsKeyLog.Load(path);

        Assert.Equal([1, 3], Known(log));
        Assert.Contains("line 2 of the key log", Assert.Single(log.Warnings));
        Assert.DoesNotMatch("[0-9A-Fa-f]{8}", log.Warnings[0].Replace(path, "", StringComparison.Ordinal));
    }

    [Fact]
    public void What_is_no_key_log_is_named()
    {
        static string Refusal(string path) => Assert.Throws<CaptureException>(() => TlsKeyLog.Load(path)).Message;

        Assert.Contains("no such key log", Refusal(Path.Combine(_scratch.Folder, "absent")));
        Assert.Contains("this is a folder", Refusal(_scratch.Folder));
        Assert.Contains("this is a capture", Refusal(_scratch.Write("a", PcapAt(1))));
        Assert.Contains("private key or a certificate", Refusal(_scratch.Write("b", Text("-----BEGIN CERTIFICATE-----\n"))));
        Assert.Contains("holds no TLS secret", Assert.Single(TlsKeyLog.Load(_scratch.Write("c", [])).Warnings));
    }

    [Fact]
    public void It_is_followed_as_it_appears_grows_and_is_replaced()
    {
        string path = Path.Combine(_scratch.Folder, "keys");
        var log = TlsKeyLog.Load([path], isLive: true);
        Assert.Contains("does not exist yet", Assert.Single(log.Warnings));

        File.AppendAllText(path, $"{Line(1)}\n{Line(2)[..100]}");
        log.Refresh();
        Assert.Equal([1], Known(log));

        File.AppendAllText(path, $"{Line(2)[100..]}\n");
        log.Refresh();
        Assert.Equal([1, 2], Known(log));

        File.WriteAllText(path, $"{Line(3)}\n{Line(4)}\n{Line(5)}\n");
        log.Refresh();
        Assert.Equal([1, 2, 3, 4, 5], Known(log));
    }

    private static string Line(int number) => $"CLIENT_RANDOM {Convert.ToHexString(Noise(32, number))} {Convert.ToHexString(Noise(48, 100 + number))}";

    private static int[] Known(TlsKeyLog log) => [.. Enumerable.Range(1, 5)
        .Where(number => Noise(48, 100 + number).AsSpan().SequenceEqual(log.Find(TlsId.OfRandom(Noise(32, number)), SecretKind.Master)))];
}
