using System.Runtime.CompilerServices;

namespace EctTrace.Correlation.Calls;

/// <summary>
/// The marks that the chains of a <see cref="CellPool"/> put on their cells. A mark is a number and its issue, and withdrawing it moves
/// the issue on. Once in 256 issues a free cell passes for a used one for a while, which costs only its room. Mark 0 stands for none.
/// </summary>
internal sealed class CellMarks
{
    /// <summary>How many can be out at once.</summary>
    public const int Most = (1 << (32 - IssueBits)) - 1;

    private const int IssueBits = 8;

    private readonly Stack<int> _unused = new();
    private byte[] _issues = [1];
    private int _count = 1;

    public int Take()
    {
        if (!_unused.TryPop(out int number) && (number = _count++) == _issues.Length)
            Array.Resize(ref _issues, 2 * number);
        return (int)checked((uint)number * (1 << IssueBits)) | _issues[number];
    }

    public void Withdraw(int mark)
    {
        _issues[mark >>> IssueBits]++;
        _unused.Push(mark >>> IssueBits);
    }

    /// <summary>A bit for each of up to 64 marks, which is set if it has been withdrawn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Withdrawn(ReadOnlySpan<int> marks)
    {
        ReadOnlySpan<byte> issues = _issues;
        ulong found = 0;
        for (int i = marks.Length - 1; i >= 0; i--)
            found = 2 * found + (issues[marks[i] >>> IssueBits] != (byte)marks[i] ? 1UL : 0);
        return found;
    }
}
