using EctTrace.Cli.Files;

namespace EctTrace.Cli.Tests;

public sealed class WildcardTests : InFolder
{
    [Theory]
    [InlineData("*.pcap", "a.pcap b.pcap")]
    [InlineData("?.pcap*", "a.pcap b.pcap b.pcapng")]
    [InlineData(".*", ".hidden.pcap")]
    [InlineData("day*/c.pcap", "day1/c.pcap")]
    [InlineData("*/*.pcap", "day1/c.pcap day2/d.pcap")]
    [InlineData("*/", "day1 day2")]
    [InlineData("day2/what?", "day2/what?")]
    [InlineData("*.cap", "*.cap")]
    [InlineData("absent/*.pcap", "absent/*.pcap")]
    [InlineData("a.pcap/*", "a.pcap/*")]
    public void A_pattern_gives_what_a_shell_would(string pattern, string paths)
    {
        Directory.CreateDirectory(PathOf("day1"));
        Directory.CreateDirectory(PathOf("day2"));
        foreach (string name in (string[])["b.pcap", "a.pcap", "b.pcapng", ".hidden.pcap", "day1/c.pcap", "day2/d.pcap", "day2/what?", "day2/whatx"])
            Save(name, []);

        Assert.Equal(paths.Split(' ').Select(PathOf), Wildcards.Expand(PathOf(pattern)));
    }

    [Fact]
    public void Analyze_expands_what_the_shell_did_not()
    {
        Save("a.pcap", File.ReadAllBytes(Tool.Passing));
        Save("b.pcap", File.ReadAllBytes(Tool.Failing));

        Assert.Equal(2, Tool.Json(PathOf("*.pcap"), "--separately").Transfers.Count);
        Tool.Run("analyze", PathOf("*.cap")).AssertRefused("*.cap: no such file");
    }
}
