using System.Runtime.CompilerServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>Where a message lies in a <see cref="CellPool"/>, and its length, in one word. It is valid while its chain's mark is.</summary>
/// <param name="address">The start of a cache line.</param>
internal readonly unsafe struct Cell(nint address, int length)
{
    private readonly ulong _bits = (ulong)(nuint)address << 10 | (ushort)length;

    public byte* Address => (byte*)(_bits >> 16 << 6);

    /// <summary>It is 0 if the message lies on the heap, and the cell has only its trailer.</summary>
    public int Length => (ushort)_bits;

    public ReadOnlySpan<byte> Bytes => new(Address, Length);

    public ref readonly CellTrailer Trailer => ref *(CellTrailer*)(Address + CellWriter.RoomFor(Length) - CellTrailer.Size);

    public void Prefetch() => MemoryHints.Prefetch(Address, CellWriter.RoomFor(Length));
}

/// <summary>
/// Messages in cells, which are linked from the last back. Each link costs a wait for memory, so the chain has several strands,
/// which take its cells in turn and can be followed side by side.
/// </summary>
internal struct CellChain
{
    public const int Strands = 4;

    /// <summary>The mark that its cells bear, or 0 while it has none.</summary>
    public int Mark;
    public int Count;

    /// <summary>The bytes of its messages, and the room that they take.</summary>
    public int Length, Room;
    public Ends Last;

    [InlineArray(Strands)]
    public struct Ends
    {
        private Cell _first;
    }
}
