using System.Runtime.CompilerServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

// Storing a message follows three links, from the table of Call-IDs to the call to its keys, and each is far from the cache.
// A caller that knows the next messages takes each step for many of them beforehand, so that the waits overlap.
internal sealed partial class CallStore
{
    /// <summary>A call that had a message within about this power of two of them is still in the cache.</summary>
    private const int RecentBits = 9;

    public Scout Scout { get; } = new();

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
        if (call.Record is null)
            return;
        if (digest.HasLayout)
            MemoryHints.PrefetchWhole(ref Unsafe.AsRef(in digest.Layout));
        if (call.ScoutedAt != (byte)(_sequence >> RecentBits))
        {
            call.ScoutedAt = (byte)(_sequence >> RecentBits);
            Scout.Send(call.Record);
        }
    }

    public void PrefetchCarriers(CallRecord call)
    {
        PrefetchCall(call.Slot);
        foreach (LinkKey key in call.Keys)
            _keyIndex.PrefetchBucket(key.Hash);
        _keyIndex.PrefetchBucket(LinkKeys.AsKind(LinkKind.NamedCallId, call.Keys[0]).Hash);
        foreach (LinkKey key in call.Keys)
            _keyIndex.PrefetchFirstCarrier(key.Hash);
    }

    private void PrefetchCall(int slot) => MemoryHints.PrefetchWhole(ref _calls[slot]);
}
