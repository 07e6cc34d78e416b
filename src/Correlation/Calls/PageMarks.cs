namespace EctTrace.Correlation.Calls;

/// <summary>
/// The marks that the chains of a <see cref="PagePool"/> put on their pages. One that is withdrawn is given out again only after a whole
/// turn of the pool's hand, when no page bears it any more. Mark 0 stands for none.
/// </summary>
internal sealed class PageMarks
{
    private readonly Queue<int> _unused = new();
    private ulong[] _withdrawn = [1];
    private int _count = 1;

    // Of the unused marks, oldest first: those on no page, and those that were withdrawn before the present turn began.
    private int _clean, _beforeThisTurn;

    /// <summary>A bit for each mark, which is set if its pages are free.</summary>
    public ReadOnlySpan<ulong> Withdrawn => _withdrawn;

    public int Take()
    {
        int mark;
        if (_clean > 0)
            (mark, _clean, _beforeThisTurn) = (_unused.Dequeue(), _clean - 1, _beforeThisTurn - 1);
        else if ((mark = _count++) == _withdrawn.Length * 64)
            Array.Resize(ref _withdrawn, _withdrawn.Length * 2);
        _withdrawn[mark / 64] &= ~(1UL << mark);
        return mark;
    }

    public void Withdraw(int mark)
    {
        _withdrawn[mark / 64] |= 1UL << mark;
        _unused.Enqueue(mark);
    }

    public void EndTurn() => (_clean, _beforeThisTurn) = (_beforeThisTurn, _unused.Count);
}
