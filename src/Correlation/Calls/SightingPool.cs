using System.Runtime.InteropServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>
/// Makes the sightings of watched calls, whose bytes lie together on sheets. Where both are given back after a transfer has been
/// reported, they serve again, and the garbage collector has half as much to do. One thread at a time takes, and any may give back.
/// </summary>
internal sealed class SightingPool
{
    private const int SheetBytes = 4096;

    [ThreadStatic]
    private static List<byte[]>? t_sheets;

    private readonly Spares<Sighting> _sightings = new(most: 16384);
    private readonly Spares<byte[]> _sheets = new(most: 4096);

    /// <summary>Makes a sighting of a copy of a message.</summary>
    /// <param name="room">What is left of the call's last sheet.</param>
    /// <param name="message">Known to parse without error.</param>
    public Sighting Make(ref ArraySegment<byte> room, ReadOnlySpan<byte> message, in Envelope envelope, RawFrame[]? packets, long sequence)
    {
        if (message.Length > room.Count)
            room = (message.Length <= SheetBytes ? _sheets.Take() : null) ?? GC.AllocateUninitializedArray<byte>(Math.Max(message.Length, SheetBytes));
        Sighting sighting = _sightings.Take() ?? new();
        sighting.Become(message, room.Array!, room.Offset, envelope, packets, sequence);
        message.CopyTo(room);
        room = room[message.Length..];
        return sighting;
    }

    /// <summary>Nobody may read any of the call's messages afterwards.</summary>
    public void GiveBack(List<Sighting> history)
    {
        List<byte[]> sheets = t_sheets ??= [];
        foreach (Sighting sighting in history)
        {
            // Just one message stands at the start of each sheet.
            if (sighting.Place is ({ Length: SheetBytes } sheet, 0))
                sheets.Add(sheet);
        }

        _sheets.GiveBack(CollectionsMarshal.AsSpan(sheets));
        _sightings.GiveBack(CollectionsMarshal.AsSpan(history));
        sheets.Clear();
    }

    /// <summary>The taker has a list of its own, and exchanges it for the givers' when it has run out.</summary>
    private sealed class Spares<T>(int most) where T : class
    {
        private const int Burst = 16;

        private readonly Lock _gate = new();
        private List<T> _taken = [], _given = [];
        private int _next;

        public T? Take()
        {
            if (_next == _taken.Count && !Exchange())
                return null;
            if (_next % Burst == 0)
            {
                foreach (T item in CollectionsMarshal.AsSpan(_taken)[_next..Math.Min(_next + Burst, _taken.Count)])
                    MemoryHints.PrefetchObject(item, 4 * MemoryHints.CacheLine);
            }

            return _taken[_next++];
        }

        public void GiveBack(ReadOnlySpan<T> items)
        {
            lock (_gate)
            {
                if (_given.Count < most)
                    _given.AddRange(items);
            }
        }

        private bool Exchange()
        {
            // A count that is read without the lock may be a moment old, which does no harm.
            if (_given.Count < 4 * Burst)
                return false;
            _taken.Clear();
            lock (_gate)
                (_taken, _given, _next) = (_given, _taken, 0);
            return true;
        }
    }
}
