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

    public void PrefetchCall(ref MessageDigest digest)
    {
        int slot = digest.LikelySlot = _slots[digest.Call];
        PrefetchCall(slot);
        if (digest.Event == CallEvent.HungUp)
            _deadlines.Prefetch(slot);
    }

    public void PrefetchKeys(in MessageDigest digest)
    {
        if (digest.KeyCount > 0 && digest.KeySum != _calls[digest.LikelySlot].LastKeySum)
            _keyIndex.PrefetchList(_calls[digest.LikelySlot].Keys);
    }

    private void PrefetchCall(int slot) => MemoryHints.PrefetchWhole(ref _calls[slot]);
}
