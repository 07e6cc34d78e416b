using System.Text.RegularExpressions;

namespace EctTrace.Live.Tests;

/// <summary>
/// Runs the commands of docs/tutorial.md, and compares what they print with the text block that follows each.
/// In such a block, "..." stands for any text. Where a line is wrapped does not matter.
/// </summary>
public sealed class TutorialTests : IDisposable
{
    private const string HepPort = "9060";
    private const string HttpPort = "9464";

    private readonly Scratch _scratch = new();

    public TutorialTests()
    {
        foreach (string folder in new[] { "traces", "examples" })
            Directory.CreateSymbolicLink(_scratch[folder], Repository.PathOf(folder));
    }

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void A_failed_transfer_is_explained_and_packed_for_the_vendor()
    {
        Array.ForEach(StepsOfJob(1), Follow);

        string page = File.ReadAllText(_scratch["for-vendor.html"]);
        Assert.Contains("the likely cause", page);
        Assert.DoesNotContain("alice", page);
    }

    [Fact]
    public void An_interop_event_becomes_a_report()
    {
        Array.ForEach(StepsOfJob(2), Follow);

        Assert.Contains("Winter interop", File.ReadAllText(_scratch["event.html"]));
        Assert.Contains("<failure", File.ReadAllText(_scratch["junit.xml"]));
        Assert.Contains("rfc3892/referred-by-copied", File.ReadAllText(_scratch["matrix.csv"]));
    }

    [Fact]
    public void A_monitor_takes_HEP_and_its_history_is_searched()
    {
        Step[] steps = StepsOfJob(3);

        // The tutorial's ports may be in use, so the monitor chooses its own.
        using Child monitor = Start("exec " + steps[0].Command.Replace(HepPort, "0").Replace(HttpPort, "0"));
        monitor.WaitToSay("listening on");
        string WithRealPorts(string text) =>
            Regex.Replace(text, $@"\b({HepPort}|{HttpPort})\b", port => $"{(port.Value == HepPort ? monitor.HepPort : monitor.HttpPort)}");
        steps = [.. steps.Select(step => new Step(WithRealPorts(step.Command), WithRealPorts(step.Shown)))];
        AssertShows(steps[0], monitor.Errors);

        // What follows the sending is the monitor's output.
        Follow(steps[1] with { Shown = "" });
        Wait.Until(() => monitor.Output.Any(line => line.Contains("found by")), () => monitor.Errors);
        AssertShows(steps[1], string.Join('\n', monitor.Output));
        Wait.Until(() => Http.Get(monitor.HttpPort, "/metrics").Body.Contains("verdict=\"fail\"} 1"));

        Array.ForEach(steps[2..], Follow);
        Assert.Contains("be8ac5104bce", Http.Get(monitor.HttpPort, "/?party=447700900031").Body);
        Assert.Equal(1, monitor.Stop());
    }

    private static Step[] StepsOfJob(int number)
    {
        string job = File.ReadAllText(Repository.PathOf("docs", "tutorial.md")).Split("\n## ")[number];
        Step[] steps =
        [
            .. job.Split("```sh\n").Skip(1).Select(part => new Step(
                Command: part[..part.IndexOf("```", StringComparison.Ordinal)],
                Shown: Regex.Match(part, "```text\n(.*?)```", RegexOptions.Singleline).Groups[1].Value)),
        ];
        Assert.NotEmpty(steps);
        return steps;
    }

    private static void AssertShows(Step step, string printed)
    {
        static string OneLine(string text) => Regex.Replace(text, @"\s+", " ").Trim();

        string[] pieces = [.. step.Shown.Split("...").Select(OneLine)];
        string rest = OneLine(printed);
        Assert.StartsWith(pieces[0], rest);
        Assert.EndsWith(pieces[^1], rest);
        foreach (string piece in pieces)
        {
            int at = rest.IndexOf(piece, StringComparison.Ordinal);
            Assert.True(at >= 0, $"docs/tutorial.md shows\n{piece}\nbut {step.Command}prints\n{printed}");
            rest = rest[(at + piece.Length)..];
        }
    }

    private void Follow(Step step)
    {
        using Child shell = Start("exec 2>&1\n" + step.Command);
        int status = shell.WaitForExit();
        string printed = string.Join('\n', shell.Output);

        // Status 1 says that a verdict is a fail.
        bool worked = status == 0 || (status == 1 && step.Command.StartsWith("ecttrace ", StringComparison.Ordinal));
        Assert.True(worked, $"{step.Command} exited with {status}: {printed}");
        if (step.Shown.Length > 0)
            AssertShows(step, printed);
    }

    private Child Start(string commands)
    {
        string script = Regex.Replace(commands, "(?m)^(exec )?ecttrace ", "$1dotnet \"$$2\" ");
        return new Child("bash", "-c", $"cd \"$1\" || exit 2\nexport COLUMNS=120 no_proxy=127.0.0.1\n{script}", "bash", _scratch["."], Child.Ecttrace[1]);
    }

    private sealed record Step(string Command, string Shown);
}
