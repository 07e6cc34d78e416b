using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>What stands at the end of a cell's last line, after its message.</summary>
[StructLayout(LayoutKind.Sequential, Size = Size)]
internal struct CellTrailer
{
    public const int Size = 80;

    public Envelope Envelope;
    public long Sequence;

    /// <summary>The cell before it on its strand. The pool sets it.</summary>
    public Cell Previous;
}

/// <summary>Copies a message and its trailer into a cell of a <see cref="CellPool"/>.</summary>
internal static unsafe class CellWriter
{
    private const int Line = MemoryHints.CacheLine, Piece = 16;

    /// <summary>The whole cache lines that a message and its trailer fill, in bytes.</summary>
    public static int RoomFor(int length) => (length + CellTrailer.Size + Line - 1) & -Line;

    public static void Write(ReadOnlySpan<byte> message, in CellTrailer trailer, byte* cell)
    {
        message.CopyTo(new Span<byte>(cell, message.Length));
        *(CellTrailer*)(cell + RoomFor(message.Length) - CellTrailer.Size) = trailer;
    }

    /// <summary>Few messages are ever read again, so this leaves the cache to the tables. Memory takes such writes at full speed only in whole lines.</summary>
    [SkipLocalsInit]
    public static void WritePastCache(ReadOnlySpan<byte> message, in CellTrailer trailer, byte* cell)
    {
        if (message.Length < Line)
        {
            Write(message, trailer, cell);
            return;
        }

        // The odd bytes are read from a copy that has room behind it. One of a fixed size needs no branches.
        nuint whole = (nuint)(message.Length & -Line), end = (nuint)(RoomFor(message.Length) - CellTrailer.Size);
        Unsafe.SkipInit(out Staging staged);
        staged.Last = MemoryMarshal.Read<Vector512<byte>>(message[^Line..]);
        ref byte odd = ref *((byte*)&staged + Line - (message.Length & (Line - 1)));

        ref readonly byte first = ref MemoryMarshal.GetReference(message);
        for (nuint at = 0; at < whole; at += Line)
            CopyPieces(in first, at, cell, 4);
        CopyPieces(in odd, 0, cell + whole, 3);
        if (end > whole + Line)
            CopyPieces(in odd, 3 * Piece, cell + whole, 4);
        CopyPieces(in Unsafe.As<CellTrailer, byte>(ref Unsafe.AsRef(in trailer)), 0, cell + end, CellTrailer.Size / Piece);
    }

    /// <param name="count">A constant from 3 to 5.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CopyPieces(in byte from, nuint offset, byte* to, int count)
    {
        Vector128.LoadUnsafe(in from, offset).StoreAlignedNonTemporal(to + offset);
        Vector128.LoadUnsafe(in from, offset + Piece).StoreAlignedNonTemporal(to + offset + Piece);
        Vector128.LoadUnsafe(in from, offset + 2 * Piece).StoreAlignedNonTemporal(to + offset + 2 * Piece);
        if (count > 3)
            Vector128.LoadUnsafe(in from, offset + 3 * Piece).StoreAlignedNonTemporal(to + offset + 3 * Piece);
        if (count > 4)
            Vector128.LoadUnsafe(in from, offset + 4 * Piece).StoreAlignedNonTemporal(to + offset + 4 * Piece);
    }

    [StructLayout(LayoutKind.Sequential, Size = 3 * Line)]
    private struct Staging
    {
        public Vector512<byte> Last;
    }
}
