using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;
using EctTrace.Reporting;

namespace EctTrace.History.Reading;

/// <summary>
/// One query on a history. Filters on time, outcome, verdict and cause are answered from the tallies and the indexes.
/// Any other filter needs the rows themselves, so its matches are found once and put in a temporary table.
/// </summary>
internal sealed class Search
{
    /// <summary>In a range of time with fewer, reading every row is quicker than looking up a common word.</summary>
    private const int FewRows = 5_000;

    private const string Unmoved = "outcome IN ('failed', 'rejected', 'cancelled')";

    private static readonly long[] TalliedSeconds = [3600, 60];

    private readonly Database _database;
    private readonly Conditions _conditions;
    private readonly string _rows = "transfers";
    private readonly string _answers;

    /// <summary>The first two of a statement's own parameters are always a range of time.</summary>
    private readonly string _inRange;

    public Search(Database database, TransferSelector selector)
    {
        (_database, _conditions) = (database, new Conditions(database, selector));
        _answers = _conditions.OnAnswers ?? "TRUE";
        _inRange = $"start >= {Own(1)} AND start < {Own(2)}";
        if (_conditions.OnText is null)
            return;

        string? candidates = IsShort() ? null : _conditions.Candidates;
        database.Run("DROP TABLE IF EXISTS temp.matches");
        database.Run(
            $"""
            CREATE TEMP TABLE matches AS
            SELECT start, seq, outcome, verdict, cause, iif({Unmoved}, target, '') AS target
            FROM transfers {(candidates is null ? "INDEXED BY by_start" : "NOT INDEXED")}
            WHERE {Conditions.All(candidates, _inRange, _answers, _conditions.OnText)}
            """,
            With(Since, Until));
        (_rows, _answers) = ("temp.matches", "TRUE");
    }

    private long Since => _conditions.Since;

    private long Until => _conditions.Until;

    /// <summary>The newest matches that come before a place, newest first.</summary>
    public List<Hit> Before(Cursor? place, long most) => place is { } cursor
        ? Hits($"AND (start, seq) < ({Own(4)}, {Own(5)})", "DESC",
            With(Since, Math.Min(Until - 1, cursor.Start) + 1, most, cursor.Start, cursor.Seq))
        : Hits("", "DESC", With(Since, Until, most));

    /// <summary>The oldest matches that come after a place, oldest first.</summary>
    public List<Hit> After(Cursor place, long most) =>
        Hits($"AND (start, seq) > ({Own(4)}, {Own(5)})", "ASC",
            With(Math.Max(Since, place.Start), Until, most, place.Start, place.Seq));

    public Overview Summarise()
    {
        // The chart spans the query's range. An end that the query leaves open is that of the history.
        long oldest = _database.Number("SELECT min(start) FROM transfers") ?? 0;
        long newest = _database.Number("SELECT max(start) FROM transfers") ?? 0;
        long first = Since > 0 ? Since : Math.Min(oldest, Math.Max(Until - 1, 0));
        long end = Until < long.MaxValue ? Until : Math.Max(newest, first) + 1;
        var bars = Bars.Over(first, end - 1);

        List<Tally> tallies = [];
        long[] usable = _conditions.OnText is null
            ? [.. TalliedSeconds.Where(seconds => bars.Width % (seconds * CaptureTime.Second) == 0)]
            : [];
        Count(tallies, first, end, bars.Width, usable);
        return new Overview(bars, tallies, Targets());
    }

    private static T Parse<T>(string name, T otherwise) where T : struct, Enum =>
        Names.TryParse(name, out T value) ? value : otherwise;

    private bool IsShort() => (Since > 0 || Until < long.MaxValue)
        && _database.Number(
            "SELECT 1 FROM transfers WHERE start >= $1 AND start < $2 LIMIT 1 OFFSET $3", Since, Until, FewRows) is null;

    /// <summary>
    /// Takes the whole hours from their tallies, the whole minutes at both ends from theirs, and counts the rest row by
    /// row.
    /// </summary>
    private void Count(List<Tally> tallies, long first, long end, long barWidth, ReadOnlySpan<long> talliedSeconds)
    {
        if (first >= end)
            return;
        if (talliedSeconds is not [long seconds, .. var finer])
        {
            tallies.AddRange(Group("count(*)", $"{_rows} WHERE", With(first, end, barWidth)));
            return;
        }

        long step = seconds * CaptureTime.Second;
        long wholeEnd = end - (end % step);
        if (first >= wholeEnd)
        {
            Count(tallies, first, end, barWidth, finer);
            return;
        }

        long wholeFirst = first + ((step - (first % step)) % step);
        Count(tallies, first, wholeFirst, barWidth, finer);
        tallies.AddRange(Group("sum(count)", $"tallies WHERE seconds = {Own(4)} AND", With(wholeFirst, wholeEnd, barWidth, seconds)));
        Count(tallies, wholeEnd, end, barWidth, finer);
    }

    private List<Tally> Group(string total, string source, object[] values) => _database.Rows(
        $"SELECT start - start % {Own(3)}, outcome, verdict, cause, {total} FROM {source} {_inRange} AND {_answers} "
        + "GROUP BY 1, 2, 3, 4",
        row => new Tally(
            row.GetInt64(0), Parse(row.GetString(1), Outcome.Unknown), Parse(row.GetString(2), Verdict.Inconclusive),
            row.GetString(3), row.GetInt64(4)),
        values);

    private List<(string, long)> Targets() => _database.Rows(
        $"""
        SELECT target, count(*) FROM (
          SELECT target FROM {_rows} WHERE {Unmoved} AND {_inRange} AND {_answers} ORDER BY start DESC LIMIT {Overview.TargetSample})
        WHERE target <> '' GROUP BY target ORDER BY 2 DESC, 1 LIMIT {Overview.MostRanked}
        """,
        row => (row.GetString(0), row.GetInt64(1)),
        With(Since, Until));

    private List<Hit> Hits(string beyond, string direction, object[] values) => _database.Rows(
        $"""
        SELECT {Hit.Columns} FROM transfers NOT INDEXED WHERE seq IN (
          SELECT seq FROM {_rows} WHERE {_inRange} AND {_answers} {beyond} ORDER BY start {direction}, seq {direction} LIMIT {Own(3)})
        ORDER BY start {direction}, seq {direction}
        """,
        Hit.Read,
        values);

    private string Own(int number) => $"${_conditions.Values.Count + number}";

    private object[] With(params ReadOnlySpan<object> own) => [.. _conditions.Values, .. own];
}
