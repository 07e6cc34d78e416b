using System.Text;
using EctTrace.Correlation;
using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle.Tests;

/// <summary>
/// Two pages of the manual are written from the suites and the vocabularies, below a line that ends their introduction.
/// With UPDATE_DOCS=1 these tests rewrite them.
/// </summary>
public class ManualTests
{
    private const string Marker = "<!-- Generated from here on. To refresh: UPDATE_DOCS=1 dotnet test tests/Oracle.Tests --filter Manual -->\n";

    [Fact]
    public void The_catalogue_page_is_current()
    {
        var page = new StringBuilder();
        foreach (IGrouping<string, TestPurpose> suite in Catalog.Load(["all"], []).Purposes.GroupBy(purpose => purpose.Suite))
        {
            page.Append($"\n## {suite.Key}\n\n").Append(Catalog.IsOnByDefault(suite.Key) ? "" : $"Off unless you pass `--suite {suite.Key}`.\n\n");
            Table(page, ["Test purpose", "Party", "Title", "Clause", "Selection"],
                suite.Select(purpose => new[] { $"`{ShortId(purpose)}`", Names.Of(purpose.Iut), purpose.Title, purpose.Clause, purpose.Selection ?? "" }));

            var noted = suite.Where(purpose => purpose.Notes is not null).GroupBy(purpose => purpose.Notes).ToList();
            page.Append(noted.Count == 0 ? "" : "\nHow they are read, and what a tap cannot observe:\n\n");
            foreach (IGrouping<string, TestPurpose> sharing in noted)
                page.Append($"- {string.Join(", ", sharing.Select(purpose => $"`{ShortId(purpose)}`"))}: {Escape(sharing.Key)}\n");
        }

        Check("catalogue.md", page.ToString());
    }

    [Fact]
    public void The_vocabulary_page_is_current()
    {
        var page = new StringBuilder();
        foreach (Protocol protocol in Enum.GetValues<Protocol>())
        {
            var words = Vocabulary.For(protocol);
            page.Append($"\n## {Names.Of(protocol).ToUpperInvariant()}\n\n");
            Table(page, ["In a step", "Words"],
                [["Parties", Quoted(words.Roles.Select(Names.Of))], ["Messages", Quoted(words.Messages.Keys)], ["Calls", Quoted(words.Calls.Keys)]]);
            foreach (IGrouping<bool, KeyValuePair<string, Field>> kind in words.Fields.GroupBy(field => field.Value.OfMessage).OrderBy(kind => kind.Key))
            {
                Table(page.Append('\n'), [kind.Key ? "Field of a message" : "Fact", "Meaning", "Values"],
                    kind.GroupBy(field => (field.Value.Meaning, Values: field.Value.Values is { Count: <= 10 } values ? Quoted(values) : ""), field => field.Key)
                        .Select(alike => new[] { Quoted(alike), alike.Key.Meaning, alike.Key.Values }));
            }
        }

        Check("vocabulary.md", page.ToString());
    }

    private static string ShortId(TestPurpose purpose) => purpose.Id[(purpose.Suite.Length + 1)..];

    private static string Quoted(IEnumerable<string> words) => string.Join(", ", words.Select(word => $"`{word}`"));

    private static string Escape(string text) => text.ReplaceLineEndings(" ").Replace("|", "\\|").Replace("<", "&lt;");

    private static void Table(StringBuilder page, string[] heading, IEnumerable<string[]> rows)
    {
        page.Append($"| {string.Join(" | ", heading)} |\n|{string.Concat(heading.Select(_ => "---|"))}\n");
        foreach (string[] row in rows)
            page.Append($"| {string.Join(" | ", row.Select(Escape))} |\n");
    }

    private static void Check(string name, string generated)
    {
        string path = Repository.PathOf("docs", name);
        string[] parts = File.ReadAllText(path).Split(Marker);
        Assert.Equal(2, parts.Length);
        if (Environment.GetEnvironmentVariable("UPDATE_DOCS") == "1")
            File.WriteAllText(path, parts[0] + Marker + generated);
        else
            Assert.True(parts[1] == generated, $"docs/{name} is stale. Run: UPDATE_DOCS=1 dotnet test tests/Oracle.Tests --filter Manual");
    }
}
