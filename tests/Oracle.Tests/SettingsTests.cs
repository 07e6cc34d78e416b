using System.Net;
using System.Text;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle.Settings;

namespace EctTrace.Oracle.Tests;

/// <summary>PICS and node files, and the examples of the manual.</summary>
public sealed class SettingsTests : IDisposable
{
    private const string Node = "nodes:\n  - name: tas\n";

    private readonly Folder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("utf-8", false, "\n")]
    [InlineData("utf-8", true, "\r\n")]
    [InlineData("utf-8", false, "\r")]
    [InlineData("utf-16", true, "\r\n")]
    [InlineData("utf-16", false, "\n")]
    [InlineData("utf-16BE", true, "\n")]
    [InlineData("utf-32", true, "\n")]
    public void The_examples_load_the_same_however_they_were_saved(string encodingName, bool hasMark, string lineEnd)
    {
        var encoding = Encoding.GetEncoding(encodingName);
        string Resaved(params string[] path) => _folder.Write(
            path[^1], [.. hasMark ? encoding.Preamble : [], .. encoding.GetBytes(File.ReadAllText(Repository.PathOf(["examples", .. path])).ReplaceLineEndings(lineEnd))]);

        Pics pics = PicsFile.Load(Resaved("pics.yaml"));
        NodeMap nodes = NodeFile.Load(Resaved("nodes.yaml"));
        var catalog = Catalog.Load(["mylab"], [Resaved("test-purposes", "quick-notify.yaml"), Resaved("test-purposes", "quick-release.yaml")]);

        Assert.Equal((true, false), (pics.Claims("ets300369", "MC 4"), pics.Claims("ets300369", "MC 6")));
        Assert.Equal(("tas", Role.TransferorAs, "Example TAS 4.2"), nodes.At(At("192.0.2.20", 5060)) is { } tas ? (tas.Name, tas.Role, tas.Vendor) : default);
        Assert.Equal(["X-Correlation-Id"], nodes.LinkHeaders);
        Assert.Equal(["mylab/quick-notify", "mylab/quick-release-explicit", "mylab/quick-release-implicit"], catalog.Purposes.Select(purpose => purpose.Id));
    }

    [Fact]
    public void The_example_PICS_answers_every_item()
    {
        string example = File.ReadAllText(Repository.PathOf("examples", "pics.yaml"));
        Pics all = PicsFile.Load(_folder.Write("pics.yaml", example.Replace(": no", ": yes")));

        Assert.All(Catalog.Load(["all"], []).Purposes, purpose => Assert.All(purpose.PicsItems, item => Assert.True(all.Claims(purpose.Suite, item), $"{purpose.Suite} {item}")));
    }

    [Fact]
    public void A_PICS_deselects_only_in_the_suites_that_it_covers()
    {
        Pics pics = PicsFile.Load(_folder.Write("pics.yaml", "ETS300369:\n  r3.1:\u00A0Y\n  PICS\u00A0MC 2: false\n"));

        Assert.True(Catalog.Default.Find("ets300369/ECT_U01_001").IsSelectedBy(pics));
        Assert.False(Catalog.Default.Find("ets300369/ECT_U01_002").IsSelectedBy(pics));
        Assert.False(Catalog.Default.Find("ets300369/ECT_U03_001").IsSelectedBy(pics));
        Assert.True(Catalog.Default.Find("ts101594/ECT_U01_001").IsSelectedBy(pics));
    }

    [Theory]
    [InlineData("# nothing yet\n", 1, "the file is empty")]
    [InlineData("- MC 2\n", 1, "this is not a PICS")]
    [InlineData("MC 2: yes\n", 1, "stands where a suite should")]
    [InlineData("ets30369:\n  MC 2: yes\n", 1, "Did you mean 'ets300369'?")]
    [InlineData("ets300369: [MC 2]\n", 1, "no items with yes or no")]
    [InlineData("ets300369:\n  MC 2:yes\n", 1, "no items with yes or no")]
    [InlineData("ets300369:\n  MC 2: yes\n  MC 5: yes\n", 3, "use one of: MC 2, MC 3, MC 4, MC 6, R 3.1, R 3.2.")]
    [InlineData("ets300369:\n  MC 2: perhaps\n", 2, "Write yes or no")]
    [InlineData("ets300369:\n  MC 2:\n", 2, "has no answer")]
    [InlineData("ets300369:\n  MC 2: yes\n  mc2: no\n", 3, "stands twice")]
    [InlineData("ets300369:\n  MC 2: yes\nETS300369:\n  MC 3: yes\n", 3, "stands twice")]
    [InlineData("ets300369:\n  MC 2: yes\n---\nets300369:\n  MC 3: yes\n", 4, "a second document")]
    public void A_mistake_in_a_PICS_is_explained(string text, int line, string words) => Refuses(path => PicsFile.Load(path), text, line, words);

    [Theory]
    [InlineData("192.0.2.5", "192.0.2.5", 1, true)]
    [InlineData("192.0.2.5:5060", "192.0.2.5", 5060, true)]
    [InlineData("192.0.2.5:5060", "192.0.2.5", 5061, false)]
    [InlineData("192.0.2.0/25", "192.0.2.127", 1, true)]
    [InlineData("192.0.2.0/25", "192.0.2.128", 1, false)]
    [InlineData("192.0.2.0/24:5060", "192.0.2.9", 5060, true)]
    [InlineData("::ffff:192.0.2.5", "192.0.2.5", 1, true)]
    [InlineData("2001:DB8::5", "2001:db8::5", 1, true)]
    [InlineData("2001:db8::/32", "2001:db8:1::5", 1, true)]
    [InlineData("[2001:db8::5]:5060", "2001:db8::5", 5061, false)]
    [InlineData("[2001:db8::]/64:5060", "2001:db8::5", 5060, true)]
    public void An_address_may_have_a_port_and_a_prefix_length(string written, string address, ushort port, bool covers) =>
        Assert.Equal(covers, NodeFile.Load(_folder.Write("nodes.yaml", $"{Node}    addresses: \"{written}\"\n")).At(At(address, port)) is not null);

    [Theory]
    [InlineData("- name: tas\n", 1, "this is not a node file")]
    [InlineData("node:\n  - name: tas\n", 1, "Did you mean 'nodes'?")]
    [InlineData("nodes:\n  tas:\n    role: user\n", 2, "'- name: tas'")]
    [InlineData("nodes:\n  - role: user\n", 2, "'name' is missing")]
    [InlineData(Node, 2, "Add 'addresses:' or 'identities:'")]
    [InlineData(Node + "    address: 192.0.2.5\n", 3, "Did you mean 'addresses'?")]
    [InlineData(Node + "    role: transferor_as\n", 3, "Did you mean 'transferor-as'?")]
    [InlineData(Node + "    addresses: tas.example.net\n", 3, "Host names are not looked up")]
    [InlineData(Node + "    addresses: 192.0.2\n", 3, "not an address")]
    [InlineData(Node + "    addresses: 192.0.2.010\n", 3, "not an address")]
    [InlineData(Node + "    addresses: 192.0.2.256\n", 3, "not an address")]
    [InlineData(Node + "    addresses: 192.0.2.5:70000\n", 3, "not a port")]
    [InlineData(Node + "    addresses: 192.0.2.0/33\n", 3, "up to 32")]
    [InlineData(Node + "    addresses: 192.0.2.5/24\n", 3, "Write 192.0.2.0/24 for the network")]
    [InlineData(Node + "    addresses: 192.0.2.5\n  - name: sbc\n    addresses: 192.0.2.5\n", 5, "already belongs to 'tas' on line 3")]
    [InlineData(Node + "    identities: Alice <sip:alice@example.net>\n", 3, "sip:alice@example.net")]
    [InlineData("link-headers: X-One\nnodes:\n\t- name: tas\n", 3, "spaces, not tabs")]
    [InlineData("```yaml\n" + Node + "```\n", 1, "Remove the Markdown fences")]
    [InlineData("link-headers: X-One, X-Two\n", 1, "several as a list")]
    public void A_mistake_in_a_node_file_is_explained(string text, int line, string words) => Refuses(NodeFile.Load, text, line, words);

    [Fact]
    public void A_file_that_is_missing_or_is_no_text_is_named()
    {
        string legacy = _folder.Write("legacy.yaml", Encoding.Latin1.GetBytes(Node + "    vendor: Müller\n"));

        Assert.EndsWith("legacy.yaml:3: this is not UTF-8 or UTF-16 text. Save the file as UTF-8.", Assert.Throws<SettingsException>(() => NodeFile.Load(legacy)).Message);
        Assert.EndsWith("absent.yaml: no such file.", Assert.Throws<SettingsException>(() => PicsFile.Load(Path.Combine(_folder.Path, "absent.yaml"))).Message);
        Assert.Contains("this is a folder", Assert.Throws<SettingsException>(() => PicsFile.Load(_folder.Path)).Message);
    }

    private static Endpoint At(string address, ushort port) => new(Address.FromIPAddress(IPAddress.Parse(address)), port);

    private void Refuses(Func<string, object> load, string text, int line, string words)
    {
        string path = _folder.Write("settings.yaml", text);

        string message = Assert.Throws<SettingsException>(() => load(path)).Message;

        Assert.StartsWith($"{path}:{line}: ", message);
        Assert.Contains(words, message);
    }
}
