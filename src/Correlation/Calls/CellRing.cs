using System.Numerics;
using System.Runtime.CompilerServices;
using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation.Calls;

/// <summary>
/// The cells of one size in a <see cref="CellPool"/>. Writing to scattered addresses would cost more than parsing does, so they are
/// handed out in address order, by a hand that sweeps round the ring and finds those whose mark has been withdrawn.
/// </summary>
/// <param name="mayGrow">While it says no, the ring turns some callers away instead.</param>
internal sealed unsafe class CellRing(int cellBytes, CellMarks marks, Reserve reserve, Func<bool> mayGrow)
{
    private const int CellsPerRow = 64;

    /// <summary>A turn that finds no more cells free in each row, on average, makes the ring grow. About half as many lie unused.</summary>
    private const int LeastFreePerRow = 16;

    /// <summary>It grows by one row in so many.</summary>
    private const int GrowthShare = 32;

    private const int SmallPage = 4096;

    private nint[] _rows = [];
    private int[] _marks = [];
    private int _count, _hand, _freeThisTurn, _rowsToAdd, _refusals;

    // The row of the latest sweep, the place of its first mark, and a bit for each of its cells that is still free.
    private nint _row;
    private int _firstMark;
    private ulong _free;

    /// <summary>Puts a mark on a free cell and gives its address, or 0 if the caller is turned away.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public nint Take(int mark)
    {
        if (_free == 0 && !FindFree())
            return 0;
        int cell = Bits.Lowest(_free);
        _free &= _free - 1;
        _marks[_firstMark + cell] = mark;
        return _row + cell * cellBytes;
    }

    /// <summary>Starts to fetch the cell that will be taken next, if that is known.</summary>
    public void PrefetchNext()
    {
        if (_free != 0)
            MemoryHints.Prefetch((byte*)_row + Bits.Lowest(_free) * cellBytes, cellBytes);
    }

    private bool FindFree()
    {
        while (_free == 0 && _refusals == 0)
        {
            if (_hand < _count)
                Sweep();
            else if (_freeThisTurn >= 0)
                (_rowsToAdd, _freeThisTurn) = (_freeThisTurn <= _count * LeastFreePerRow ? 1 + _count / GrowthShare : 0, -1);
            else if (_rowsToAdd-- > 0)
                Grow();
            else
                (_hand, _freeThisTurn) = (0, 0);
        }
        _refusals -= _free == 0 ? 1 : 0;
        return _free != 0;
    }

    private void Sweep()
    {
        Enter(marks.Withdrawn(_marks.AsSpan(_hand * CellsPerRow, CellsPerRow)));
        _freeThisTurn += BitOperations.PopCount(_free);
        MemoryHints.Prefetch(ref _marks[_firstMark], CellsPerRow * sizeof(int), CellsPerRow * sizeof(int));
    }

    private void Grow()
    {
        if (!mayGrow())
        {
            _refusals = CellsPerRow;
            return;
        }
        if (_count == _rows.Length)
        {
            Array.Resize(ref _rows, Math.Max(2 * _count, 1));
            Array.Resize(ref _marks, _rows.Length * CellsPerRow);
        }
        _rows[_count++] = reserve.Take(CellsPerRow * cellBytes);
        Enter(ulong.MaxValue);
    }

    private void Enter(ulong free)
    {
        (_row, _firstMark, _free) = (_rows[_hand], _hand * CellsPerRow, free);
        _hand++;

        // Translating an address takes as long as several messages. Asked for together, the translations overlap.
        for (int at = cellBytes - 1; free != 0 && at < CellsPerRow * cellBytes; at += SmallPage)
            MemoryHints.Prefetch((byte*)_row + at);
    }
}
