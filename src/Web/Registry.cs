using System.Collections;
using System.Collections.Immutable;

namespace EctTrace.Web;

/// <summary>A list that one thread may add to while others go through it.</summary>
internal sealed class Registry<T> : IEnumerable<T>
{
    private ImmutableList<T> _items = [];

    public void Add(T item) => ImmutableInterlocked.Update(ref _items, items => items.Add(item));

    public IEnumerator<T> GetEnumerator() => _items.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
