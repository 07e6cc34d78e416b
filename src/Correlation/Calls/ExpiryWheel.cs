namespace EctTrace.Correlation.Calls;

/// <summary>A timer wheel of one-second slots for numbered items, long enough for the longest life of a call. Item 0 stands for none.</summary>
internal sealed class ExpiryWheel
{
    private const int Slots = 1 << 16;

    private readonly int[] _heads = new int[Slots];
    private Link[] _links = new Link[1024];

    // No item is due before this second, nor a whole turn after it.
    private long _cursor;

    /// <summary>Files an item, or moves it, for a second after the last one given to <see cref="TakeDue"/>.</summary>
    public void Schedule(int item, long second)
    {
        if (item >= _links.Length)
            Array.Resize(ref _links, Math.Max(item + 1, _links.Length * 2));
        Cancel(item);
        int slot = (int)(second & (Slots - 1));
        _links[item] = new Link { Previous = ~slot, Next = _heads[slot] };
        _links[_heads[slot]].Previous = item;
        _heads[slot] = item;
    }

    /// <summary>Removes and returns an item that is due by this second, or 0 if there is none.</summary>
    public int TakeDue(long second)
    {
        if (_cursor <= second)
        {
            long ahead = Distance((int)Math.Min(second - _cursor + 1, Slots));
            _cursor = ahead < 0 ? second + 1 : _cursor + ahead;
        }
        return _cursor <= second ? Take(_cursor) : 0;
    }

    /// <summary>Removes and returns an item of the earliest second, or 0 if there is none.</summary>
    public int TakeEarliest(out long second)
    {
        long ahead = Distance(Slots);
        second = _cursor + ahead;
        return ahead < 0 ? 0 : Take(second);
    }

    private int Take(long second)
    {
        int item = _heads[second & (Slots - 1)];
        Cancel(item);
        return item;
    }

    /// <summary>How far from the cursor the first filled slot is, or -1 if none of so many is filled.</summary>
    private int Distance(int slots)
    {
        int start = (int)(_cursor & (Slots - 1)), beforeWrap = Math.Min(slots, Slots - start);
        return _heads.AsSpan(start, beforeWrap).IndexOfAnyExcept(0) is >= 0 and int near ? near
            : _heads.AsSpan(0, slots - beforeWrap).IndexOfAnyExcept(0) is >= 0 and int far ? beforeWrap + far
            : -1;
    }

    private void Cancel(int item)
    {
        Link link = _links[item];
        if (link.Previous == 0)
            return;
        (link.Previous < 0 ? ref _heads[~link.Previous] : ref _links[link.Previous].Next) = link.Next;
        _links[link.Next].Previous = link.Previous;
        _links[item] = default;
    }

    private struct Link
    {
        /// <summary>The item before, or the complement of the slot for its first item, or 0 when not filed.</summary>
        public int Previous;
        public int Next;
    }
}
