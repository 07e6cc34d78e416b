using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;

namespace EctTrace.Cli.Tests;

/// <summary>What a run left behind.</summary>
internal sealed record Run(int Status, byte[] Bytes, string Error)
{
    public string Output => Encoding.UTF8.GetString(Bytes);

    public string[] Lines => Output.TrimEnd('\n').Split('\n');

    public JsonNode Json => JsonNode.Parse(Bytes);

    public JsonArray Transfers => Json["transfers"].AsArray();

    /// <summary>Asserts exit status 2, no results, and one line that names the cause.</summary>
    public void AssertRefused(string cause)
    {
        Assert.Equal((2, ""), (Status, Output));
        string line = Assert.Single(Error.TrimEnd('\n').Split('\n'));
        Assert.StartsWith("ecttrace: ", line);
        Assert.Contains(cause, line);
        Assert.DoesNotContain("internal error", line);
    }
}

/// <summary>Runs the command line: in this process, or as a child where signals, pipes and terminals matter.</summary>
internal static class Tool
{
    public static string Passing => Trace("good-assured-direct.pcap");

    public static string Failing => Trace("fault-wrong-event.pcap");

    public static string Doubtful => Trace("partial-cut-after-202.pcap");

    /// <summary>Several transfers among real phones.</summary>
    public static string Mixed => Trace("mixed-all-all-all-udp-proxy.pcapng");

    public static string Isdn => Trace("api-explicit-ok.pcap");

    public static string Trace(string name) => Directory.EnumerateFiles(Repository.PathOf("traces"), name, SearchOption.AllDirectories).Single();

    public static Run Run(params string[] args) => RunOn(colour: false, width: null, args);

    public static Run Json(params string[] args) => Run(["analyze", .. args, "--format", "json"]);

    public static Run RunOn(bool colour, int? width, params string[] args)
    {
        var output = new MemoryStream();
        var error = new StringWriter();
        int status = Commands.Run(args, new Terminal(output, error) { Colour = colour, Width = width });
        return new Run(status, output.ToArray(), error.ToString());
    }

    /// <summary>Starts a bash script in which <c>$TOOL</c> runs the program.</summary>
    public static Process Start(string script, params string[] args) => Start("bash", ["-c", script, "bash", .. args], "dotnet " + typeof(Commands).Assembly.Location);

    public static Run Shell(string script, params string[] args) => Finish(Start(script, args));

    public static Run Tshark(params string[] args) => Finish(Start("tshark", ["-n", .. args], ""));

    public static Run Finish(Process process)
    {
        using (process)
        {
            Task<string> error = process.StandardError.ReadToEndAsync();
            var output = new MemoryStream();
            Task copied = process.StandardOutput.BaseStream.CopyToAsync(output);
            if (!process.WaitForExit(TimeSpan.FromMinutes(2)))
                process.Kill(entireProcessTree: true);
            copied.Wait();
            return new Run(process.ExitCode, output.ToArray(), error.Result);
        }
    }

    private static Process Start(string program, string[] args, string tool) => Process.Start(new ProcessStartInfo(program, args)
    {
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
        Environment = { ["TOOL"] = tool, ["TERM"] = "xterm", ["NO_COLOR"] = null, ["COLUMNS"] = null },
    });
}

/// <summary>Gives each test an empty folder.</summary>
public abstract class InFolder : IDisposable
{
    protected string Folder { get; } = Directory.CreateTempSubdirectory("ecttrace-").FullName;

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected string PathOf(string name) => Path.Combine(Folder, name);

    protected string Save(string name, byte[] bytes)
    {
        File.WriteAllBytes(PathOf(name), bytes);
        return PathOf(name);
    }
}
