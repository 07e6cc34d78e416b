using System.Numerics;
using System.Runtime.CompilerServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>Maps seeded hashes to numbers other than 0, in one flat table with linear probing.</summary>
/// <param name="growsLarge">It will probably hold a great many, once it outgrows a small capture.</param>
internal sealed class HashIndex(bool growsLarge = false)
{
    private const int FirstSize = 1024;

    private Slot[] _slots = new Slot[FirstSize];
    private int _shift = 64 - BitOperations.Log2(FirstSize);

    public int Count { get; private set; }

    /// <summary>The number that the hash maps to, or 0. Setting 0 removes it.</summary>
    public int this[ulong hash]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _slots[Find(hash)].Value;
        set
        {
            int at = Find(hash);
            bool isNew = _slots[at].Value == 0;
            if (value != 0)
            {
                _slots[at] = new Slot(hash, value);
                if (isNew && ++Count > _slots.Length / 2)
                    Grow();
            }
            else if (!isNew)
            {
                Remove(at);
            }
        }
    }

    public void Prefetch(ulong hash) => MemoryHints.Prefetch(ref _slots[Home(hash)]);

    private int Home(ulong hash) => (int)(hash >> _shift);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Find(ulong hash)
    {
        Slot[] slots = _slots;
        int at = Home(hash);
        while (slots[at].Hash != hash && slots[at].Value != 0)
            at = (at + 1) & (slots.Length - 1);
        return at;
    }

    /// <summary>Moves later entries of the run back, so that no tombstones build up.</summary>
    private void Remove(int hole)
    {
        int mask = _slots.Length - 1;
        for (int at = (hole + 1) & mask; _slots[at].Value != 0; at = (at + 1) & mask)
        {
            if (((at - Home(_slots[at].Hash)) & mask) >= ((at - hole) & mask))
            {
                _slots[hole] = _slots[at];
                hole = at;
            }
        }
        _slots[hole] = default;
        Count--;
    }

    private void Grow()
    {
        Slot[] old = _slots;
        _slots = new Slot[growsLarge ? MemoryHints.NextSize(old.Length) : 2 * old.Length];
        _shift = 64 - BitOperations.Log2((uint)_slots.Length);
        foreach (Slot slot in old)
        {
            if (slot.Value != 0)
                _slots[Find(slot.Hash)] = slot;
        }
    }

    private readonly record struct Slot(ulong Hash, int Value);
}
