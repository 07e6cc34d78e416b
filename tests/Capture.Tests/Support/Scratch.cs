using System.Diagnostics;

namespace EctTrace.Capture.Tests;

/// <summary>A temporary folder, and Wireshark's tools to run on its files.</summary>
internal sealed class Scratch : IDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("ecttrace-").FullName;

    public static string[] Run(string tool, params string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(tool, arguments) { RedirectStandardOutput = true, RedirectStandardError = true });
        var errors = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        Assert.True(process.ExitCode == 0, errors.Result);
        return output.Split('\n', StringSplitOptions.RemoveEmptyEntries);
    }

    public string Write(string name, byte[] bytes)
    {
        string path = Path.Combine(Folder, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        File.WriteAllBytes(path, bytes);
        return path;
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}

/// <summary>Behaves like a pipe: it cannot seek, and gives at most so many bytes at a time.</summary>
internal sealed class Trickle(byte[] bytes, int size, ManualResetEventSlim mayEnd = null) : MemoryStream(bytes)
{
    public override bool CanSeek => false;

    public override int Read(byte[] buffer, int offset, int count)
    {
        if (Position == Length)
            mayEnd?.Wait();
        return base.Read(buffer, offset, Math.Min(size, count));
    }
}
