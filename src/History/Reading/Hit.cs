using System.Globalization;
using Microsoft.Data.Sqlite;

namespace EctTrace.History.Reading;

/// <summary>A place in the order of transfers, which stays right while others are added and deleted.</summary>
internal readonly record struct Cursor(long Start, long Seq)
{
    /// <summary>Null if the text is no cursor.</summary>
    public static Cursor? Parse(string text) => text.Split('-') is [var first, var second]
        && long.TryParse(first, NumberStyles.None, CultureInfo.InvariantCulture, out long start)
        && long.TryParse(second, NumberStyles.None, CultureInfo.InvariantCulture, out long seq)
            ? new Cursor(start, seq)
            : null;

    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"{Start}-{Seq}");
}

/// <summary>A transfer that a search found, whose record has not been read yet.</summary>
/// <param name="Copy">From 1. It tells apart different transfers that have one id.</param>
/// <param name="Sources">The JSON of its sources.</param>
internal readonly record struct Hit(Cursor Cursor, string Id, long Copy, string Sources)
{
    public const string Columns = "start, seq, id, copy, sources";

    /// <summary>What it is called in links.</summary>
    public string Key => Copy == 1 ? Id : string.Create(CultureInfo.InvariantCulture, $"{Id}-{Copy}");

    public static Hit Read(SqliteDataReader row) =>
        new(new(row.GetInt64(0), row.GetInt64(1)), row.GetString(2), row.GetInt64(3), row.GetString(4));
}
