namespace EctTrace.Cli.Tests;

public sealed class TlsTests : InFolder
{
    private static string Capture => Tool.Trace("tls-13-chacha20.pcap");

    private static string KeyLog => Tool.Trace("tls-13-chacha20.keylog");

    [Fact]
    public void Evidence_says_that_it_is_decrypted_and_needs_no_key_log()
    {
        var original = Assert.Single(Tool.Json(Capture, "--keylog", KeyLog).Transfers);
        Run extract = Tool.Run("extract", Capture, "--keylog", KeyLog, "--transfer", (string)original["id"], "-o", PathOf("e.pcapng"));
        var again = Assert.Single(Tool.Json(PathOf("e.pcapng")).Transfers);

        Assert.Contains("stored decrypted", extract.Error);
        Assert.All(["id", "kind", "outcome", "verdict"], (string field) => Assert.Equal((string)original[field], (string)again[field]));
        Assert.Contains("REFER", Tool.Tshark("-r", PathOf("e.pcapng"), "-Tfields", "-esip.Method").Lines);
    }

    [Fact]
    public void No_output_holds_a_secret()
    {
        string[] reports = ["r.html", "r.json", "r.jsonl", "r.csv", "r.xml", "r.txt"];
        Run run = Tool.Run(["analyze", Capture, "--keylog", KeyLog, "-v", "--evidence", Folder, .. reports.SelectMany(name => new[] { "-o", PathOf(name) })]);
        byte[][] files = [.. Directory.GetFiles(Folder).Select(File.ReadAllBytes)];

        Assert.Equal(reports.Length + 1, files.Length);
        AssertNoSecret(files, run.Output + run.Error);
    }

    [Fact]
    public void A_history_holds_the_decrypted_messages_and_no_secret()
    {
        Tool.Run("analyze", Capture, "--keylog", KeyLog, "--history", PathOf("h.db"));
        Run extract = Tool.Run("extract", PathOf("h.db"), "-o", PathOf("e.pcapng"));
        Run search = Tool.Run("search", PathOf("h.db"), "--format", "html");

        Assert.Contains("REFER", Tool.Tshark("-r", PathOf("e.pcapng"), "-Tfields", "-esip.Method").Lines);
        Assert.All([extract.Error, File.ReadAllText(PathOf("e.pcapng"))], text => Assert.Contains("stored decrypted", text));
        AssertNoSecret([.. Directory.GetFiles(Folder).Select(File.ReadAllBytes)], search.Output);
    }

    [Fact]
    public void The_key_log_of_another_run_gets_advice_and_may_stand_beside_the_right_one()
    {
        string other = Tool.Trace("tls-12-aescbc.keylog");
        Run wrong = Tool.Json(Capture, "--keylog", other);

        Assert.Empty(wrong.Transfers);
        Assert.Contains("The key log has no key for", wrong.Error);
        Assert.True((long)wrong.Json["summary"]["skipped"]["tls-no-key"] > 0);
        Assert.Single(Tool.Json("--keylog", other, "--keylog", KeyLog, Capture).Transfers);
    }

    [Fact]
    public void Bad_usage_is_refused()
    {
        string copy = Save("keys.txt", File.ReadAllBytes(KeyLog));
        Tool.Run("analyze", Capture, "--keylog", copy, "-o", copy).AssertRefused("is an input");
        Tool.Run("analyze", Capture, "--keylog", PathOf("absent")).AssertRefused("no such key log");
        Tool.Run("analyze", Capture, "--keylog", Capture).AssertRefused("this is a capture");
        Tool.Run("analyze", Capture, copy).AssertRefused("this is a TLS key log, not a capture; give it with --keylog");
        Tool.Run("monitor", "--hep", "0", "--keylog", copy).AssertRefused("--keylog is for interfaces");
    }

    private static void AssertNoSecret(byte[][] files, string said)
    {
        string text = said + string.Concat(files.Select(System.Text.Encoding.Latin1.GetString));
        Assert.All(File.ReadLines(KeyLog).Select(line => line.Split(' ')[2]), secret =>
        {
            Assert.DoesNotContain(secret, text, StringComparison.OrdinalIgnoreCase);
            Assert.All(files, file => Assert.Equal(-1, file.AsSpan().IndexOf(Convert.FromHexString(secret))));
        });
    }
}
