using System.Runtime.InteropServices;

namespace EctTrace.Correlation.Sip;

internal static class Lists
{
    /// <summary>Whether this very object is in the list. <c>Contains</c> would ask a comparer about each item.</summary>
    public static bool Holds<T>(this List<T> list, T item) where T : class
    {
        foreach (T held in CollectionsMarshal.AsSpan(list))
        {
            if (ReferenceEquals(held, item))
                return true;
        }

        return false;
    }
}
