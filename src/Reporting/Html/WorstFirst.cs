namespace EctTrace.Reporting.Html;

/// <summary>
/// Keeps items of ranks 0 to 4 within a budget. When it is spent, the latest item of the lowest rank makes room for one
/// that outranks it.
/// </summary>
internal sealed class WorstFirst<T>(int mostItems, long mostBytes, Action<T> onDropped)
{
    private readonly List<(T Item, int Size)>[] _kept = [[], [], [], [], []];
    private int _count;
    private long _bytes;

    /// <summary>Ranks below this have lost an item, so no later one of theirs could stay.</summary>
    private int _lowestOpenRank;

    /// <summary>The highest rank first, and within a rank in order of arrival.</summary>
    public IEnumerable<T> Items => _kept.Reverse().SelectMany(rank => rank.Select(entry => entry.Item));

    /// <summary>Whether it is worth making an item of this rank.</summary>
    public bool Wants(int rank) => rank >= _lowestOpenRank;

    public void Add(int rank, T item, int size)
    {
        _kept[rank].Add((item, size));
        (_count, _bytes) = (_count + 1, _bytes + size);
        while (_count > mostItems || _bytes > mostBytes)
        {
            int lowest = Array.FindIndex(_kept, entries => entries.Count > 0);
            (T dropped, int freed) = _kept[lowest][^1];
            _kept[lowest].RemoveAt(_kept[lowest].Count - 1);
            (_count, _bytes) = (_count - 1, _bytes - freed);
            _lowestOpenRank = Math.Max(_lowestOpenRank, lowest + 1);
            onDropped(dropped);
        }
    }
}
