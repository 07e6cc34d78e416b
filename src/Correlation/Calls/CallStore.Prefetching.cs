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
        MemoryHints.Prefetch(ref _calls[_slots[middle]], Unsafe.SizeOf<Call>());
        _histories.PrefetchEnd(_calls[_slots[near]].History);
    }
}
