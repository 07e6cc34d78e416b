using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>
/// The keys of every call, and the calls of every key. Few keys are ever looked up, so adding one only appends it to a log, and
/// removing a call only disowns its entries. A search first links the new entries into hash buckets, and a full log drops the
/// disowned ones. Calls are known by their slots. Entry 0 stands for none.
/// </summary>
internal sealed class KeyIndex
{
    private const int EntriesPerCall = 16, EntriesPerBucket = 2;

    private Entry[] _log = new Entry[1024];
    private int[] _buckets = new int[1024 / EntriesPerBucket];
    private Owner[] _owners = new Owner[128];
    private ulong[] _keysOfCall = new ulong[32];
    private int _used = 1, _linked = 1;

    /// <summary>A call's keys, oldest first. They are valid until the next time that it is asked.</summary>
    public ReadOnlySpan<ulong> Of(int call)
    {
        Owner owner = OwnerOf(call);
        if (owner.Count > _keysOfCall.Length)
            _keysOfCall = new ulong[2 * owner.Count];
        Span<ulong> keys = _keysOfCall.AsSpan(0, owner.Count);
        for (int place = keys.Length - 1, entry = owner.Latest; place >= 0; place--, entry = _log[entry].Earlier)
            keys[place] = _log[entry].Hash;
        return keys;
    }

    /// <summary>Gives a call those of a message's keys that it lacks, until it has the most that it may.</summary>
    /// <param name="refused">How many found no room.</param>
    /// <returns>The keys that it gained, which are valid as those from <see cref="Of"/> are.</returns>
    public ReadOnlySpan<ulong> Add(int call, ReadOnlySpan<ulong> keys, int most, out int refused)
    {
        if (_used + keys.Length > _log.Length)
            Compact();
        ref Owner owner = ref OwnerOf(call);
        if (owner.Count + keys.Length > _keysOfCall.Length)
            _keysOfCall = new ulong[2 * (owner.Count + keys.Length)];
        int had = Of(call).Length, has = had;
        ulong[] all = _keysOfCall;
        refused = 0;
        foreach (ulong key in keys)
        {
            if (IsAmong(all.AsSpan(0, has), key))
                continue;
            if (has >= most)
            {
                refused++;
                continue;
            }
            all[has++] = key;
            Append(call, ref owner, key);
        }
        return all.AsSpan(had..has);
    }

    public void RemoveAll(int call) => OwnerOf(call) = default;

    /// <summary>Lists the calls with this key, and stops once there are more than <paramref name="most"/>.</summary>
    public void Find(ulong hash, int most, List<int> calls)
    {
        LinkNewEntries();
        for (ref int entry = ref BucketOf(hash); entry != 0 && calls.Count <= most;)
        {
            ref Entry found = ref _log[entry];
            if (found.Hash == hash && !IsOwned(entry))
            {
                // Unlinked, so that a key which many ended calls had costs their number only once.
                entry = found.NextInBucket;
                continue;
            }
            if (found.Hash == hash)
                calls.Add(found.Call);
            entry = ref found.NextInBucket;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsAmong(ReadOnlySpan<ulong> keys, ulong wanted)
    {
        foreach (ulong key in keys)
        {
            if (key == wanted)
                return true;
        }
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref Owner OwnerOf(int call)
    {
        if (call >= _owners.Length)
            Array.Resize(ref _owners, 2 * call);
        return ref _owners[call];
    }

    private ref int BucketOf(ulong hash) => ref _buckets[(int)(hash >> 32) & (_buckets.Length - 1)];

    /// <summary>An entry from before the first of its slot's present call was that of an earlier call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsOwned(int entry) => _owners[_log[entry].Call] is { Count: > 0 } owner && entry >= owner.First;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Append(int call, ref Owner owner, ulong hash)
    {
        if (owner.Count++ == 0)
            owner.First = _used;
        _log[_used] = new Entry { Hash = hash, Call = call, Earlier = owner.Latest };
        owner.Latest = _used++;
    }

    private void LinkNewEntries()
    {
        for (int entry = _linked; entry < _used; entry++)
        {
            ulong hash = _log[entry].Hash;
            if (!LinkKeys.IsIndexed(LinkKeys.FromHash(hash).Kind))
                continue;
            ref int bucket = ref BucketOf(hash);
            (_log[entry].NextInBucket, bucket) = (bucket, entry);
        }
        _linked = _used;
    }

    /// <summary>Moves the owned entries to the front, and grows the log if they fill more than two thirds of it.</summary>
    private void Compact()
    {
        int end = _used;
        _used = _linked = 1;
        for (int entry = 1; entry < end; entry++)
        {
            if (!IsOwned(entry))
                continue;
            Entry kept = _log[entry];
            ref Owner owner = ref _owners[kept.Call];
            if (kept.Earlier == 0)
                owner = default;
            Append(kept.Call, ref owner, kept.Hash);
        }

        if (_used <= _log.Length / 3 * 2)
        {
            Array.Clear(_buckets);
            return;
        }
        Array.Resize(ref _log, EntriesPerCall * MemoryHints.NextSize(_log.Length / EntriesPerCall));
        _buckets = new int[_log.Length / EntriesPerBucket];
    }

    [StructLayout(LayoutKind.Sequential, Pack = 4)]
    private struct Entry
    {
        public ulong Hash;
        public int Call, NextInBucket;

        /// <summary>The entry of its call before it.</summary>
        public int Earlier;
    }

    private struct Owner
    {
        public int First, Latest, Count;
    }
}
