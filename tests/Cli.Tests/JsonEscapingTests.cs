namespace EctTrace.Cli.Tests;

public class JsonEscapingTests : InFolder
{
    [Theory]
    [InlineData("json")]
    [InlineData("jsonl")]
    public void Bidirectional_controls_are_escaped_and_letters_are_not(string format)
    {
        const string Controls = "\u061C\u200E\u200F\u202A\u202B\u202C\u202D\u202E\u2066\u2067\u2068\u2069";
        string path = Save("bidi.pcap", Captures.Failing(message => message["User-Agent"] = $"Tö€+{Controls}"));

        string output = Tool.Run("analyze", path, "--format", format).Output;

        Assert.DoesNotContain(output, Controls.Contains);
        Assert.Contains(@"Tö€+\u061C\u200E\u200F\u202A\u202B\u202C\u202D\u202E\u2066\u2067\u2068\u2069", output, StringComparison.Ordinal);
    }
}
