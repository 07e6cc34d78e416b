using System.Xml.Linq;

namespace EctTrace.Cli.Tests;

public sealed class PackagingTests
{
    [Fact]
    public void The_manual_prints_the_library_example_that_is_compiled() => Assert.Contains(
        File.ReadAllText(Repository.PathOf("examples", "Library", "Program.cs")), File.ReadAllText(Repository.PathOf("docs", "library.md")));

    [Fact]
    public void The_library_example_runs()
    {
        Run run = Tool.Shell("dotnet \"$1\" \"$2\"", Path.Combine(AppContext.BaseDirectory, "EctTrace.Library.dll"), Tool.Failing);

        Assert.Contains("  Transferee fails ", run.Output);
        Assert.Equal("1 of 1 fail", run.Lines[^1]);
    }

    [Fact]
    public void The_libraries_come_with_their_documentation() => Assert.Contains(
        XDocument.Load(Path.ChangeExtension(typeof(Correlation.Cause).Assembly.Location, ".xml")).Descendants("member"),
        member => (string)member.Attribute("name") == "T:EctTrace.Correlation.Cause");

    [Fact]
    public void The_notice_names_every_package_that_the_product_uses()
    {
        string notice = File.ReadAllText(Repository.PathOf("THIRD-PARTY-NOTICES.md"));
        string[] packages = [.. Directory.GetFiles(Repository.PathOf("src"), "*.csproj", SearchOption.AllDirectories)
            .SelectMany(project => XDocument.Load(project).Descendants("PackageReference"), (_, reference) => (string)reference.Attribute("Include"))];

        Assert.NotEmpty(packages);
        Assert.All(packages, package => Assert.Contains(package, notice));
    }
}
