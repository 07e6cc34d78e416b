using System.Runtime.CompilerServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

// Storing a message follows three links, from the table of Call-IDs to the call to its keys, and each is far from the cache.
// A caller that knows the next messages takes each step for many of them beforehand, so that the waits overlap.
internal sealed partial class CallStore
{
    /// <inheritdoc cref="Reserve.PrepareToGrow"/>
    public bool PrepareToGrow(int leastWaiting) => _histories.Reserve.PrepareToGrow(leastWaiting);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PrefetchTables(in MessageDigest digest)
    {
        _slots.Prefetch(digest.Call);
        if (digest.Event != CallEvent.Invited)
            return;
        foreach (ulong key in digest.Keys)
        {
            _keyIndex.PrefetchBucket(key);
            _wanted.Prefetch(key);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PrefetchCall(ref MessageDigest digest)
    {
        int slot = digest.LikelySlot = _slots[digest.Call];
        PrefetchCall(slot);
        if (digest.Event == CallEvent.HungUp)
            _deadlines.Prefetch(slot);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PrefetchKeys(in MessageDigest digest)
    {
        ref Call call = ref _calls[digest.LikelySlot];
        if (digest.IsRefer || (digest.KeyCount > 0 && digest.KeySum != call.LastKeySum))
            _keyIndex.PrefetchList(call.Keys);
    }

    private void PrefetchCall(int slot) => MemoryHints.PrefetchWhole(ref _calls[slot]);
}
