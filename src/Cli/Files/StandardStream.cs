using System.Runtime.InteropServices;
using EctTrace.Reporting;

namespace EctTrace.Cli.Files;

/// <summary>Standard output or error. The console's own stream hides a closed pipe, so a run would go on for nobody.</summary>
internal sealed class StandardStream(int descriptor, string name) : WriteOnlyStream
{
    public bool IsClosed { get; private set; }

    public static Stream OpenOutput() => new StandardStream(1, "standard output");

    public static Stream OpenError() => new StandardStream(2, "standard error");

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty && !IsClosed)
        {
            nint written = OperatingSystem.IsWindows()
                ? WindowsConsole.Write(descriptor, buffer)
                : Posix.Write(descriptor, buffer, buffer.Length);
            int error = Marshal.GetLastPInvokeError();
            if (written >= 0)
                buffer = buffer[(int)written..];
            else if (IsBrokenPipe(error))
                IsClosed = true;
            else if (WouldBlock(error))
                Thread.Sleep(1);
            else if (!IsInterrupted(error))
                throw new IOException($"cannot write to {name}: {Marshal.GetPInvokeErrorMessage(error)}");
        }
    }

    /// <summary>EPIPE; on Windows ERROR_BROKEN_PIPE, ERROR_NO_DATA and ERROR_PIPE_NOT_CONNECTED.</summary>
    private static bool IsBrokenPipe(int error) => OperatingSystem.IsWindows() ? error is 109 or 232 or 233 : error == 32;

    /// <summary>EAGAIN.</summary>
    private static bool WouldBlock(int error) => !OperatingSystem.IsWindows() && error == (OperatingSystem.IsLinux() ? 11 : 35);

    /// <summary>EINTR.</summary>
    private static bool IsInterrupted(int error) => !OperatingSystem.IsWindows() && error == 4;
}
