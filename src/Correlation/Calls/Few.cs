using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace EctTrace.Correlation.Calls;

/// <summary>
/// A list that lives in a private field of its owner, and needs no array for a single item. The garbage collector's work goes by the
/// number of objects, and an open transfer would otherwise have dozens of lists.
/// </summary>
internal struct Few<T>(int capacity)
{
    private T[]? _items = new T[capacity];
    private T _only = default!;
    private int _count;

    [UnscopedRef]
    public readonly ReadOnlySpan<T> Items
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => MemoryMarshal.CreateReadOnlySpan(in _items is null ? ref _only : ref MemoryMarshal.GetArrayDataReference(_items), _count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(T item)
    {
        if (_count == (_items?.Length ?? 1))
            Grow();
        (_items is null ? ref _only : ref _items[_count]) = item;
        _count++;
    }

    public void RemoveAt(int index)
    {
        if (_items is null)
        {
            this = default;
            return;
        }

        Array.Copy(_items, index + 1, _items, index, --_count - index);
        _items[_count] = default!;
    }

    private void Grow()
    {
        var items = new T[Math.Max(4, 2 * _count)];
        Items.CopyTo(items);
        (_items, _only) = (items, default!);
    }
}
