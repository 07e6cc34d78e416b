using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>
/// The keys of every call, and the calls of every key. A call's keys lie together in a row, or in a list of rows, so that they cost
/// one cache miss. Each key of an indexed kind is also an entry of a hash bucket. Row 0 and entry 0 stand for none.
/// </summary>
internal sealed class KeyIndex
{
    private const int KeysPerRow = 6;
    private const int BucketsPerRow = 4;

    // An entry's number is its row's, with its place in the row below it.
    private const int PlaceBits = 3;

    private Row[] _rows = new Row[128];
    private int[] _buckets = new int[128 * BucketsPerRow];
    private int _used = 1, _free;

    public bool Has(int list, ulong hash)
    {
        for (; list != 0; list = _rows[list].Next)
        {
            foreach (ulong key in _rows[list].Keys)
            {
                if (key == hash)
                    return true;
            }
        }
        return false;
    }

    public void Add(ref int list, int call, ulong hash)
    {
        if (list == 0 || _rows[list].Count == KeysPerRow)
            list = NewRow(call, list);
        ref Row row = ref _rows[list];
        row.Hashes[row.Count] = hash;
        Link(list << PlaceBits | row.Count++, hash);
    }

    public void RemoveAll(int list)
    {
        while (list != 0)
        {
            ref Row row = ref _rows[list];
            for (int place = 0; place < row.Count; place++)
                Unlink(row.Links[place], row.Hashes[place]);
            (row.Next, _free, list) = (_free, list, row.Next);
        }
    }

    /// <summary>Appends a call's keys, oldest first.</summary>
    public void CopyTo(int list, ref Few<LinkKey> into)
    {
        if (list == 0)
            return;
        CopyTo(_rows[list].Next, ref into);
        foreach (ulong key in _rows[list].Keys)
            into.Add(LinkKeys.FromHash(key));
    }

    /// <summary>Lists the calls with this key, and stops once there are more than <paramref name="most"/>.</summary>
    public void Find(ulong hash, int most, List<int> calls)
    {
        for (int entry = BucketOf(hash); entry != 0 && calls.Count <= most; entry = LinksOf(entry).Next)
        {
            if (_rows[entry >> PlaceBits].Hashes[PlaceOf(entry)] == hash)
                calls.Add(_rows[entry >> PlaceBits].Call);
        }
    }

    private static bool IsIndexed(ulong hash) => LinkKeys.IsIndexed(LinkKeys.FromHash(hash).Kind);

    private static int PlaceOf(int entry) => entry & ((1 << PlaceBits) - 1);

    private ref int BucketOf(ulong hash) => ref _buckets[(int)(hash >> 32) & (_buckets.Length - 1)];

    private ref Links LinksOf(int entry) => ref _rows[entry >> PlaceBits].Links[PlaceOf(entry)];

    private void Link(int entry, ulong hash)
    {
        if (!IsIndexed(hash))
            return;
        ref int bucket = ref BucketOf(hash);
        LinksOf(entry) = new Links { Next = bucket };
        LinksOf(bucket).Previous = entry;
        bucket = entry;
    }

    private void Unlink(Links links, ulong hash)
    {
        if (!IsIndexed(hash))
            return;
        (links.Previous == 0 ? ref BucketOf(hash) : ref LinksOf(links.Previous).Next) = links.Next;
        LinksOf(links.Next).Previous = links.Previous;
    }

    private int NewRow(int call, int next)
    {
        if (_free == 0 && _used == _rows.Length)
            Grow();
        int added = _free == 0 ? _used++ : _free;
        ref Row row = ref _rows[added];
        (_free, row.Next, row.Call, row.Count) = (row.Next, next, call, 0);
        return added;
    }

    // Every row is in use when the table is full.
    private void Grow()
    {
        Array.Resize(ref _rows, MemoryHints.NextSize(_rows.Length));
        _buckets = new int[_rows.Length * BucketsPerRow];
        for (int row = 1; row < _used; row++)
        {
            for (int place = 0; place < _rows[row].Count; place++)
                Link(row << PlaceBits | place, _rows[row].Hashes[place]);
        }
    }

    private struct Links
    {
        public int Previous, Next;
    }

    private struct Row
    {
        public int Call, Next, Count;
        public PerKey<ulong> Hashes;
        public PerKey<Links> Links;

        [UnscopedRef]
        public readonly ReadOnlySpan<ulong> Keys => Hashes[..Count];
    }

    [InlineArray(KeysPerRow)]
    private struct PerKey<T>
    {
        private T _first;
    }
}
