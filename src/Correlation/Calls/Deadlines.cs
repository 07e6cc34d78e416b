namespace EctTrace.Correlation.Calls;

/// <summary>
/// The second at which each numbered item is due. Setting one is a plain store; once a second a sweep visits the groups of items that
/// may hold a due one. Item 0 stands for none.
/// </summary>
internal sealed class Deadlines
{
    private const int Group = 16;
    private const long Never = long.MaxValue;

    private readonly Queue<int> _found = new();
    private long[] _due = [];

    // No item of a group, and no item at all, is due before these, unless it is among those found.
    private long[] _earliestOfGroup = [];
    private long _earliest = Never;
    private long _foundBy;

    public void Schedule(int item, long second)
    {
        if (item >= _due.Length)
            Grow(item);
        _due[item] = second;
        ref long ofGroup = ref _earliestOfGroup[item / Group];
        ofGroup = Math.Min(ofGroup, second);
        _earliest = Math.Min(_earliest, second);
    }

    /// <summary>Removes and returns an item that is due by this second, or 0 if there is none.</summary>
    public int TakeDue(long second)
    {
        if (_earliest <= second || (_found.Count > 0 && _foundBy > second))
            Sweep(second);
        return TakeFound(out _);
    }

    /// <summary>Removes and returns an item of the earliest second, or 0 if there is none.</summary>
    public int TakeEarliest(out long second)
    {
        if (_earliest < _foundBy)
            PutBack();
        int item;
        while ((item = TakeFound(out second)) == 0 && _earliest != Never)
            Sweep(_earliest);
        return item;
    }

    private int TakeFound(out long second)
    {
        while (_found.TryDequeue(out int item))
        {
            // It may have been given a later time since it was found.
            if ((second = _due[item]) <= _foundBy)
            {
                _due[item] = Never;
                return item;
            }
        }
        second = Never;
        return 0;
    }

    private void PutBack()
    {
        while (_found.TryDequeue(out int item))
            Schedule(item, _due[item]);
    }

    private void Sweep(long second)
    {
        PutBack();
        long earliest = Never;
        for (int group = 0; group < _earliestOfGroup.Length; group++)
        {
            if (_earliestOfGroup[group] <= second)
                _earliestOfGroup[group] = SweepGroup(group * Group, second);
            earliest = Math.Min(earliest, _earliestOfGroup[group]);
        }
        (_earliest, _foundBy) = (earliest, second);
    }

    /// <summary>Gives the earliest second of the items that are not yet due.</summary>
    private long SweepGroup(int first, long second)
    {
        long earliest = Never;
        for (int item = first; item < first + Group; item++)
        {
            if (_due[item] <= second)
                _found.Enqueue(item);
            else
                earliest = Math.Min(earliest, _due[item]);
        }
        return earliest;
    }

    private void Grow(int item)
    {
        int groups = _earliestOfGroup.Length;
        Array.Resize(ref _earliestOfGroup, Math.Max(item / Group + 1, groups * 2));
        Array.Resize(ref _due, _earliestOfGroup.Length * Group);
        _earliestOfGroup.AsSpan(groups).Fill(Never);
        _due.AsSpan(groups * Group).Fill(Never);
    }
}
