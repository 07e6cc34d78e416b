using System.Diagnostics;
using System.Text.Json.Nodes;

namespace EctTrace.Cli.Tests;

/// <summary>The program as a child process, among pipes, signals and terminals.</summary>
public sealed class ProcessTests : InFolder
{
    [Fact]
    public void A_closed_pipe_ends_the_run_quietly_though_the_input_goes_on()
    {
        Process tool = Tool.Start("exec $TOOL analyze - --format jsonl");
        tool.StandardOutput.Close();

        FeedAndLeaveOpen(tool);

        Assert.True(tool.WaitForExit(TimeSpan.FromMinutes(2)));
        Assert.Equal("", tool.StandardError.ReadToEnd());
        Assert.InRange(tool.ExitCode, 0, 1);
    }

    [Fact]
    public async Task Ctrl_C_reports_what_was_read()
    {
        string report = PathOf("report.json");
        Process tool = Tool.Start("exec env --default-signal=INT $TOOL analyze - --format jsonl -o - -o \"$1\"", report);
        FeedAndLeaveOpen(tool);
        string first = await tool.StandardOutput.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(2));

        Tool.Shell($"kill -INT {tool.Id}");
        Run run = Tool.Finish(tool);

        JsonNode json = JsonNode.Parse(File.ReadAllText(report));
        Assert.InRange(run.Status, 0, 1);
        Assert.Contains("interrupted", run.Error);
        Assert.True((bool)json["summary"]["interrupted"]);
        Assert.Equal((string)JsonNode.Parse(first)["id"], (string)json["transfers"][0]["id"]);
    }

    [Fact]
    public void A_redirected_file_gives_the_report_of_a_pipe_and_is_read_from_where_it_stands()
    {
        byte[] capture = Captures.Many(6000);
        (string whole, string prefixed) = (Save("whole.pcap", capture), Save("prefixed.pcap", [.. "skip\n"u8, .. capture]));

        string piped = Tool.Shell("cat \"$1\" | $TOOL analyze - --format json", whole).Output;

        Assert.InRange(capture.Length, 3 << 20, 9 << 20);
        Assert.NotEmpty(JsonNode.Parse(piped)["transfers"].AsArray());
        Assert.Equal(piped, Tool.Shell("$TOOL analyze - --format json < \"$1\"", whole).Output);
        Assert.Equal(piped, Tool.Shell("{ read -r; $TOOL analyze - --format json; } < \"$1\"", prefixed).Output);
    }

    [Fact]
    public void A_terminal_gets_colour_unless_NO_COLOR_is_set()
    {
        const string OnTerminal = "script --quiet --command \"$TOOL analyze $1\" /dev/null";

        Assert.Contains("\e[32mmoved", Tool.Shell(OnTerminal, Tool.Passing).Output);
        string plain = Tool.Shell("NO_COLOR=1 " + OnTerminal, Tool.Passing).Output;
        Assert.Contains("1 conforming", plain);
        Assert.DoesNotMatch("\e\\[[0-9;]*m", plain);
    }

    [Fact]
    public async Task The_progress_bar_shows_on_a_terminal_and_is_erased()
    {
        var error = new StringWriter();
        var terminal = new Terminal(Stream.Null, error) { ErrorIsTerminal = true, Width = 80 };
        var bar = new ProgressBar(terminal, total: 2_000_000);
        bar.Report(500_000);

        using (bar.Start())
        {
            for (int tries = 0; tries < 1200 && error.GetStringBuilder().Length == 0; tries++)
                await Task.Delay(50);
        }

        Assert.Matches("25% of 2 MB, .*B/s, .* left\r\e\\[K$", error.ToString());
        Assert.Null(new ProgressBar(new Terminal(Stream.Null, error), total: 1).Start());
    }

    [Theory]
    [InlineData(4_000_000_000L, 60, "██░░░░░░░░  25% of 4.0 GB, 500 MB/s, 6 s left")]
    [InlineData(4_000_000_000L, 40, " 25% of 4.0 GB, 500 MB/s, 6 s left")]
    [InlineData(null, 80, "1.0 GB read, 500 MB/s")]
    public void The_progress_bar_gives_the_rate_and_the_time_left(long? total, int width, string line) =>
        Assert.Equal(line, ProgressBar.Line(1_000_000_000, total, TimeSpan.FromSeconds(2), width));

    private static void FeedAndLeaveOpen(Process tool) => Task.Run(() =>
    {
        try
        {
            tool.StandardInput.BaseStream.Write(Captures.Many(8000));
            tool.StandardInput.BaseStream.Flush();
        }
        catch (IOException)
        {
            // The program is meant to stop reading.
        }
    });
}
