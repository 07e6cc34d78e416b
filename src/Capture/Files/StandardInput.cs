using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace EctTrace.Capture.Files;

internal static partial class StandardInput
{
    private const int SetPipeSize = 1031;

    /// <summary>The most that Linux grants an ordinary user by default.</summary>
    private const int PipeBytes = 1 << 20;

    /// <summary>The file that the shell has redirected, if it has, and if nothing of it has been read.</summary>
    public static FileStream? AsFile()
    {
        try
        {
            return OperatingSystem.IsLinux() && new FileStream(new SafeFileHandle(0, ownsHandle: false), FileAccess.Read, bufferSize: 0) is { CanSeek: true, Position: 0, Length: > 0 } file
                ? file
                : null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // Reading it will name the cause.
            return null;
        }
    }

    /// <summary>A pipe holds 64 KiB unless asked, and then its two ends spend more time waking each other than copying.</summary>
    public static Stream Open()
    {
        // The call fails, harmlessly, when the input is no pipe.
        if (OperatingSystem.IsLinux())
            _ = Control(0, SetPipeSize, PipeBytes);
        return Console.OpenStandardInput();
    }

    [LibraryImport("libc", EntryPoint = "fcntl")]
    private static partial int Control(int descriptor, int command, nint argument);
}
