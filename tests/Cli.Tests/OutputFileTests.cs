using System.Runtime.Versioning;

namespace EctTrace.Cli.Tests;

[UnsupportedOSPlatform("windows")]
public sealed class OutputFileTests : InFolder
{
    [Fact]
    public void Each_file_takes_its_format_from_its_extension_in_one_pass()
    {
        (string File, string Format)[] outputs = [("r.txt", "text"), ("r.json", "json"), ("r.jsonl", "jsonl"), ("r.CSV", "csv"), ("r.xml", "junit"), ("r.html", "html")];

        Run run = Tool.Run(["analyze", Tool.Failing, .. outputs.SelectMany(output => new[] { "-o", PathOf(output.File) })]);

        Assert.Equal((1, ""), (run.Status, run.Output));
        Assert.Contains("1 transfer: 1 moved; 1 violating", run.Error);
        Assert.Equal(outputs.Length, Directory.GetFiles(Folder).Length);
        Assert.All(outputs, output => Assert.Equal(Tool.Run("analyze", Tool.Failing, "--format", output.Format).Output, File.ReadAllText(PathOf(output.File))));
        Assert.Contains("<table class=\"steps\">", File.ReadAllText(PathOf("r.html")));
    }

    [Fact]
    public void Format_decides_for_one_output_and_for_standard_output_among_several()
    {
        Tool.Run("analyze", Tool.Passing, "--format", "csv", "-o", PathOf("alone.txt"));
        Run run = Tool.Run("analyze", Tool.Passing, "--format", "csv", "-o", "-", "-o", PathOf("beside.json"));

        Assert.StartsWith("id,", File.ReadAllText(PathOf("alone.txt")));
        Assert.StartsWith("id,", run.Output);
        Assert.StartsWith("{", File.ReadAllText(PathOf("beside.json")));
    }

    [Fact]
    public void An_old_report_outlives_a_run_that_does_not_finish()
    {
        string report = Save("report.json", "old"u8.ToArray());
        string input = Save("nothing.pcap", []);

        Tool.Run("analyze", input, "-o", report).AssertRefused("empty");

        Assert.Equal("old", File.ReadAllText(report));
        Assert.Equal([input, report], Directory.GetFiles(Folder).Order());
    }

    [Fact]
    public void A_report_is_replaced_through_its_link_and_stays_private()
    {
        const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        string report = Save("report.json", "old"u8.ToArray());
        File.SetUnixFileMode(report, Private);
        File.CreateSymbolicLink(PathOf("latest.json"), "report.json");

        Tool.Run("analyze", Tool.Passing, "-o", PathOf("latest.json"));

        Assert.StartsWith("{", File.ReadAllText(report));
        Assert.Equal(Private, File.GetUnixFileMode(report));
        Assert.Equal("report.json", new FileInfo(PathOf("latest.json")).LinkTarget);
    }

    [Theory]
    [InlineData("analyze", "in.pcap")]
    [InlineData("analyze", "link.pcap")]
    [InlineData("analyze", "here/in.pcap")]
    [InlineData("show", "in.pcap")]
    [InlineData("extract", "link.pcap")]
    public void An_input_is_never_overwritten_by_whatever_name(string command, string output)
    {
        byte[] capture = File.ReadAllBytes(Tool.Passing);
        File.CreateSymbolicLink(PathOf("link.pcap"), Save("in.pcap", capture));
        Directory.CreateSymbolicLink(PathOf("here"), ".");

        Tool.Run([command, PathOf("in.pcap"), "-o", PathOf(output), .. command == "extract" ? [] : new[] { "--format", "text" }]).AssertRefused("is an input");

        Assert.Equal(capture, File.ReadAllBytes(PathOf("in.pcap")));
    }

    [Fact]
    public void Nor_is_the_file_behind_standard_input()
    {
        string input = Save("in.pcap", File.ReadAllBytes(Tool.Passing));

        Tool.Shell("$TOOL extract - -o \"$1\" < \"$1\"", input).AssertRefused("is an input");
    }

    [Fact]
    public void A_folder_is_no_output() => Tool.Run("analyze", Tool.Passing, "-o", Folder).AssertRefused("it is a folder");

    [Fact]
    public void A_named_pipe_is_written_to_and_not_replaced()
    {
        Run run = Tool.Shell("mkfifo \"$1\"; cat \"$1\" & $TOOL analyze \"$2\" -o \"$1\"; wait; test -p \"$1\"", PathOf("pipe.json"), Tool.Passing);

        Assert.Equal(0, run.Status);
        Assert.Single(run.Transfers);
    }

    [Fact]
    public void A_full_disk_is_one_line_and_status_2() =>
        Tool.Shell("$TOOL analyze \"$1\" > /dev/full", Tool.Passing).AssertRefused("cannot write to standard output: No space left");
}
