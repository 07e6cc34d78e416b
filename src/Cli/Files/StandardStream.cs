using System.Runtime.InteropServices;
using EctTrace.Reporting;

namespace EctTrace.Cli.Files;

/// <summary>Standard output or error. The console's own stream hides a closed pipe, so a run would go on for nobody.</summary>
internal sealed class StandardStream(int descriptor, string name) : WriteOnlyStream
{
    private const int Interrupted = 4;
    private const int BrokenPipe = 32;

    public bool IsClosed { get; private set; }

    private static int WouldBlock => OperatingSystem.IsLinux() ? 11 : 35;

    public static Stream OpenOutput() => OperatingSystem.IsWindows() ? Console.OpenStandardOutput() : new StandardStream(1, "standard output");

    public static Stream OpenError() => OperatingSystem.IsWindows() ? Console.OpenStandardError() : new StandardStream(2, "standard error");

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty && !IsClosed)
        {
            nint written = Posix.Write(descriptor, buffer, buffer.Length);
            int error = Marshal.GetLastPInvokeError();
            if (written >= 0)
                buffer = buffer[(int)written..];
            else if (error == BrokenPipe)
                IsClosed = true;
            else if (error == WouldBlock)
                Thread.Sleep(1);
            else if (error != Interrupted)
                throw new IOException($"cannot write to {name}: {Marshal.GetPInvokeErrorMessage(error)}");
        }
    }
}
