using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace EctTrace.Capture.Files;

/// <summary>What the system knows a file by, whatever name or link leads to it: its device, and its number there.</summary>
internal readonly partial record struct FileIdentity(ulong Device, ulong Number)
{
    private const int StatusBytes = 256;

    /// <summary>Follows links. Null if there is no such file, or if the system does not tell.</summary>
    public static FileIdentity? Of(string path)
    {
        return path.Length == 0 || path.Contains('\0') ? null : Ask(() =>
            OperatingSystem.IsWindows() ? OnWindows(path)
            : OperatingSystem.IsMacOS() ? OnMac(path)
            : OperatingSystem.IsLinux() ? OnLinux(path)
            : null);
    }

    /// <summary>Some network file systems number every file 0, and an old C library lacks the call.</summary>
    private static FileIdentity? Ask(Func<FileIdentity?> system)
    {
        try
        {
            return system() is { Number: not 0 } identity ? identity : null;
        }
        catch (Exception e)
            when (e is EntryPointNotFoundException or DllNotFoundException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>Unlike <c>struct stat</c>, <c>struct statx</c> is the same on every processor.</summary>
    private static FileIdentity? OnLinux(string path)
    {
        const uint WantNumber = 0x100;
        const int CurrentFolder = -100, NumberAt = 32, DeviceAt = 136;
        Span<byte> status = stackalloc byte[StatusBytes];
        if (LinuxStatus(CurrentFolder, path, flags: 0, WantNumber, status) != 0
            || (MemoryMarshal.Read<uint>(status) & WantNumber) == 0)
            return null;
        return new(MemoryMarshal.Read<ulong>(status[DeviceAt..]), MemoryMarshal.Read<ulong>(status[NumberAt..]));
    }

    private static FileIdentity? OnMac(string path)
    {
        const int NumberAt = 8;
        Span<byte> status = stackalloc byte[StatusBytes];
        int result = RuntimeInformation.ProcessArchitecture == Architecture.X64
            ? IntelMacStatus(path, status)
            : MacStatus(path, status);
        return result == 0 ? new(MemoryMarshal.Read<uint>(status), MemoryMarshal.Read<ulong>(status[NumberAt..])) : null;
    }

    /// <summary>Reads <c>BY_HANDLE_FILE_INFORMATION</c>.</summary>
    private static FileIdentity? OnWindows(string path)
    {
        const int Volume = 7, IndexHigh = 11, IndexLow = 12;
        using SafeFileHandle file = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
        Span<uint> fields = stackalloc uint[IndexLow + 1];
        return WindowsStatus(file, fields) != 0 ? new(fields[Volume], ((ulong)fields[IndexHigh] << 32) | fields[IndexLow]) : null;
    }

    [LibraryImport("libc", EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int LinuxStatus(int folder, string path, int flags, uint wanted, Span<byte> status);

    [LibraryImport("libc", EntryPoint = "stat", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int MacStatus(string path, Span<byte> status);

    [LibraryImport("libc", EntryPoint = "stat$INODE64", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int IntelMacStatus(string path, Span<byte> status);

    [LibraryImport("kernel32", EntryPoint = "GetFileInformationByHandle")]
    private static partial int WindowsStatus(SafeFileHandle file, Span<uint> fields);
}
