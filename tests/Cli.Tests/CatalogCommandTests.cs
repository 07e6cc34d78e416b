using System.Text.Json.Nodes;
using EctTrace.Oracle;

namespace EctTrace.Cli.Tests;

public class CatalogCommandTests : InFolder
{
    private static string Examples => Repository.PathOf("examples");

    [Fact]
    public void The_list_has_every_test_purpose_and_says_which_suites_are_off()
    {
        Run run = Tool.Run("catalog");

        Assert.Equal(0, run.Status);
        Assert.All(Catalog.Load(["all"], []).Purposes, purpose => Assert.Contains($"  {purpose.Id} ", run.Output));
        Assert.Contains("off unless you pass --suite ts34229-1", run.Output);
    }

    [Fact]
    public void One_test_purpose_has_its_clause_selection_and_sequence()
    {
        string text = Tool.Run("catalog", "ECT_U05_006").Output;
        JsonNode json = Tool.Run("catalog", "ECT_U05_006", "--format", "json").Json;

        Assert.All(["ets300369/ECT_U05_006", "ETS 300 369-1 §9.2.3.1", "R 3.1 AND MC 2 AND MC 3", "user -> network RELEASE on CR2, within 4 s"], words =>
        {
            Assert.Contains(words, text);
            Assert.Contains(words.Replace("§", ""), json["sequence"].AsArray().Select(line => (string)line["text"]).Concat([(string)json["id"], (string)json["clause"], (string)json["selection"]]));
        });
    }

    [Fact]
    public void The_PICS_marks_what_it_does_not_select()
    {
        string pics = Save("pics.yaml", "ets300369:\n  MC 6: yes\n"u8.ToArray());

        JsonArray listed = Tool.Run("catalog", "--suite", "ets300369", "--pics", pics, "--format", "json").Json.AsArray();

        Assert.Equal(62, listed.Count);
        Assert.Equal(["ets300369/ECT_U09_001", "ets300369/ECT_U09_002"], listed.Where(purpose => (bool)purpose["selected"]).Select(purpose => (string)purpose["id"]));
        Assert.Contains("2 of 62 test purposes are selected", Tool.Run("catalog", "ets300369", "--pics", pics).Output);
    }

    [Fact]
    public void A_narrow_terminal_is_not_overrun() =>
        Assert.All(Tool.RunOn(colour: false, width: 60, "catalog", "ets300369").Lines.Concat(Tool.RunOn(colour: false, width: 60, "catalog", "U06_004").Lines), line => Assert.InRange(line.Length, 0, 60));

    [Theory]
    [InlineData("ECT_U01_001", "ts101594/ECT_U01_001")]
    [InlineData("ets300369/ECT_U7_001", "Did you mean 'ets300369/ECT_U07_001'?")]
    [InlineData("--siute", "--suite")]
    public void An_ambiguous_or_unknown_id_is_refused_with_suggestions(string id, string words) => Tool.Run("catalog", id).AssertRefused(words);

    [Fact]
    public void The_examples_work_together()
    {
        string folder = Path.Combine(Examples, "test-purposes");

        JsonArray transfers = Tool.Json(
            Tool.Isdn, Tool.Passing, "--tp-dir", folder, "--pics", Path.Combine(Examples, "pics.yaml"), "--nodes", Path.Combine(Examples, "nodes.yaml")).Transfers;

        Assert.Equal(
            ["mylab/quick-notify pass", "mylab/quick-release-explicit pass"],
            transfers.SelectMany(transfer => transfer["results"].AsArray()).Select(result => $"{result["tp"]} {result["verdict"]}").Where(result => result.StartsWith("mylab/", StringComparison.Ordinal)).Order());
        Assert.Contains("Lab rule 7", Tool.Run("catalog", "quick-notify", "--tp-dir", folder).Output);
    }
}
