using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace EctTrace.Correlation.Calls;

/// <summary>Hints to the processor and the kernel. They change how fast memory is, never what it holds.</summary>
internal static unsafe partial class MemoryHints
{
    public const int CacheLine = 64;
    public const int HugePage = 2 << 20;

    private const int AdviseHugePages = 14, AdvisePopulate = 23;

    /// <summary>Starts to fetch the cache lines of so many bytes. A prefetch never faults, so it does no harm if the GC moves them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Prefetch<T>(ref T first, int bytes = 1)
    {
        if (!Sse.IsSupported)
            return;
        byte* start = (byte*)Unsafe.AsPointer(ref first);
        Sse.Prefetch0(start);
        for (int at = CacheLine; at < bytes; at += CacheLine)
            Sse.Prefetch0(start + at);
    }

    /// <summary>Each size that a table passes through costs its page faults, so a small one grows in long strides.</summary>
    public static int NextSize(int entries) => entries < 1 << 15 ? entries * 4 : entries * 2;

    /// <summary>Huge pages spare 511 page faults in 512. A kernel without them refuses, and that is no matter.</summary>
    public static void UseHugePages(nint address, int bytes)
    {
        if (OperatingSystem.IsLinux())
            _ = Advise(address, (nuint)bytes, AdviseHugePages);
    }

    /// <summary>Takes the page faults of a range now, without writing to it.</summary>
    public static void Populate(nint address, int bytes)
    {
        if (OperatingSystem.IsLinux())
            _ = Advise(address, (nuint)bytes, AdvisePopulate);
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint address, nuint length, int advice);
}
