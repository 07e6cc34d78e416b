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
        .Where(entry => entry.distance <= Math.Max(1, (word.Length + 1) / 3))
        .OrderBy(entry => entry.distance)
        .Select(entry => entry.candidate)
        .FirstOrDefault();

    /// <summary>The edits from one word to the other, of which swapping two neighbours is one.</summary>
    private static int Distance(string a, string b)
    {
        if (Math.Abs(a.Length - b.Length) > 64)
            return int.MaxValue;
        int[] older = [], last = [.. Enumerable.Range(0, b.Length + 1)];
        for (int i = 1; i <= a.Length; i++)
        {
            int[] row = new int[b.Length + 1];
            row[0] = i;
            for (int j = 1; j <= b.Length; j++)
            {
                row[j] = Math.Min(Math.Min(last[j], row[j - 1]) + 1, last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    row[j] = Math.Min(row[j], older[j - 2] + 1);
            }

            (older, last) = (last, row);
        }

        return last[^1];
    }
}
