using EctTrace.Capture;
using EctTrace.Oracle.Settings;

namespace EctTrace.Oracle.Tests;

/// <summary>The choice of suites, and the user's own test purposes.</summary>
public sealed class CatalogTests : IDisposable
{
    private readonly Folder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("", true, false)]
    [InlineData("ts34229-1", true, true)]
    [InlineData("TS101594", false, false)]
    [InlineData("ts101594, ts34229-1", false, true)]
    [InlineData("default,ts101594", true, false)]
    [InlineData("all", true, true)]
    public void A_suite_that_is_off_is_added_and_one_that_is_on_narrows(string names, bool hasDss1, bool hasUeTests)
    {
        HashSet<string> suites = [.. Catalog.Load(names == "" ? [] : [names], []).Purposes.Select(purpose => purpose.Suite)];

        Assert.Equal((true, hasDss1, hasUeTests), (suites.Contains("ts101594"), suites.Contains("ets300369"), suites.Contains("ts34229-1")));
    }

    [Fact]
    public void An_unknown_suite_gets_a_suggestion() =>
        Assert.Equal("unknown suite 'ets30069'. Did you mean 'ets300369'?", Assert.Throws<SettingsException>(() => Catalog.Load(["ets30069"], [])).Message);

    [Fact]
    public void The_users_own_suite_is_on_has_its_own_PICS_items_and_its_timers_are_waited_for()
    {
        _folder.Write("own.YML", Purpose("mylab/slow"));
        _folder.Write("notes.txt", "not YAML: [");

        var catalog = Catalog.Load([], [_folder.Path, _folder.Path]);
        Pics pics = PicsFile.Load(_folder.Write("pics.txt", "mylab:\n  LAB 1: no\n"), catalog);

        Assert.False(Assert.Single(catalog.Purposes, purpose => purpose.Suite == "mylab").IsSelectedBy(pics));
        Assert.Equal(90 * CaptureTime.Second, catalog.Patience);
    }

    [Fact]
    public void An_id_cannot_be_taken_twice()
    {
        string path = _folder.Write("own.yaml", Purpose("ets300369/ECT_U07_001"));

        Assert.StartsWith($"{path}:1: ets300369/ECT_U07_001 is already defined at ", Assert.Throws<SettingsException>(() => Catalog.Load([], [_folder.Path])).Message);
    }

    [Fact]
    public void A_folder_that_gives_nothing_is_a_mistake()
    {
        Assert.Contains("no test purposes here", Assert.Throws<SettingsException>(() => Catalog.Load([], [_folder.Path])).Message);
        Assert.Contains("no such folder", Assert.Throws<SettingsException>(() => Catalog.Load([], [Path.Combine(_folder.Path, "absent")])).Message);
        Assert.Contains("the file is empty", Assert.Throws<SettingsException>(() => Catalog.Load([], [_folder.Write("empty.yaml", "# to do\n")])).Message);
    }

    [Theory]
    [InlineData("ets300369/ect_u07_001")]
    [InlineData("ECT_U07_001")]
    [InlineData("u07")]
    public void A_test_purpose_is_found_by_any_part_of_its_id_that_is_its_own(string name) => Assert.Equal("ets300369/ECT_U07_001", Catalog.Default.Find(name).Id);

    [Theory]
    [InlineData("ECT_U01_001", "Use one of: ets300369/ECT_U01_001, ts101594/ECT_U01_001.")]
    [InlineData("ECT_U07_002", "Did you mean")]
    [InlineData("ets30369/ECT_U07_001", "Did you mean 'ets300369/ECT_U07_001'?")]
    [InlineData("zzzz", "lists them")]
    public void An_ambiguous_or_unknown_id_gets_suggestions(string name, string words) =>
        Assert.Contains(words, Assert.Throws<SettingsException>(() => Catalog.Default.Find(name)).Message);

    [Fact]
    public void The_chosen_suite_settles_an_identifier_that_two_documents_have() =>
        Assert.Equal("ets300369/ECT_U01_001", Catalog.Load(["ets300369"], []).Find("ECT_U01_001").Id);

    private static string Purpose(string id) =>
        $"id: {id}\ntitle: Slow\nprotocol: dss1\niut: user\nbasis: test\nclause: Lab\nselection: LAB 1\nsequence:\n  - step: user -> network RELEASE\n    within: 90s\n";
}
