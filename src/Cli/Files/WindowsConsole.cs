using System.Runtime.InteropServices;

namespace EctTrace.Cli.Files;

/// <summary>Makes a Windows console show UTF-8 and colours, and puts it back as it was, since the shell goes on using it.</summary>
internal sealed partial class WindowsConsole : IDisposable
{
    private const uint Utf8 = 65001;
    private const uint ProcessesEscapes = 0x0004;

    private readonly uint _codePage = GetConsoleOutputCP();
    private readonly uint? _mode;

    private WindowsConsole()
    {
        SetConsoleOutputCP(Utf8);
        if (!GetConsoleMode(HandleOf(1), out uint mode))
            return;
        _mode = mode;
        ShowsColour = SetConsoleMode(HandleOf(1), mode | ProcessesEscapes) && HidesAnEscape();
    }

    /// <summary>Standard output is a console that understands the escape sequences for colours.</summary>
    public bool ShowsColour { get; }

    /// <summary>Null on any other system.</summary>
    public static WindowsConsole? Prepare() => OperatingSystem.IsWindows() ? new WindowsConsole() : null;

    /// <summary>As <see cref="Posix.Write"/>: the count of bytes written, or -1.</summary>
    public static nint Write(int descriptor, ReadOnlySpan<byte> bytes) =>
        WriteFile(HandleOf(descriptor), bytes, bytes.Length, out int written, 0) ? written : -1;

    public void Dispose()
    {
        SetConsoleOutputCP(_codePage);
        if (_mode is { } mode)
            SetConsoleMode(HandleOf(1), mode);
    }

    /// <summary>Some consoles, Wine's among them, accept the mode and still print the sequences. That moves the cursor.</summary>
    private static bool HidesAnEscape()
    {
        int column = Console.CursorLeft;
        Write(1, "\e[m"u8);
        if (Console.CursorLeft == column)
            return true;
        Write(1, "\b\b\b   \b\b\b"u8);
        return false;
    }

    /// <summary>Windows numbers standard input, output and error -10, -11 and -12.</summary>
    private static nint HandleOf(int descriptor) => GetStdHandle(-10 - descriptor);

    [LibraryImport("kernel32")]
    private static partial nint GetStdHandle(int number);

    [LibraryImport("kernel32")]
    private static partial uint GetConsoleOutputCP();

    [LibraryImport("kernel32")]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool SetConsoleOutputCP(uint codePage);

    [LibraryImport("kernel32")]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool GetConsoleMode(nint console, out uint mode);

    [LibraryImport("kernel32")]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool SetConsoleMode(nint console, uint mode);

    [LibraryImport("kernel32", SetLastError = true)]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool WriteFile(nint file, ReadOnlySpan<byte> bytes, int count, out int written, nint overlapped);
}
