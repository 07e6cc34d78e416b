using System.Text.RegularExpressions;

namespace EctTrace.Cli.Tests;

public sealed class UsageTests : InFolder
{
    [Theory]
    [InlineData("analize", "did you mean 'analyze'")]
    [InlineData("--nonsense", "unknown option '--nonsense'")]
    [InlineData("analyze", "name a capture file")]
    [InlineData("FILE", "a command comes first")]
    [InlineData("analyze FILE --formt json", "did you mean '--format'")]
    [InlineData("analyze FILE --format pdf", "text, json, jsonl, csv, junit, html, matrix-csv, not 'pdf'")]
    [InlineData("analyze FILE --format", "--format")]
    [InlineData("analyze FILE --profile lax", "auto, sip, ims, strict, not 'lax'")]
    [InlineData("analyze FILE --fail-on pass", "fail, inconclusive, incomplete, not 'pass'")]
    [InlineData("analyze FILE --verdict fail,bad", "not 'bad'")]
    [InlineData("analyze FILE --cause bussy", "or one of refer-refused, ")]
    [InlineData("analyze FILE --address pbx.example", "--address: ")]
    [InlineData("analyze FILE --evidence-for incomplete", "--evidence")]
    [InlineData("analyze FILE --threads 0", "--threads takes a number")]
    [InlineData("analyze FILE --threads many", "not 'many'")]
    [InlineData("analyze FILE --since 14:00", "--since takes a date and time")]
    [InlineData("analyze FILE --since 2026-02-01 --until 2026-01-01", "earlier than --until")]
    [InlineData("analyze FILE --link-header X:y", "--link-header takes")]
    [InlineData("analyze FILE --suite ts0", "unknown suite 'ts0'")]
    [InlineData("analyze FILE --suite", "--suite")]
    [InlineData("analyze FILE --pics absent.yaml", "absent.yaml")]
    [InlineData("analyze FILE --nodes absent.yaml", "absent.yaml")]
    [InlineData("analyze FILE --tp-dir absent", "absent")]
    [InlineData("analyze FILE -o report.pdf", "cannot tell the format of 'report.pdf'")]
    [InlineData("analyze FILE -o absent/report.json", "no such folder")]
    [InlineData("analyze FILE -o - -o -", "twice")]
    [InlineData("analyze FILE --evidence FILE", "cannot write")]
    [InlineData("show FILE --transfer xyz", "hex digits")]
    [InlineData("extract FILE", "--output")]
    public void Bad_usage_gives_one_line_that_names_the_cause(string line, string cause) =>
        Tool.Run([.. line.Split(' ').Select(word => word == "FILE" ? Tool.Passing : word)]).AssertRefused(cause);

    [Theory]
    [InlineData("text")]
    [InlineData("json")]
    [InlineData("csv")]
    [InlineData("junit")]
    [InlineData("html")]
    public void Unreadable_input_gives_one_line_and_no_report(string format)
    {
        Tool.Run("analyze", PathOf("absent.pcap"), "--format", format).AssertRefused("absent.pcap: no such file");
        Tool.Run("analyze", Save("nothing.pcap", []), "--format", format).AssertRefused("empty");
        Tool.Run("analyze", Save("notes.pcap", "These are notes, and no capture at all."u8.ToArray()), "--format", format).AssertRefused("notes.pcap");
    }

    [Fact]
    public void A_file_name_cannot_break_the_line_or_reach_the_terminal() => Tool.Run("analyze", "a\n\e[2Jb").AssertRefused(@"a\x0a\x1b[2Jb");

    [Fact]
    public void A_file_cut_off_in_a_packet_is_judged_with_a_warning()
    {
        Run run = Tool.Json(Save("cut.pcap", File.ReadAllBytes(Tool.Failing)[..^10]));

        Assert.Equal(1, run.Status);
        Assert.StartsWith("ecttrace: warning: ", run.Error);
        Assert.Contains("cut.pcap", (string)Assert.Single(run.Json["summary"]["warnings"].AsArray()));
    }

    [Fact]
    public void The_exit_status_follows_the_verdicts()
    {
        int[] Statuses(params string[] options) => [.. new[] { Tool.Passing, Tool.Doubtful, Tool.Failing }.Select(path => Tool.Run(["analyse", path, .. options]).Status)];

        Assert.Equal([0, 0, 1], Statuses());
        Assert.Equal([0, 1, 1], Statuses("--fail-on", "inconclusive"));
    }

    [Theory]
    [InlineData("analyze")]
    [InlineData("show")]
    [InlineData("extract")]
    public void Help_has_examples_and_the_manual_has_each_of_its_options(string command)
    {
        Run help = Tool.Run(command, "--help");
        string manual = File.ReadAllText(Repository.PathOf("docs", "commands.md"));

        Assert.Equal(0, help.Status);
        Assert.Contains($"Examples:\n  ecttrace {command} ", help.Output);
        string[] options = [.. help.Output.Split(' ', ',', '\n').Where(word => word.StartsWith("--", StringComparison.Ordinal))];
        Assert.Contains("--profile", options);
        Assert.All(options, option => Assert.Contains(option, manual));
    }

    [Fact]
    public void Help_puts_every_option_of_every_command_into_a_group()
    {
        string[] commands = [.. Regex.Matches(Tool.Run("--help").Output.Split("Commands:")[1].Split("Examples:")[0], @"(?m)^  (\w+)").Select(name => name.Groups[1].Value)];

        Assert.Contains("judge", commands);
        Assert.All(commands, command => Assert.DoesNotMatch(@"Other options:\n(?!  -h, -\?, --help .*\n\n)", Tool.Run(command, "--help").Output));
        Assert.Matches(@"\nFilters:\n  --outcome (.+\n)+  --until .*\n\nJudging:\n", Tool.Run("analyze", "--help").Output);
    }

    [Fact]
    public void The_version_is_one_line() => Assert.Matches(@"^ecttrace \d+\.\d+\.\d+\n$", Tool.Run("--version").Output);

    [Fact]
    public void No_arguments_give_the_help_and_status_2()
    {
        Run run = Tool.Run();

        Assert.Equal(2, run.Status);
        Assert.Contains("Examples:", run.Output);
    }
}
