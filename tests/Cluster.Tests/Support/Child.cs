using System.Diagnostics;
using System.Globalization;
using System.Text;

namespace EctTrace.Cluster.Tests.Support;

/// <summary>A process that a test started, and that ends with it.</summary>
internal sealed class Child : IDisposable
{
    private readonly Process _process;
    private readonly StringBuilder _said = new();

    public Child(string program, IEnumerable<string> arguments, params (string Name, string Value)[] variables)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true };
        foreach (string name in start.Environment.Keys.Where(name => name.StartsWith("NATS_", StringComparison.Ordinal)).ToList())
            start.Environment.Remove(name);
        foreach ((string name, string value) in variables)
            start.Environment[name] = value;
        _process = Process.Start(start)!;
        _process.OutputDataReceived += OnLine;
        _process.ErrorDataReceived += OnLine;
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    public Stream Input => _process.StandardInput.BaseStream;

    public bool HasExited => _process.HasExited;

    /// <summary>All that it has written, to either stream.</summary>
    public string Said
    {
        get
        {
            lock (_said)
                return _said.ToString();
        }
    }

    public static Child EctTrace(IEnumerable<string> arguments, params (string, string)[] variables) =>
        new(Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", [Path.Combine(AppContext.BaseDirectory, "ecttrace.dll"), .. arguments], variables);

    /// <summary>Writes to its standard input. If it has ended, the failure gives its reason.</summary>
    public void Feed(ReadOnlySpan<byte> bytes)
    {
        try
        {
            Input.Write(bytes);
        }
        catch (IOException)
        {
            Assert.Fail($"exit status {WaitForExit()}: {Said}");
        }
    }

    public void WaitToSay(string text) => Wait.Until(() => Said.Contains(text, StringComparison.Ordinal), () => $"'{text}' in:\n{Said}");

    public int WaitForExit()
    {
        Wait.Until(() => HasExited, () => $"the exit of a process that said:\n{Said}");
        _process.WaitForExit();
        return _process.ExitCode;
    }

    /// <summary>Sends SIGKILL.</summary>
    public void Kill()
    {
        _process.Kill();
        _process.WaitForExit();
    }

    public int Terminate()
    {
        Signal("TERM");
        return WaitForExit();
    }

    public void Signal(string name) =>
        Process.Start("/bin/sh", ["-c", $"kill -{name} {_process.Id.ToString(CultureInfo.InvariantCulture)}"]).WaitForExit();

    public void Dispose()
    {
        Kill();
        _process.Dispose();
    }

    private void OnLine(object sender, DataReceivedEventArgs line)
    {
        lock (_said)
            _said.Append(line.Data).Append('\n');
    }
}
