using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

// Storing a message follows three links, from the table of Call-IDs to the call to its keys, and each is far from the cache.
// A caller that knows the next messages takes these steps for them beforehand, so that the waits overlap.
internal sealed partial class CallStore
{
    /// <inheritdoc cref="PagePool.PrepareToGrow"/>
    public void PrepareToGrow() => _histories.PrepareToGrow();

    /// <inheritdoc cref="PageMarks.Prefetch"/>
    public void PrefetchShared() => _histories.Prefetch();

    public void PrefetchTables(in MessageDigest digest)
    {
        _slots.Prefetch(digest.Call);
        if (digest.Event != CallEvent.Invited)
            return;
        foreach (ulong key in digest.Keys)
            _keyIndex.PrefetchBucket(key);
    }

    /// <summary>Gives a guess at the call's slot, for <see cref="PrefetchKeys"/>.</summary>
    public int PrefetchCall(in MessageDigest digest)
    {
        int slot = _slots[digest.Call];
        PrefetchCall(slot);
        if (digest.Event == CallEvent.HungUp)
            _deadlines.Prefetch(slot);
        return slot;
    }

    public void PrefetchKeys(int slot, in MessageDigest digest)
    {
        ref Call call = ref _calls[slot];
        if (digest.KeyCount > 0 && digest.KeySum != call.LastKeySum)
            _keyIndex.PrefetchList(call.Keys);
    }

    private void PrefetchCall(int slot) => MemoryHints.PrefetchWhole(ref _calls[slot]);
}
