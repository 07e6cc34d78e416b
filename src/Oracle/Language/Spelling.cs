namespace EctTrace.Oracle.Language;

/// <summary>Finds the likely fix for a word that is not known.</summary>
internal static class Spelling
{
    private const int MostListed = 14;

    /// <summary>A sentence that names the nearest known word, or else lists them.</summary>
    public static string Suggest(string word, IEnumerable<string> known)
    {
        List<string> words = [.. known.Distinct()];
        if (Nearest(word, words) is { } nearest)
            return $"Did you mean '{nearest}'?";
        return words.Count == 0 ? "None is defined at this point." : List(words);
    }

    public static string List(IEnumerable<string> words) =>
        $"Use one of: {string.Join(", ", words.Take(MostListed))}{(words.Skip(MostListed).Any() ? ", ..." : ".")}";

    public static string? Nearest(string word, IEnumerable<string> known) => known
        .Select(candidate => (candidate, distance: Distance(word.ToUpperInvariant(), candidate.ToUpperInvariant())))
        .Where(entry => entry.distance <= Math.Max(1, (word.Length + 2) / 3))
        .OrderBy(entry => entry.distance)
        .Select(entry => entry.candidate)
        .FirstOrDefault();

    private static int Distance(string a, string b)
    {
        if (Math.Abs(a.Length - b.Length) > 64)
            return int.MaxValue;
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char letter in a)
        {
            int diagonal = row[0]++;
            for (int j = 1; j <= b.Length; j++)
                (diagonal, row[j]) = (row[j], Math.Min(Math.Min(row[j], row[j - 1]) + 1, diagonal + (letter == b[j - 1] ? 0 : 1)));
        }

        return row[^1];
    }
}
