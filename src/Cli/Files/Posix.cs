using System.Runtime.InteropServices;

namespace EctTrace.Cli.Files;

/// <summary>The C library's calls that .NET has no equal of.</summary>
internal static partial class Posix
{
    /// <summary>The file's one true name, with every link followed; the full path if it has none.</summary>
    public static string RealPath(string path)
    {
        nint resolved = OperatingSystem.IsWindows() ? 0 : ResolvePath(path, 0);
        if (resolved == 0)
            return Path.GetFullPath(path);
        string name = Marshal.PtrToStringUTF8(resolved)!;
        Marshal.FreeHGlobal(resolved);
        return name;
    }

    [LibraryImport("libc", EntryPoint = "write", SetLastError = true)]
    public static partial nint Write(int descriptor, ReadOnlySpan<byte> bytes, nint count);

    [LibraryImport("libc", EntryPoint = "realpath", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint ResolvePath(string path, nint buffer);
}
