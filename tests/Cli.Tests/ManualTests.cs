using System.Text.RegularExpressions;

namespace EctTrace.Cli.Tests;

public class ManualTests
{
    private static readonly string Readme = Repository.PathOf("README.md");
    private static readonly string[] Pages = Directory.GetFiles(Repository.PathOf("docs"), "*.md");

    [Fact]
    public void The_README_lists_every_page()
    {
        string table = File.ReadAllText(Readme).Split("## Manual")[1];

        Assert.All(Pages, page => Assert.Contains($"(docs/{Path.GetFileName(page)})", table));
    }

    [Fact]
    public void Every_link_leads_to_a_file_and_a_heading()
    {
        string[] broken =
        [
            .. from page in Pages.Append(Readme)
               from link in Regex.Matches(File.ReadAllText(page), @"\]\((?!https?:)([^)#]*)#?([^)]*)\)")
               where !Exists(page, file: link.Groups[1].Value, heading: link.Groups[2].Value)
               select $"{Path.GetFileName(page)}: {link.Value}",
        ];

        Assert.True(broken.Length == 0, string.Join('\n', broken));
    }

    private static bool Exists(string page, string file, string heading)
    {
        string target = file.Length == 0 ? page : Path.Combine(Path.GetDirectoryName(page), file);
        return Path.Exists(target) && (heading.Length == 0 || File.ReadLines(target).Any(line => line.StartsWith('#') && Anchor(line) == heading));
    }

    private static string Anchor(string heading) => Regex.Replace(heading.TrimStart('#', ' ').ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-');
}
