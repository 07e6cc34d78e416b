using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace EctTrace.Capture;

/// <summary>Hints to the processor and the kernel. They change how fast memory is, never what it holds.</summary>
internal static unsafe partial class MemoryHints
{
    public const int CacheLine = 64;
    public const int HugePage = 2 << 20;

    private const int AdviseHugePages = 14;

    /// <summary>
    /// Starts to fetch the cache lines of so many bytes. A prefetch never faults, so the address may be any at all, and it does no
    /// harm if the garbage collector has moved what was there.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Prefetch(byte* start, int bytes = 1)
    {
        if (!Sse.IsSupported)
            return;
        Sse.Prefetch0(start);
        if (bytes > CacheLine)
            Sse.Prefetch0(start + CacheLine);
        if (bytes > 2 * CacheLine)
            Sse.Prefetch0(start + 2 * CacheLine);
        if (bytes > 3 * CacheLine)
            Sse.Prefetch0(start + 3 * CacheLine);
        for (int at = 4 * CacheLine; at < bytes; at += CacheLine)
            Sse.Prefetch0(start + at);
    }

    /// <inheritdoc cref="Prefetch(byte*, int)"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Prefetch<T>(ref T first, int bytes = 1, nuint offset = 0) => Prefetch((byte*)Unsafe.AsPointer(ref first) + offset, bytes);

    /// <summary>Each large size that a table passes through sets off a full collection, so one that outgrows a small capture takes a long stride.</summary>
    public static int NextSize(int entries) => entries < 512 ? entries * 4 : Math.Max(entries * 2, 1 << 15);

    /// <summary>Huge pages spare 511 page faults in 512. A kernel without them refuses, and that is no matter.</summary>
    public static void UseHugePages(nint address, nint bytes)
    {
        if (OperatingSystem.IsLinux())
            _ = Advise(address, bytes, AdviseHugePages);
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint address, nint length, int advice);
}
