namespace EctTrace.Correlation.Calls;

/// <summary>
/// The keys of every call, and the calls of every key. Each entry is on its call's list and, if its kind is indexed, in a hash
/// bucket. Entry 0 stands for none.
/// </summary>
internal sealed class KeyIndex
{
    private Entry[] _entries = new Entry[1024];
    private int[] _buckets = new int[1024];
    private int _used = 1, _free;

    public bool Has(int list, ulong hash)
    {
        while (list != 0 && _entries[list].Hash != hash)
            list = _entries[list].NextOfCall;
        return list != 0;
    }

    public void Add(ref int list, int call, ulong hash)
    {
        if (_free == 0 && _used == _entries.Length)
            Grow();
        int added = _free == 0 ? _used++ : _free;
        _free = _entries[added].NextOfCall;
        _entries[added] = new Entry { Hash = hash, Call = call, NextOfCall = list };
        list = added;
        if (IsIndexed(hash))
            Link(added);
    }

    public void RemoveAll(int list)
    {
        while (list != 0)
        {
            Entry entry = _entries[list];
            if (IsIndexed(entry.Hash))
            {
                (entry.Previous == 0 ? ref BucketOf(entry.Hash) : ref _entries[entry.Previous].Next) = entry.Next;
                _entries[entry.Next].Previous = entry.Previous;
            }
            _entries[list].NextOfCall = _free;
            (_free, list) = (list, entry.NextOfCall);
        }
    }

    /// <summary>Appends a call's keys, oldest first.</summary>
    public void CopyTo(int list, List<LinkKey> into)
    {
        int start = into.Count;
        for (; list != 0; list = _entries[list].NextOfCall)
            into.Add(LinkKeys.FromHash(_entries[list].Hash));
        into.Reverse(start, into.Count - start);
    }

    /// <summary>Lists the calls with this key, and stops once there are more than <paramref name="most"/>.</summary>
    public void Find(ulong hash, int most, List<int> calls)
    {
        for (int at = BucketOf(hash); at != 0 && calls.Count <= most; at = _entries[at].Next)
        {
            if (_entries[at].Hash == hash)
                calls.Add(_entries[at].Call);
        }
    }

    private static bool IsIndexed(ulong hash) => LinkKeys.FromHash(hash).Kind < LinkKind.Callee;

    private ref int BucketOf(ulong hash) => ref _buckets[(int)(hash >> 32) & (_buckets.Length - 1)];

    private void Link(int added)
    {
        ref Entry entry = ref _entries[added];
        ref int bucket = ref BucketOf(entry.Hash);
        (entry.Previous, entry.Next) = (0, bucket);
        _entries[bucket].Previous = added;
        bucket = added;
    }

    // Every entry is in use when the table is full.
    private void Grow()
    {
        Array.Resize(ref _entries, _entries.Length * 2);
        _buckets = new int[_entries.Length];
        for (int at = 1; at < _used; at++)
        {
            if (IsIndexed(_entries[at].Hash))
                Link(at);
        }
    }

    private struct Entry
    {
        public ulong Hash;
        public int Call, NextOfCall, Previous, Next;
    }
}
