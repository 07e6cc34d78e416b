using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.RegularExpressions;

namespace EctTrace.Live.Tests;

/// <summary>A process that a test starts, with what it has written so far.</summary>
internal sealed class Child : IDisposable
{
    private readonly Process _process;
    private readonly ConcurrentQueue<string> _output = [];
    private readonly ConcurrentQueue<string> _errors = [];
    private readonly Thread[] _readers;

    public Child(params string[] command)
    {
        _process = Process.Start(new ProcessStartInfo(command[0], command[1..]) { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true });
        _readers = [Collect(_process.StandardOutput, _output), Collect(_process.StandardError, _errors)];
    }

    public static string[] Ecttrace { get; } = ["dotnet", Path.Combine(AppContext.BaseDirectory, "ecttrace.dll")];

    public int Id => _process.Id;

    public string[] Output => [.. _output];

    public string Errors => string.Join('\n', _errors);

    public int HepPort => PortAfter("hep/udp/");

    public int HttpPort => PortAfter("http://");

    /// <summary>Starts <c>ecttrace monitor</c> and waits until it listens.</summary>
    /// <param name="prefix">A command that runs it, such as <c>env</c> or <c>nsenter</c>, and leaves it the process id.</param>
    public static Child Monitor(string[] arguments, string[] prefix = null)
    {
        var child = new Child([.. prefix ?? [], .. Ecttrace, "monitor", .. arguments]);
        child.WaitToSay("listening on");
        return child;
    }

    /// <summary>Runs a command that must succeed, and returns its output.</summary>
    public static string Run(string[] command, string input = "")
    {
        using var child = new Child(command);
        child._process.StandardInput.Write(input);
        child._process.StandardInput.Close();
        Assert.True(child.WaitForExit() == 0, $"{string.Join(' ', command)}: {child.Errors} {string.Join('\n', child.Output)}");
        return string.Join('\n', child.Output);
    }

    public void WaitToSay(string text, int times = 1)
    {
        Wait.Until(() => _errors.Count(line => line.Contains(text)) >= times || !_readers[1].IsAlive, () => Errors);
        Assert.Contains(text, Errors);
    }

    public void WaitForLines(int count) => Wait.Until(() => _output.Count >= count, () => Errors);

    public void Signal(string name) => Run(["sh", "-c", $"kill -{name} {Id}"]);

    public int Stop(string signal = "TERM")
    {
        Signal(signal);
        return WaitForExit();
    }

    public int WaitForExit()
    {
        Assert.True(_process.WaitForExit(Wait.Patience), $"It did not end. {Errors}");
        Array.ForEach(_readers, reader => reader.Join(Wait.Patience));
        return _process.ExitCode;
    }

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
        _process.Dispose();
    }

    // Threads of their own, since tests that block would starve the pool that the process's events need.
    private static Thread Collect(StreamReader reader, ConcurrentQueue<string> lines)
    {
        var thread = new Thread(() =>
        {
            while (reader.ReadLine() is { } line)
                lines.Enqueue(line);
        });
        thread.IsBackground = true;
        thread.Start();
        return thread;
    }

    private int PortAfter(string prefix) => int.Parse(Regex.Match(Errors, prefix + @"[\d.]+:(\d+)").Groups[1].Value, null);
}
