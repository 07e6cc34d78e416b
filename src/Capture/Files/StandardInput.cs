using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace EctTrace.Capture.Files;

internal static partial class StandardInput
{
    private const int SetPipeSize = 1031;

    /// <summary>The most that Linux grants an ordinary user by default.</summary>
    private const int PipeBytes = 1 << 20;

    public static Stream Open()
    {
        if (!OperatingSystem.IsLinux())
            return Console.OpenStandardInput();

        // A file that the shell has redirected is read like any other.
        var file = new FileStream(new SafeFileHandle(0, ownsHandle: false), FileAccess.Read, bufferSize: 0);
        if (file is { CanSeek: true, Position: 0, Length: > 0 })
            return file;

        // A pipe holds 64 KiB unless asked, and then its two ends spend more time waking each other than copying.
        _ = Control(0, SetPipeSize, PipeBytes);
        return Console.OpenStandardInput();
    }

    [LibraryImport("libc", EntryPoint = "fcntl")]
    private static partial int Control(int descriptor, int command, nint argument);
}
