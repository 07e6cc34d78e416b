using System.Runtime.CompilerServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

// A call is seldom still in the processor's cache when its next message comes. The way to its history has three steps, each of which
// needs the one before, so each is started a few messages early. None of this changes what the store holds.
internal sealed partial class CallStore
{
    /// <summary>So many messages take about as long as one fetch from memory.</summary>
    public const int PrefetchStep = 4;

    /// <summary>Takes the <see cref="MessageDigest.Call"/> of the messages that are one, two and three steps ahead.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Prefetch(ulong near, ulong middle, ulong far)
    {
        _slots.Prefetch(far);
        PrefetchCall(_slots[middle]);
        _histories.PrefetchEnd(_calls[_slots[near]].History);
    }

    private void PrefetchExpiry(ReadOnlySpan<int> slots)
    {
        if (slots.Length <= 4 * PrefetchStep)
            return;
        PrefetchCall(slots[4 * PrefetchStep]);
        ref Call call = ref _calls[slots[2 * PrefetchStep]];
        _slots.Prefetch(call.Hash);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void PrefetchCall(int slot) => MemoryHints.Prefetch(ref _calls[slot], Unsafe.SizeOf<Call>());
}
