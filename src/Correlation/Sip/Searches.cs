using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace EctTrace.Correlation.Sip;

/// <summary>A list's searches, for spans. They are inlined, so that the compiler can keep the test off the heap.</summary>
internal static class Searches
{
    /// <summary>The place of this very object, or -1. <c>IndexOf</c> would ask a comparer about each item.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int PlaceOf<T>(this ReadOnlySpan<T> items, T item) where T : class?
    {
        int place = items.Length - 1;
        while (place >= 0 && !ReferenceEquals(items[place], item))
            place--;
        return place;
    }

    public static bool Holds<T>(this ReadOnlySpan<T> items, T item) where T : class => items.PlaceOf(item) >= 0;

    public static bool Holds<T>(this List<T> items, T item) where T : class => CollectionsMarshal.AsSpan(items).PlaceOf(item) >= 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Exists<T>(this ReadOnlySpan<T> items, Predicate<T> test) where T : class => items.Find(test) is not null;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T? Find<T>(this ReadOnlySpan<T> items, Predicate<T> test) where T : class
    {
        foreach (T item in items)
        {
            if (test(item))
                return item;
        }

        return null;
    }
}
