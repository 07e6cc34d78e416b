using EctTrace.History.Reading;

namespace EctTrace.Web.Stored;

/// <summary>One page of a search, newest first, with the counts of the whole search.</summary>
/// <param name="Newer">The query string of the page before, if there is one; <paramref name="Older"/> is that of the next.</param>
internal sealed record Results(Overview Overview, IReadOnlyList<Hit> Hits, string? Newer, string? Older)
{
    /// <exception cref="Reporting.FilterException">The query cannot be read.</exception>
    public static Results Of(HistoryReader history, Query query)
    {
        (int limit, Cursor? before, Cursor? after) =
            (query.ReadLimit(), query.ReadCursor(Query.Before), query.ReadCursor(Query.After));
        return history.Search(query.ReadFilters(), search =>
        {
            // Going back ends at the first page, which is full and takes new transfers as they come.
            if (after is { } place)
                before = search.After(place, limit + 1) is var newer && newer.Count > limit ? newer[limit].Cursor : null;
            List<Hit> found = search.Before(before, limit + 1);
            List<Hit> hits = [.. found.Take(limit)];
            return new Results(
                search.Summarise(),
                hits,
                before is null ? null : hits is [var first, ..] ? query.With((Query.After, first.Cursor.ToString())) : query.With(),
                found.Count > limit ? query.With((Query.Before, hits[^1].Cursor.ToString())) : null);
        });
    }
}
