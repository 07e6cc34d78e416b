using System.Globalization;
using System.Runtime.InteropServices;
using EctTrace.Capture;

namespace EctTrace.Engine;

/// <summary>
/// Gives the managed heap transparent huge pages, for which the runtime has no setting. It reserves one vast range and opens it
/// 64 KiB at a time, so the kernel never sees room for a huge page. Opening the start of that range beforehand changes nothing else:
/// a page is still supplied only when it is first touched.
/// </summary>
internal static partial class HeapPages
{
    /// <summary>Nothing else in the process reserves this much, and the heap has not spread over a quarter of it when input is opened.</summary>
    private const long LeastReserve = 1L << 30;
    private const long MostOpened = 8L << 30;
    private const int ReadWrite = 3, AdviseDump = 17;

    private static int s_isDone;

    public static void UseHugePages()
    {
        if (!OperatingSystem.IsLinux() || !Environment.Is64BitProcess || Interlocked.Exchange(ref s_isDone, 1) != 0)
            return;
        try
        {
            // Where the kernel keeps strict account, opening the range would use up what other programs may commit.
            if (File.ReadAllText("/proc/sys/vm/overcommit_memory").StartsWith('2'))
                return;
            byte[] sample = GC.AllocateArray<byte>(1, pinned: true);
            if (FindReserve(File.ReadLines("/proc/self/maps"), Marshal.UnsafeAddrOfPinnedArrayElement(sample, 0)) is not var (start, end))
                return;

            // The runtime marks what it opens for core dumps, which would split the range unless all of it has the mark.
            nint length = (nint)(end - start);
            if (Protect((nint)start, length, ReadWrite) == 0 && MemoryHints.Advise((nint)start, length, AdviseDump) == 0)
                MemoryHints.UseHugePages((nint)start, length);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // Without /proc the heap keeps its small pages.
        }
    }

    /// <summary>The range to open: from the mapping that holds a heap object, through nameless neighbours, into the unused reserve.</summary>
    internal static (long Start, long End)? FindReserve(IEnumerable<string> maps, long address)
    {
        long first = 0, reached = 0;
        foreach (string line in maps)
        {
            if (line.Split([' ', '-'], 3) is not [string from, string to, string rest] || !long.TryParse(from, NumberStyles.HexNumber, null, out long start)
                || !long.TryParse(to, NumberStyles.HexNumber, null, out long end) || end <= address)
            {
                continue;
            }
            bool isClosed = rest.StartsWith("---p", StringComparison.Ordinal), isOpen = rest.StartsWith("rw-p", StringComparison.Ordinal);
            if (!(isClosed || isOpen) || !line.TrimEnd().EndsWith(" 00:00 0", StringComparison.Ordinal) || (first == 0 ? start > address : start != reached)
                || start - address > LeastReserve / 4)
            {
                return null;
            }
            (first, reached) = (first == 0 ? start : first, end);
            if (isClosed && end - start >= LeastReserve)
                return (first, start + Math.Min((end - start) / 2, MostOpened));
        }
        return null;
    }

    [LibraryImport("libc", EntryPoint = "mprotect")]
    private static partial int Protect(nint address, nint length, int protection);
}
