using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>An object that knows which others will be needed with it.</summary>
internal abstract class Scouted
{
    /// <summary>Is called once the object itself has had time to reach the cache. It must change nothing.</summary>
    public abstract void SendOn(Scout scout);
}

/// <summary>
/// Runs ahead of the work, and fetches the objects that it will need. An open transfer is idle for seconds, and each reference to
/// follow then costs as much as storing a whole message. The scout follows those of many transfers side by side, so that the waits overlap.
/// </summary>
internal sealed class Scout
{
    private const int Capacity = 128;

    /// <summary>An object's lists are made with it, and so lie just behind it.</summary>
    private const int Reach = 6 * MemoryHints.CacheLine;

    private Ring _ring;
    private int _first, _end;

    /// <summary>Starts to fetch the last items of a list, where the next will be added.</summary>
    public static void FetchEnd<T>(ReadOnlySpan<T> list) => MemoryHints.Prefetch(ref Unsafe.Add(ref MemoryMarshal.GetReference(list), list.Length));

    public void Send(Scouted to)
    {
        MemoryHints.PrefetchObject(to, Reach);
        if (_end - _first < Capacity)
            _ring[_end++ & (Capacity - 1)] = to;
    }

    public void Run()
    {
        while (_first != _end)
        {
            ref Scouted? place = ref _ring[_first++ & (Capacity - 1)];
            (Scouted reached, place) = (place!, null);
            reached.SendOn(this);
        }
    }

    [InlineArray(Capacity)]
    private struct Ring
    {
        private Scouted? _first;
    }
}
