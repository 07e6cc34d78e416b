using EctTrace.Reporting;

namespace EctTrace.History.Reading;

/// <summary>
/// Asks the index for the rows that have some three-letter pieces of the wanted parties and Call-IDs. It may give too many rows,
/// and never too few.
/// </summary>
internal static class TrigramQuery
{
    private const int PieceLength = 3;

    /// <summary>More would narrow little, and each costs a walk through its list of rows.</summary>
    private const int MostPieces = 8;

    /// <summary>A party may lack the typed number's country code, of up to three digits, if six digits remain.</summary>
    private const int LongestCountryCode = 3, ShortestNationalNumber = 6;

    /// <returns>An FTS5 expression, or null if no filter is long enough for the index.</returns>
    public static string? For(TransferSelector selector) =>
        Conditions.All(Any(selector.Parties.Select(ForParty)), Any(selector.CallIds.Select(ForText)));

    private static string? ForParty(string typed)
    {
        if (typed.Contains('@') || PhoneNumber.Normalise(typed) is not { } digits)
            return ForText(typed);
        string national = digits[Math.Clamp(digits.Length - ShortestNationalNumber, 0, LongestCountryCode)..];

        // Whatever holds the typed text also holds any part of it.
        return typed.Contains(national, StringComparison.Ordinal) ? ForText(national) : Any([ForText(national), ForText(typed)]);
    }

    private static string? ForText(string text)
    {
        // The part before the host tells rows apart, and the host is the same in most of them.
        string telling = text.IndexOf('@') is >= PieceLength and var host ? text[..host] : text;

        // Beyond ASCII, SQLite and .NET may not agree on which letters differ only in case.
        string[] pieces = [.. Enumerable.Range(0, Math.Max(telling.Length - PieceLength + 1, 0))
            .Select(start => telling.Substring(start, PieceLength))
            .Where(piece => !piece.AsSpan().ContainsAnyExceptInRange(' ', '~'))
            .Distinct()
            .Reverse()];
        int stride = Math.Max(pieces.Length / MostPieces, 1);
        IEnumerable<string> chosen = pieces.Where((_, index) => index % stride == 0).Take(MostPieces);
        return pieces.Length == 0 ? null : $"({string.Join(" AND ", chosen.Select(piece => $"\"{piece.Replace("\"", "\"\"")}\""))})";
    }

    /// <summary>If the index cannot look for one of the values, it cannot rule out any row.</summary>
    private static string? Any(IEnumerable<string?> alternatives) =>
        alternatives.ToArray() is [_, ..] all && !all.Contains(null) ? $"({string.Join(" OR ", all)})" : null;
}
