using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>A small value that is stored after the bytes that it describes.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 8, Size = Size)]
internal struct PageTrailer
{
    public const int Size = 80;

    // The compiler copies these in registers, and anything larger through a call.
    public Vector512<byte> First;
    public Vector128<byte> Last;
}

/// <summary>Copies bytes into the pages of a <see cref="PagePool"/>. Few are ever read again, so they go past the cache and leave the tables in it.</summary>
internal static unsafe class PageWriter
{
    private const int Line = MemoryHints.CacheLine;
    private const int PageSize = PagePool.PageSize;

    /// <param name="pages">Their addresses: at least as many as the bytes and the trailer fill.</param>
    [SkipLocalsInit]
    public static void Write(ReadOnlySpan<byte> bytes, in PageTrailer trailer, int trailerLength, ReadOnlySpan<nint> pages)
    {
        int total = bytes.Length + trailerLength, whole = bytes.Length & -Line;

        // Memory takes a write at full speed only as a whole cache line, so the odd bytes are put together first. Copies of a fixed
        // size need no branches, so a whole line's worth is taken from the end.
        Unsafe.SkipInit(out Staging staged);
        if (bytes.Length >= Line)
            staged.Last = MemoryMarshal.Read<Vector512<byte>>(bytes[^Line..]);
        else
            bytes.CopyTo(new Span<byte>((byte*)&staged + Line - bytes.Length, bytes.Length));
        staged.Trailer.First = trailer.First;
        staged.Trailer.Last = trailer.Last;
        byte* end = (byte*)&staged + Line - bytes.Length;

        int at = 0;
        for (; at + PageSize <= whole; at += PageSize)
        {
            ref readonly byte from = ref bytes[at];
            byte* page = (byte*)pages[(int)((uint)at / PageSize)];
            WriteLine(in from, 0, page);
            WriteLine(in from, Line, page);
            WriteLine(in from, 2 * Line, page);
            WriteLine(in from, 3 * Line, page);
        }
        for (; at < total; at += Line)
            WriteLine(in at < whole ? ref bytes[at] : ref end[at], 0, (byte*)pages[(int)((uint)at / PageSize)] + (at & (PageSize - 1)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void WriteLine(in byte from, nuint offset, byte* to)
    {
        Vector128.LoadUnsafe(in from, offset).StoreAlignedNonTemporal(to + offset);
        Vector128.LoadUnsafe(in from, offset + 16).StoreAlignedNonTemporal(to + offset + 16);
        Vector128.LoadUnsafe(in from, offset + 32).StoreAlignedNonTemporal(to + offset + 32);
        Vector128.LoadUnsafe(in from, offset + 48).StoreAlignedNonTemporal(to + offset + 48);
    }

    /// <summary>The last line that is written may run a line past the trailer.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 4 * Line)]
    private struct Staging
    {
        public Vector512<byte> Last;
        public PageTrailer Trailer;
    }
}
